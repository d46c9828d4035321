//! The backlog that anyone may work off. Pairing and queries do not wait for it.

use surety_api::Result;
use surety_api::error::check_range;
use surety_api::relay::MAX_STEPS;
use surety_api::relay::pairing::{Advance, Event, Progress};
use surety_api::relay::projects::HandOverMonths;
use surety_runtime::Context;

use crate::state::State;
use crate::{jail, payouts};

pub fn advance(ctx: &Context, state: &mut State, params: Advance) -> Result<Progress> {
    check_range("limit", params.limit, 1..=MAX_STEPS.into())?;
    let (limit, projects) = (params.limit as usize, state.settings.projects);
    let closed = ctx.call(state, projects, &HandOverMonths { limit: params.limit })?;
    let months_closed = closed.len() as u32;
    closed.into_iter().try_for_each(|month| payouts::take_over(state, month))?;
    let progress = Progress {
        months_closed,
        payouts: payouts::pay_due(ctx, state, limit)?,
        judged: jail::judge_due(ctx, state, limit)?,
        pruned: prune(ctx, state, limit)?,
    };
    if progress != Progress::default() {
        ctx.emit(Event::Advanced { progress });
    }
    Ok(progress)
}

/// Drops the epochs that no claim and no jail check can look at any more.
fn prune(ctx: &Context, state: &mut State, limit: usize) -> Result<u32> {
    let needed = state.settings.clock.epochs_to_save + jail::SERVICE_EPOCHS;
    let needed_from = state.next_epoch(ctx) - state.settings.clock.span(needed);
    // The map has no order, but at most `needed` of any of its entries are recent.
    let some = state.epochs.some(limit + needed as usize)?.into_iter().map(|(epoch, _)| epoch);
    let old: Vec<_> = some.filter(|&epoch| epoch < needed_from).take(limit).collect();
    old.iter().for_each(|&epoch| state.epochs.remove(epoch));
    Ok(old.len() as u32)
}
