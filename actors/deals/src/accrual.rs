//! Judging a deal's time. Every rule here is one of single epochs, so a stretch of time comes to
//! the same tally however it is cut into settlements.

use surety_api::oracle::{MAX_SPAN, Span};
use surety_api::storage::deals::{NOTICE, Service, full_service};
use surety_api::storage::scoring::score;
use surety_api::{ChainEpoch, Percent, Result};

use crate::deal::Deal;
use crate::meter::Reader;
use crate::state::{Contract, Shortfall, Tally};

/// A deal that has started, while its tally moves on.
pub struct Accrual<'a> {
    pub tally: Tally,
    contract: &'a Contract,
    meter: Reader<'a>,
    /// The service that the funds cover.
    budget: Service,
    /// The end, unless the funds run out first.
    end: ChainEpoch,
    now: ChainEpoch,
}

impl<'a> Accrual<'a> {
    pub fn of(deal: &'a Deal, now: ChainEpoch) -> Self {
        let contract = deal.contract();
        Self {
            tally: deal.tally,
            contract,
            meter: Reader::of(&contract.meter),
            budget: contract.terms.bought_by(&contract.funds),
            end: contract.end(now),
            now,
        }
    }

    /// Pays a reading's span by its score, and any unmeasured time before it in full.
    pub fn pay_span(&mut self, span: &Span) -> Result<()> {
        if span.end <= self.tally.until {
            return Ok(());
        }
        let terms = &self.contract.terms;
        let score = score(&terms.targets, &span.indicators);
        self.pay_until(span.start, Percent::ALL)?;
        self.pay_until(span.end, terms.steps.share(score))?;
        if !terms.steps.is_poor(score) {
            self.tally.good_until = self.tally.until;
        }
        Ok(())
    }

    /// After the latest reading, pays in full for the time that the next can no longer speak for.
    pub fn pay_unmeasured(&mut self) -> Result<()> {
        self.pay_until(self.now - MAX_SPAN, Percent::ALL)
    }

    /// Begins the notice if only the reserve is left where the tally stands.
    pub fn check_funds(&mut self) {
        let Tally { until, served, .. } = self.tally;
        if self.tally.lapses().is_none() && self.is_low(until, served.0) {
            self.tally.shortfall = Some(Shortfall::Lapses(until + NOTICE));
        }
    }

    /// Whether, with this much served, the funds above the reserve would not pay for an epoch.
    pub fn is_low(&self, epoch: ChainEpoch, served: Service) -> bool {
        served + full_service(self.contract.reserve_size_at(epoch), NOTICE + 1) > self.budget
    }

    fn last(&self, until: ChainEpoch) -> ChainEpoch {
        until.min(self.end).min(self.tally.lapses().unwrap_or(ChainEpoch::MAX))
    }

    fn pay_until(&mut self, until: ChainEpoch, share: Percent) -> Result<()> {
        while self.tally.until < self.last(until) {
            let (from, mut to) = (self.tally.until, self.last(until));
            // With one reserve throughout, funds that are low at some epoch stay low.
            if from < self.contract.reserve_review {
                to = to.min(self.contract.reserve_review);
            }
            let (before, metered) = (self.tally.served.0, self.meter.total_at(from)?);
            let served_at = |meter: &mut Reader, epoch| -> Result<Service> {
                Ok(before + (meter.total_at(epoch)? - metered) * Service::from(share.0))
            };
            let mut served = served_at(&mut self.meter, to)?;
            if self.tally.lapses().is_none() && self.is_low(from, served) {
                // Stops at the first epoch at which they are low, or else at the stretch's end.
                let mut earliest = from;
                while earliest < to {
                    let middle = earliest + (to - earliest) / 2;
                    let so_far = served_at(&mut self.meter, middle)?;
                    if self.is_low(from, so_far) {
                        (to, served) = (middle, so_far);
                    } else {
                        earliest = middle + 1;
                    }
                }
            }
            (self.tally.until, self.tally.served.0) = (to, served);
            self.check_funds();
        }
        Ok(())
    }
}
