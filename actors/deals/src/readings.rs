//! Bringing a deal's tally up to the oracle's latest reading.

use std::collections::BTreeMap;

use surety_api::oracle::{GetHistory, History, Subject};
use surety_api::page::MAX_PAGE;
use surety_api::storage::deals::MAX_SETTLED_READINGS;
use surety_api::{ActorID, ChainEpoch, Paging, Result};
use surety_runtime::{CallFailure, Context};

use crate::accrual::Accrual;
use crate::deal::Deal;

/// Ample for a page of history. With a cap, no oracle can keep a client from what is free.
const ORACLE_GAS: u64 = 200_000_000;

/// How far a tally got.
pub enum Reach {
    /// As far as anything can be judged now.
    Present,
    /// Readings are left for another message.
    Backlog,
    OracleFailed(CallFailure),
}

/// The oracle's history. A provider's deals share a page where they can.
pub struct Readings {
    oracle: ActorID,
    /// The page that was last asked for each provider, and its first epoch.
    pages: BTreeMap<ActorID, (ChainEpoch, History)>,
}

impl Readings {
    pub fn of(oracle: ActorID) -> Self {
        Self { oracle, pages: BTreeMap::new() }
    }

    pub fn judge(&mut self, ctx: &Context, deal: &mut Deal) -> Result<Reach> {
        let now = ctx.epoch();
        for _ in 0..MAX_SETTLED_READINGS / MAX_PAGE {
            if !deal.has_unjudged_time(now) {
                break;
            }
            let page = match self.page(ctx, deal.provider(), deal.tally.until) {
                Ok(page) => page,
                Err(failure) => return Ok(Reach::OracleFailed(failure)),
            };
            let mut accrual = Accrual::of(deal, now);
            page.items.iter().try_for_each(|span| accrual.pay_span(span))?;
            if page.next.is_none() {
                accrual.pay_unmeasured()?;
                accrual.check_funds();
                deal.tally = accrual.tally;
                return Ok(Reach::Present);
            }
            deal.tally = accrual.tally;
        }
        if deal.has_unjudged_time(now) {
            return Ok(Reach::Backlog);
        }
        if deal.contract().start.is_some() {
            let mut accrual = Accrual::of(deal, now);
            accrual.check_funds();
            deal.tally = accrual.tally;
        }
        Ok(Reach::Present)
    }

    /// A page that has the provider's next reading after an epoch, if there is one.
    fn page(
        &mut self,
        ctx: &Context,
        provider: ActorID,
        from: ChainEpoch,
    ) -> Result<&History, CallFailure> {
        let serves = |(first, page): &(ChainEpoch, History)| {
            let goes_further = page.items.last().is_some_and(|span| span.end > from);
            *first <= from && (goes_further || page.next.is_none())
        };
        if !self.pages.get(&provider).is_some_and(serves) {
            let paging = Paging::default();
            let question = GetHistory { provider: Subject::Actor(provider), from, paging };
            let page = ctx.query_capped(self.oracle, &question, ORACLE_GAS)?;
            self.pages.insert(provider, (from, page));
        }
        Ok(&self.pages[&provider].1)
    }
}
