//! Entering claims in a month's ledger, and reading from it what each provider has earned.

use surety_api::relay::pairing::Payout;
use surety_api::{ActorID, BigInt, BigNumber, ChainEpoch, Result, TokenAmount};
use surety_relay_rules::qos::PARTS_PER_CU;
use surety_relay_rules::{overdraft, terms};
use surety_runtime::Context;

use crate::state::{
    Backed, Era, InEpoch, Ledger, MonthId, Overdraft, Provider, Recent, Served, State,
    StoredLedger, Work,
};

/// A batch's sessions of one project on one chain in one epoch.
pub struct Claim<'a> {
    pub project: &'a String,
    pub chain_id: &'a String,
    pub epoch: ChainEpoch,
    pub rewarded_cu: u64,
    pub overdrawn_cu: u64,
    pub parts: u128,
}

impl State {
    pub(crate) fn ledger(&self, month: &MonthId) -> Result<Option<Ledger>> {
        self.ledgers.get(month)?.as_ref().map(StoredLedger::load).transpose()
    }

    pub(crate) fn put_ledger(&mut self, month: &MonthId, ledger: &Ledger) -> Result<()> {
        self.ledgers.set(month, StoredLedger::new(ledger)?);
        Ok(())
    }

    /// Adds a provider's claim to a ledger, and returns whether the provider is new to it.
    pub(crate) fn track(
        &self,
        ctx: &Context,
        ledger: &mut Ledger,
        provider: &Provider,
        claim: &Claim,
    ) -> Result<bool> {
        let Claim { epoch, rewarded_cu, overdrawn_cu, parts, .. } = *claim;
        if overdrawn_cu > 0 {
            let Overdraft { from, cu } =
                ledger.overdraft.unwrap_or(Overdraft { from: epoch, cu: 0 });
            ledger.overdraft =
                Some(Overdraft { from: from.min(epoch), cu: cu.saturating_add(overdrawn_cu) });
        }
        let overdrawn_from = ledger.overdraft.map_or(ChainEpoch::MAX, |overdraft| overdraft.from);
        let keep_from = self.collecting_from(ctx).min(overdrawn_from);
        ledger.parts.0 += parts;
        ledger.recent.add(epoch, rewarded_cu, parts, keep_from);
        let mut of_project = ledger.by_project.get(claim.project)?.unwrap_or_default();
        of_project.add(epoch, rewarded_cu, 0, keep_from);
        ledger.by_project.set(claim.project, of_project);

        if parts == 0 {
            return Ok(false);
        }
        let mut work = ledger.served.get(&provider.id)?.unwrap_or_default();
        let is_new = work.chains.is_empty();
        work.add(claim.chain_id, parts.into(), provider.pool.eras.at(epoch))?;
        work.recent.add(epoch, rewarded_cu, parts, keep_from);
        ledger.served.set(&provider.id, work);
        Ok(is_new)
    }
}

impl Recent {
    fn add(&mut self, epoch: ChainEpoch, rewarded: u64, parts: u128, keep_from: ChainEpoch) {
        match self.0.binary_search_by_key(&epoch, |each| each.epoch) {
            Ok(at) => {
                self.0[at].rewarded = self.0[at].rewarded.saturating_add(rewarded);
                self.0[at].parts.0 += parts;
            }
            Err(gap) => {
                self.0.insert(gap, InEpoch { epoch, rewarded, parts: BigNumber(parts.into()) })
            }
        }
        self.0.retain(|each| each.epoch >= keep_from);
    }

    /// The CU rewarded for the epochs after one.
    pub(crate) fn rewarded_after(&self, epoch: ChainEpoch) -> u64 {
        let later = self.0.iter().filter(|each| each.epoch > epoch);
        later.map(|each| each.rewarded).fold(0, u64::saturating_add)
    }
}

impl Work {
    /// Adds tracked CU that was served on a chain in an era of the provider's pool.
    pub(crate) fn add(&mut self, chain_id: &str, parts: BigInt, era: Option<&Era>) -> Result<()> {
        if let Some(Era { number, split }) = era.filter(|era| era.split.pays_delegators()) {
            if let Some(other) = self.backed.take_if(|backed| backed.era != *number) {
                self.backed = self.backed_before.take(number)?;
                let era = other.era;
                self.backed_before.set(&era, other);
            }
            let new = || Backed { era: *number, split: split.clone(), parts: BigNumber::default() };
            self.backed.get_or_insert_with(new).parts.0 += &parts;
        }
        match self.chains.iter_mut().find(|served| served.chain == chain_id) {
            Some(served) => served.parts.0 += parts,
            None => self.chains.push(Served { chain: chain_id.into(), parts: BigNumber(parts) }),
        }
        Ok(())
    }

    /// Takes out up to `limit` of the eras in which delegators backed it.
    pub(crate) fn take_backed(&mut self, limit: usize) -> Result<Vec<Backed>> {
        let mut taken = Vec::new();
        for (era, backed) in self.backed_before.first(limit)? {
            self.backed_before.remove(&era);
            taken.push(backed);
        }
        let has_room = taken.len() < limit;
        taken.extend(self.backed.take_if(|_| has_room));
        Ok(taken)
    }

    /// Its tracked CU on all chains.
    pub(crate) fn parts(&self) -> BigInt {
        self.chains.iter().map(|served| &served.parts.0).sum()
    }
}

impl Ledger {
    /// A provider's part and the whole, by which the price is shared.
    ///
    /// An overdraft comes off the busiest of the epochs that it spans, so that the others are paid
    /// as if the month had kept to its limit.
    fn weights(&self, work: &Work) -> (BigInt, BigInt) {
        let (mut part, mut whole) = (work.parts(), self.parts.0.clone());
        if let Some(Overdraft { from, cu }) = self.overdraft {
            let spanned = || self.recent.0.iter().filter(|each| each.epoch >= from);
            let level = overdraft::level(spanned().map(|each| each.rewarded), cu);
            for InEpoch { epoch, rewarded, parts } in spanned().filter(|each| each.rewarded > level)
            {
                // Rounded so that the parts never add up to more than the whole.
                whole -= &parts.0 * (rewarded - level) / rewarded;
                if let Some(own) = work.recent.0.iter().find(|own| own.epoch == *epoch) {
                    part -= &own.parts.0 - &own.parts.0 * level / rewarded;
                }
            }
        }
        (part, whole)
    }

    /// A provider's share of the price. It does not depend on who has been paid already.
    pub(crate) fn reward(&self, work: &Work) -> TokenAmount {
        let (part, whole) = self.weights(work);
        terms::share(&self.price, &part, &whole)
    }

    /// The same for each chain.
    pub(crate) fn payouts(
        &self,
        (consumer, month_start): MonthId,
        provider: ActorID,
        work: Work,
    ) -> impl Iterator<Item = Payout> {
        let (part, whole) = self.weights(&work);
        let whole = whole * work.parts();
        work.chains.into_iter().map(move |Served { chain: chain_id, parts }| {
            let amount = terms::share(&self.price, &(&part * &parts.0), &whole);
            let tracked_cu = u64::try_from(parts.0 / PARTS_PER_CU).unwrap_or(u64::MAX);
            Payout { consumer, month_start, provider, chain_id, tracked_cu, amount }
        })
    }
}
