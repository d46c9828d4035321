//! What counts against a month's limits when a session is claimed.
//!
//! A provider that claims within the collection time does not lose to claims for later epochs.

use surety_api::relay::projects::{ProjectId, Terms};
use surety_api::{ChainEpoch, Result};
use surety_relay_rules::policy::Spent;
use surety_runtime::Context;

use crate::state::{MonthId, State};

/// CU that is charged in one month.
#[derive(Clone, Copy, Default)]
pub struct Charged {
    /// To one project.
    pub project: u64,
    /// To all of its subscription's.
    pub subscription: u64,
}

impl Charged {
    /// All that the projects actor has charged.
    pub fn of(terms: &Terms) -> Self {
        Self {
            project: terms.entitlement.project_used_cu,
            subscription: terms.subscription_used_cu,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            project: self.project.saturating_add(other.project),
            subscription: self.subscription.saturating_add(other.subscription),
        }
    }

    pub fn less(self, other: Self) -> Self {
        Self {
            project: self.project.saturating_sub(other.project),
            subscription: self.subscription.saturating_sub(other.subscription),
        }
    }

    pub fn spent(self, terms: &Terms, in_epoch: u64) -> Spent {
        let subscription_left = terms.plan_month_cu.saturating_sub(self.subscription);
        Spent { in_epoch, by_project: self.project, subscription_left }
    }
}

pub fn month_of(terms: &Terms) -> MonthId {
    (terms.entitlement.project.consumer, terms.entitlement.month_start)
}

impl State {
    /// What is charged for the epochs after one, if there are any and its collection time runs.
    pub(crate) fn charged_after(
        &self,
        ctx: &Context,
        terms: &Terms,
        epoch: ChainEpoch,
    ) -> Result<Option<Charged>> {
        if !(self.collecting_from(ctx)..self.this_epoch(ctx)).contains(&epoch) {
            return Ok(None);
        }
        let ProjectId { name, .. } = &terms.entitlement.project;
        let ledger = self.ledger(&month_of(terms))?.unwrap_or_default();
        let project = ledger.by_project.get(name)?.unwrap_or_default().rewarded_after(epoch);
        Ok(Some(Charged { project, subscription: ledger.recent.rewarded_after(epoch) }))
    }
}
