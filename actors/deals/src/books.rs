//! Taking a deal out of the state, booking its pay, and putting it back or closing it.

use surety_api::storage::Error;
use surety_api::storage::deals::Event;
use surety_api::{ChainEpoch, Result, TokenAmount, ensure};
use surety_runtime::Context;

use crate::deal::Deal;
use crate::readings::{Reach, Readings};
use crate::state::{DealKey, State};

impl State {
    pub(crate) fn find_deal(&self, id: u64) -> Result<Option<Deal>> {
        let entry = if self.has_opened(id) { self.deals.get(&DealKey(id))? } else { None };
        entry.map(|entry| Deal::load(id, entry)).transpose()
    }

    pub(crate) fn has_opened(&self, id: u64) -> bool {
        (1..=self.last_deal).contains(&id)
    }

    pub(crate) fn deal(&self, deal: u64) -> Result<Deal> {
        ensure!(self.has_opened(deal), Error::UnknownDeal { deal });
        Ok(self.find_deal(deal)?.ok_or(Error::DealClosed { deal })?)
    }

    pub(crate) fn readings(&self) -> Readings {
        Readings::of(self.settings.oracle)
    }

    /// Judges what can be judged of a deal. Returns what that earned the provider.
    pub(crate) fn book(
        &mut self,
        ctx: &Context,
        readings: &mut Readings,
        deal: &mut Deal,
    ) -> Result<(TokenAmount, Reach)> {
        let (before, paid) = (deal.tally, deal.paid());
        let reach = readings.judge(ctx, deal)?;
        let earned = deal.paid() - paid;
        if deal.tally.until != before.until {
            self.earnings.add(deal.provider(), &earned)?;
            let (earned, until) = (earned.clone(), deal.tally.until);
            ctx.emit(Event::DealSettled { deal: deal.id, earned, until });
        }
        let is_news =
            |end: &_| before.lapses().is_none() && *end < deal.contract().end(ctx.epoch());
        if let Some(end) = deal.tally.lapses().filter(is_news) {
            ctx.emit(Event::FundsRanLow { deal: deal.id, end });
        }
        Ok((earned, reach))
    }

    /// Brings a deal that must still be running up to the present.
    pub(crate) fn catch_up(&mut self, ctx: &Context, deal: &mut Deal) -> Result<()> {
        deal.require_running(ctx.epoch())?;
        match self.book(ctx, &mut self.readings(), deal)?.1 {
            Reach::Present => Ok(deal.require_running(ctx.epoch())?),
            Reach::Backlog => Err(Error::SettleFirst { deal: deal.id }.into()),
            Reach::OracleFailed(failure) => Err(failure.into()),
        }
    }

    /// As [`Self::catch_up`], where it matters only whether the funds last beyond an epoch. If they
    /// do at any score, the oracle is not needed.
    pub(crate) fn catch_up_if_short(
        &mut self,
        ctx: &Context,
        deal: &mut Deal,
        epoch: ChainEpoch,
    ) -> Result<()> {
        let now = ctx.epoch();
        deal.require_running(now)?;
        if deal.funded_until(now) > epoch { Ok(()) } else { self.catch_up(ctx, deal) }
    }

    /// Stores a deal, or closes it if it is over and judged. Returns the refund of one that closed.
    pub(crate) fn put_back(&mut self, ctx: &Context, deal: Deal) -> Result<Option<TokenAmount>> {
        if deal.can_close(ctx.epoch()) {
            return self.close(ctx, &deal).map(Some);
        }
        let id = deal.id;
        self.deals.set(&DealKey(id), deal.into_entry()?);
        Ok(None)
    }

    fn close(&mut self, ctx: &Context, deal: &Deal) -> Result<TokenAmount> {
        let (contract, client, provider) = (deal.contract(), deal.client, deal.provider());
        let locked = contract.locked();
        let forfeit = (&locked * contract.forfeited_time).div_floor(contract.term);
        self.edit_account(provider, |account| {
            account.free += &locked - &forfeit;
            account.release(contract.offer, contract.meter.bytes(), &locked)
        })?;
        let refund = deal.escrow() + &forfeit;
        self.refunds.add(client, &refund)?;
        self.deals.remove(&DealKey(deal.id));
        ctx.emit(Event::DealClosed {
            deal: deal.id,
            client,
            provider,
            paid: deal.paid(),
            refund: refund.clone(),
            forfeit,
        });
        Ok(refund)
    }
}
