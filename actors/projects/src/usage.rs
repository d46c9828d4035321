//! The CU that projects and their subscriptions have been charged.

use surety_api::relay::Error;
use surety_api::relay::projects::{ADMIN_PROJECT, Charge, ChargeCu, Event};
use surety_api::{ActorID, ChainEpoch, Result, ensure, wire};
use surety_runtime::{Context, Map};

use crate::state::State;

/// The CU charged to one consumer. No two of its months start together, so this serves all the
/// subscriptions that it ever has.
#[wire]
#[derive(Default)]
pub struct Used {
    /// That of its admin project, which for many consumers is the only one.
    admin: MonthlyCu,
    /// That of its other projects together.
    others: MonthlyCu,
    /// That of each of those.
    by_name: Map<String, MonthlyCu>,
}

/// The CU used in each month for which sessions can still be claimed.
#[wire]
#[derive(Default)]
pub struct MonthlyCu(Vec<UsedInMonth>);

#[wire]
struct UsedInMonth {
    start: ChainEpoch,
    cu: u64,
}

pub fn charge_cu(ctx: &Context, state: &mut State, params: ChargeCu) -> Result<()> {
    ctx.authorize(ctx.caller() == state.settings.pairing)?;
    let oldest_start = state.oldest_epoch(ctx) - state.settings.clock.month_blocks;
    for Charge { project: id, month_start, cu } in params.charges {
        let index = id.to_string();
        let project = state.subscription(id.consumer, month_start)?.projects.get(&id.name)?;
        ensure!(project.is_some(), Error::UnknownProject { index });
        let mut used = state.used_by(id.consumer)?;
        used.add(&id.name, month_start, cu, oldest_start)?;
        state.used.set(&id.consumer, used);
        ctx.emit(Event::ChargeCu { project: index, month_start, cu });
    }
    Ok(())
}

impl State {
    pub(crate) fn used_by(&self, consumer: ActorID) -> Result<Used> {
        Ok(self.used.get(&consumer)?.unwrap_or_default())
    }
}

impl Used {
    pub(crate) fn in_month(&self, start: ChainEpoch) -> u64 {
        self.admin.of(start).saturating_add(self.others.of(start))
    }

    pub(crate) fn by_project(&self, name: &String, start: ChainEpoch) -> Result<u64> {
        if name == ADMIN_PROJECT {
            return Ok(self.admin.of(start));
        }
        Ok(self.by_name.get(name)?.map_or(0, |months| months.of(start)))
    }

    /// Adds CU to a project's month, and forgets the months that began before `oldest_start`.
    pub(crate) fn add(
        &mut self,
        name: &String,
        start: ChainEpoch,
        cu: u64,
        oldest_start: ChainEpoch,
    ) -> Result<()> {
        if name == ADMIN_PROJECT {
            self.admin.add(start, cu, oldest_start);
            return Ok(());
        }
        let mut project = self.by_name.get(name)?.unwrap_or_default();
        project.add(start, cu, oldest_start);
        self.by_name.set(name, project);
        self.others.add(start, cu, oldest_start);
        Ok(())
    }
}

impl MonthlyCu {
    /// Each month's start and CU.
    pub(crate) fn months(&self) -> impl Iterator<Item = (ChainEpoch, u64)> {
        self.0.iter().map(|used| (used.start, used.cu))
    }

    fn of(&self, month_start: ChainEpoch) -> u64 {
        self.0.iter().find(|used| used.start == month_start).map_or(0, |used| used.cu)
    }

    fn add(&mut self, start: ChainEpoch, cu: u64, oldest_start: ChainEpoch) {
        let cu = self.of(start).saturating_add(cu);
        self.0.retain(|used| used.start >= oldest_start && used.start != start);
        self.0.push(UsedInMonth { start, cu });
    }
}
