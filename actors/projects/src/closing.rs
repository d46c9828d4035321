//! Handing the price of months to the pairing actor once they are over.

use surety_api::error::check_range;
use surety_api::relay::MAX_STEPS;
use surety_api::relay::projects::{
    CloseMonths, ClosedMonth, Event, HandOverMonths, HandedOver, TopUp,
};
use surety_api::{ActorID, Address, ChainEpoch, Result, TokenAmount, Zero};
use surety_runtime::Context;

use crate::plans;
use crate::state::{InYear, Month, Months, State};

pub fn hand_over_months(
    ctx: &Context,
    state: &mut State,
    params: HandOverMonths,
) -> Result<Vec<HandedOver>> {
    ctx.authorize(ctx.caller() == state.settings.pairing)?;
    check_range("limit", params.limit, 1..=MAX_STEPS.into())?;
    let (limit, oldest) = (params.limit as usize, state.oldest_epoch(ctx));
    let (mut closed, mut total) = (Vec::new(), TokenAmount::zero());
    for ((end, consumer), ()) in state.month_ends.first_while(limit, |&(end, _)| end <= oldest)? {
        if closed.len() < limit {
            for month in close(ctx, state, consumer, limit - closed.len())? {
                total += month.held();
                closed.push(hand_over(state, consumer, month));
            }
            requeue(state, consumer, Some(end))?;
        }
    }
    ctx.pay_after_commit(Address::new_id(state.settings.pairing), total);
    Ok(closed)
}

pub fn close_months(
    ctx: &Context,
    state: &mut State,
    CloseMonths { limit }: CloseMonths,
) -> Result<Vec<ClosedMonth>> {
    let mut closed = Vec::new();
    for HandedOver { month, top_ups, .. } in hand_over_months(ctx, state, HandOverMonths { limit })?
    {
        let paid = top_ups.into_iter().filter(|top_up| top_up.amount.is_positive());
        closed.extend(paid.map(|TopUp { start, amount }| ClosedMonth {
            start,
            price: amount,
            ..month
        }));
        closed.push(month);
    }
    Ok(closed)
}

/// Takes the months whose last epoch is no longer kept out of a consumer's subscriptions.
fn close(ctx: &Context, state: &mut State, consumer: ActorID, limit: usize) -> Result<Vec<Month>> {
    let oldest = state.oldest_epoch(ctx);
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for mut subscription in state.subscriptions.take(&consumer)?.unwrap_or_default() {
        let mut months = subscription.months.load()?;
        let due = months.partition_point(|month| month.end <= oldest).min(limit - closed.len());
        for month in months.drain(..due) {
            plans::count_months(&mut state.slots_in_use, &month.plan.load()?, -1);
            ctx.emit(Event::CloseMonth {
                consumer,
                start: month.start,
                price: month.price.clone(),
            });
            closed.push(month);
        }
        if months.is_empty() {
            ctx.emit(Event::ExpireSubscription { consumer });
            continue;
        }
        if due > 0 {
            subscription.months = Months::new(&months)?;
        }
        open.push(subscription);
    }
    if !open.is_empty() {
        state.subscriptions.set(&consumer, open);
    }
    Ok(closed)
}

fn hand_over(state: &State, consumer: ActorID, month: Month) -> HandedOver {
    let Month { start, payer, price, year, .. } = month;
    let is_provisional = year.as_ref().is_some_and(|year| year.top_up.is_none());
    let mut top_ups = Vec::new();
    if let Some(InYear { earlier, top_up: Some(amount) }) = year {
        // Only the last month of a year can have been cut short.
        let starts =
            (1..=earlier.into()).map(|ago: i64| start - ago * state.settings.clock.month_blocks);
        top_ups.extend(starts.map(|start| TopUp { start, amount: amount.clone() }));
    }
    HandedOver { month: ClosedMonth { consumer, start, payer, price }, is_provisional, top_ups }
}

pub fn oldest_month_end(state: &State, consumer: ActorID) -> Result<Option<ChainEpoch>> {
    let all = state.subscriptions.get(&consumer)?.unwrap_or_default();
    let Some(oldest) = all.first() else { return Ok(None) };
    Ok(oldest.months.load()?.first().map(|month| month.end))
}

pub fn requeue(state: &mut State, consumer: ActorID, was_due: Option<ChainEpoch>) -> Result<()> {
    if let Some(end) = was_due {
        state.month_ends.remove(&(end, consumer));
    }
    if let Some(end) = oldest_month_end(state, consumer)? {
        state.month_ends.set(&(end, consumer), ());
    }
    Ok(())
}
