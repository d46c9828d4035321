//! Settling deals.

use surety_api::storage::deals::{SettleDeals, Settlement};
use surety_api::{Error, Result, ensure};
use surety_runtime::Context;

use crate::readings::{Reach, Readings};
use crate::state::State;

pub fn settle_deals(
    ctx: &Context,
    state: &mut State,
    SettleDeals { deals }: SettleDeals,
) -> Result<Vec<Settlement>> {
    ensure!(!deals.is_empty(), Error::empty("deals"));
    let mut readings = state.readings();
    deals.into_iter().map(|id| settle(ctx, state, &mut readings, id)).collect()
}

/// What is wrong with one deal is its result, and no abort, so that it stops no other.
fn settle(
    ctx: &Context,
    state: &mut State,
    readings: &mut Readings,
    id: u64,
) -> Result<Settlement> {
    let Some(mut deal) = state.find_deal(id)? else {
        return Ok(if state.has_opened(id) {
            Settlement::ClosedBefore
        } else {
            Settlement::Unknown
        });
    };
    let (earned, reach) = state.book(ctx, readings, &mut deal)?;
    Ok(match (state.put_back(ctx, deal)?, reach) {
        (Some(refund), _) => Settlement::Closed { earned, refund },
        (None, Reach::Present) => Settlement::Booked { earned, more: false },
        (None, Reach::Backlog) => Settlement::Booked { earned, more: true },
        (None, Reach::OracleFailed(failure)) => {
            Settlement::OracleFailed { exit_code: failure.abort.exit_code.value() }
        }
    })
}
