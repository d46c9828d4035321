//! Upkeep of paid deals: dead sectors, pay, and closing.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use surety_api::storage::deals::{
    DealStatus, GetDeal, ListDeals, ListPieces, ListedDeal, MAX_PIECES, MAX_SETTLED_DEALS,
    PieceState, ProveTermination, SettleDeals, Settlement, Stage,
};
use surety_api::{ActorID, Cid};

use super::{Keeper, MAX_PAGES, Sectors, Subject, Upkeep, failed_with};

/// A batch that needs more is halved, since a block seldom has room for a fifth of its own limit.
const MAX_BATCH_GAS: u64 = 2_000_000_000;

impl Keeper<'_> {
    /// Proofs go first: one counts only while its deal is open, and a settlement may close that.
    pub(super) fn keep_deals(&self, actor: ActorID, sectors: &Sectors) -> Result<()> {
        let page = |paging| ListDeals { client: None, provider: None, paging };
        let (mut deals, only) = (self.client().list_all(actor, page)?, &self.settings.miners);
        deals.retain(|deal| only.is_empty() || only.contains(&deal.provider));
        // Deals of one provider in one message share the reading of its history.
        deals.sort_by_key(|deal| deal.provider);

        if self.sends(Upkeep::ProveTermination) {
            for deal in &deals {
                self.job(&format!("deal {}", deal.deal), || {
                    self.prove_losses(actor, deal, sectors)
                })?;
            }
        }
        if self.sends(Upkeep::SettleDeals) {
            let mut due = Vec::new();
            for batch in deals.chunks(MAX_SETTLED_DEALS) {
                self.find_due(actor, batch, &mut due)?;
            }
            for batch in due.chunks(MAX_SETTLED_DEALS) {
                self.job(&subject_of(batch).name, || self.settle_deals(actor, batch))?;
            }
        }
        Ok(())
    }

    fn prove_losses(&self, actor: ActorID, listed: &ListedDeal, sectors: &Sectors) -> Result<()> {
        let deal = listed.deal;
        if !self.is_paying(actor, deal)? {
            return Ok(());
        }
        let mut sealed = BTreeMap::<u64, Vec<Cid>>::new();
        for piece in self.client().list_all(actor, |paging| ListPieces { deal, paging })? {
            if let PieceState::Sealed(sector) = piece.state {
                sealed.entry(sector).or_default().push(piece.data);
            }
        }
        let (subject, mut sent) = (subject_of(&[*listed]), 0);
        for (sector, pieces) in sealed {
            let Some(location) = sectors.dead(self, listed.provider, sector)? else { continue };
            for pieces in pieces.chunks(MAX_PIECES) {
                let (pieces, location) = (pieces.to_vec(), location.clone());
                let proof = ProveTermination { deal, sector, pieces, location };
                let mut trial = self.trial(actor, &proof)?;
                if failed_with(&trial, &["SettleFirst"]) && self.sends(Upkeep::SettleDeals) {
                    self.settle_deals(actor, &[*listed])?;
                    trial = self.trial(actor, &proof)?;
                }
                // A backlog that is left goes on in the next round.
                let must_wait = failed_with(&trial, &["SettleFirst"]) || sent >= MAX_PAGES;
                if must_wait || !(trial.is_ok() || self.is_paying(actor, deal)?) {
                    return Ok(());
                }
                if trial.returned::<ProveTermination>()? > 0 {
                    self.send(actor, &proof, &subject)?;
                    sent += 1;
                }
            }
        }
        Ok(())
    }

    fn is_paying(&self, actor: ActorID, deal: u64) -> Result<bool> {
        let DealStatus::Open(statement) = self.try_out(actor, &GetDeal { deal })? else {
            return Ok(false);
        };
        Ok(matches!(statement.stage, Stage::Running | Stage::Ending))
    }

    /// Adds those of the deals that are worth settling. A batch that fails is halved, so that no
    /// deal holds up another.
    fn find_due(
        &self,
        actor: ActorID,
        batch: &[ListedDeal],
        due: &mut Vec<ListedDeal>,
    ) -> Result<()> {
        let trial = self.trial(actor, &settlement_of(batch))?;
        if !trial.is_ok() && batch.len() > 1 {
            return halves(batch).try_for_each(|half| self.find_due(actor, half, due));
        }
        let cost = (self.base_fee()? * trial.receipt.gas_used).div_floor(batch.len() as u64);
        self.job(&subject_of(batch).name, || {
            let mut unread = Vec::new();
            for (deal, settlement) in batch.iter().zip(trial.returned::<SettleDeals>()?) {
                match settlement {
                    Settlement::Closed { .. } | Settlement::Booked { more: true, .. } => {
                        due.push(*deal);
                    }
                    Settlement::Booked { earned, .. }
                        if self.is_enough(&earned) && earned > cost =>
                    {
                        due.push(*deal);
                    }
                    Settlement::OracleFailed { .. } => unread.push(deal.deal),
                    _ => {}
                }
            }
            if !unread.is_empty() {
                bail!("the oracle gives no history for the deals {unread:?}");
            }
            Ok(())
        })
    }

    /// Settles deals, and again those that have readings left.
    fn settle_deals(&self, actor: ActorID, batch: &[ListedDeal]) -> Result<()> {
        let (mut batch, mut pages) = (batch.to_vec(), 0);
        while !batch.is_empty() && self.may_go_on(pages) {
            let params = settlement_of(&batch);
            if batch.len() > 1 {
                let trial = self.trial(actor, &params)?;
                if !trial.is_ok() || trial.receipt.gas_used > MAX_BATCH_GAS {
                    return halves(&batch).try_for_each(|half| self.settle_deals(actor, half));
                }
            }
            let mut settlements = self.send(actor, &params, &subject_of(&batch))?.into_iter();
            batch.retain(|_| {
                matches!(settlements.next(), Some(Settlement::Booked { more: true, .. }))
            });
            pages += 1;
        }
        Ok(())
    }
}

fn subject_of(batch: &[ListedDeal]) -> Subject {
    let (first, others) = (batch[0], batch.len() - 1);
    let is_one_miner = batch.iter().all(|deal| deal.provider == first.provider);
    let name = match others {
        0 => format!("deal {}", first.deal),
        _ => format!("deal {} and {others} more", first.deal),
    };
    Subject { name, miner: is_one_miner.then_some(first.provider) }
}

fn settlement_of(batch: &[ListedDeal]) -> SettleDeals {
    SettleDeals { deals: batch.iter().map(|deal| deal.deal).collect() }
}

fn halves(batch: &[ListedDeal]) -> impl Iterator<Item = &[ListedDeal]> {
    batch.chunks(batch.len().div_ceil(2))
}
