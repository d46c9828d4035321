//! What the registry stores.

use surety_api::error::check_range;
use surety_api::oracle::Indicators;
use surety_api::storage::registry::{Constructor, Settings, Sla};
use surety_api::units::DAY;
use surety_api::{ActorID, Address, ChainEpoch, Epochs, Result, wire};
use surety_runtime::{Context, Roles, SortedMap};

/// The registry's root.
#[wire]
pub struct State {
    /// Its admins.
    pub roles: Roles,
    /// Where measurements come from.
    pub settings: Settings,
    /// SLAs by provider and client. Sorted, so that those which one Score reads share blocks.
    pub slas: SortedMap<(ActorID, ActorID), Agreement>,
}

/// The most past targets that an SLA keeps.
pub const MAX_PAST_TARGETS: usize = 8;

/// An SLA, and how it came about.
#[wire]
pub struct Agreement {
    /// The terms as they are now.
    pub sla: Sla,
    /// Whether the owner registered it, and the client has agreed to no amendment since.
    pub is_offer: bool,
    /// The targets that it had before, oldest first.
    pub past: Vec<PastTargets>,
}

/// Targets that were replaced.
#[wire]
pub struct PastTargets {
    /// The epoch at which they were.
    pub until: ChainEpoch,
    /// The targets.
    pub targets: Indicators,
}

impl Agreement {
    /// The targets by which a reading of this epoch is scored.
    pub(crate) fn targets_at(&self, epoch: ChainEpoch) -> &Indicators {
        let past = self.past.iter().find(|past| epoch < past.until);
        past.map_or(&self.sla.targets, |past| &past.targets)
    }

    /// Changes the targets from now on, with the client's consent.
    pub(crate) fn agree(&mut self, targets: Indicators, now: ChainEpoch) {
        if self.past.last().is_none_or(|last| last.until < now) {
            self.past.push(PastTargets { until: now, targets: self.sla.targets });
        }
        if self.past.len() > MAX_PAST_TARGETS {
            // The briefest go, so that a burst of amendments pushes out nothing of weight.
            let lasted = |index: &usize| self.past[*index].until - self.past[index - 1].until;
            let briefest = (1..self.past.len()).min_by_key(lasted).unwrap_or_default();
            self.past.remove(briefest);
        }
        (self.sla, self.is_offer) = (Sla { targets, amendment: None }, false);
    }
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            settings: checked_settings(ctx, &params.oracle, params.max_age)?,
            slas: SortedMap::default(),
        })
    }
}

pub(crate) fn checked_settings(
    ctx: &Context,
    oracle: &Address,
    max_age: Epochs,
) -> Result<Settings> {
    check_range("max_age", max_age, 1..=365 * DAY)?;
    Ok(Settings { oracle: ctx.resolve(oracle)?, max_age })
}
