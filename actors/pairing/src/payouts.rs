//! Sharing a month's price among the providers that served it.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Event, Payout, ProviderMonthlyPayout, SubscriptionMonthlyPayout};
use surety_api::relay::projects::{ClosedMonth, GetSubscription, HandedOver, TopUp};
use surety_api::{ActorID, Page, Result, TokenAmount};
use surety_runtime::Context;

use crate::state::{Closing, Ledger, MonthId, State, Work};

/// The most eras of a provider's pool that one step pays.
const ERAS_A_STEP: usize = 16;

/// Queues a month that the projects actor has handed over.
pub fn take_over(state: &mut State, handed_over: HandedOver) -> Result<()> {
    let HandedOver {
        month: ClosedMonth { consumer, start, payer, price },
        is_provisional,
        top_ups,
    } = handed_over;
    if let Some(stored) = state.ledgers.get(&(consumer, start))? {
        let ledger = stored.load()?;
        // An upgrade may have repriced it since the last claim.
        if ledger.price != price {
            state.put_ledger(&(consumer, start), &Ledger { price: price.clone(), ..ledger })?;
        }
        if is_provisional {
            state.provisional.set(&(start, consumer), stored);
        }
    }
    state
        .closings
        .set(&(start, consumer), Closing { payer, left: price, top_ups, is_top_up: false });
    Ok(())
}

/// Takes up to `limit` steps through the closed months, oldest first, and returns how many.
pub fn pay_due(ctx: &Context, state: &mut State, limit: usize) -> Result<u32> {
    let (mut steps, mut may_have_more) = (0, true);
    while std::mem::take(&mut may_have_more) {
        for ((start, consumer), closing) in state.closings.first(limit - steps)? {
            if steps < limit {
                may_have_more |= !closing.top_ups.is_empty();
                steps += pay_month(ctx, state, (consumer, start), closing, limit - steps)?;
            }
        }
    }
    Ok(steps as u32)
}

fn pay_month(
    ctx: &Context,
    state: &mut State,
    month: MonthId,
    mut closing: Closing,
    limit: usize,
) -> Result<usize> {
    let mut steps = 0;
    if let Some(mut ledger) = state.ledger(&month)? {
        for (provider, mut work) in ledger.served.first(limit)? {
            let reward = ledger.reward(&work);
            while steps < limit {
                steps += 1;
                closing.left -= pay_delegators(state, provider, &mut work, &reward)?;
                if work.backed.is_none() {
                    closing.left -= pay_vault(ctx, state, month, provider, &work, &reward)?;
                    ledger.served.remove(&provider);
                    break;
                }
                ledger.served.set(&provider, work.clone());
            }
        }
        if steps == limit {
            if ledger.served.is_empty()? {
                state.ledgers.remove(&month);
            } else {
                state.put_ledger(&month, &ledger)?;
            }
            state.closings.set(&(month.1, month.0), closing);
            return Ok(steps);
        }
    }
    finish(ctx, state, month, closing)?;
    Ok(steps + 1)
}

/// Pays the delegators' part for some of the eras in which they backed the work, and returns it.
fn pay_delegators(
    state: &mut State,
    id: ActorID,
    work: &mut Work,
    reward: &TokenAmount,
) -> Result<TokenAmount> {
    let backed = work.take_backed(ERAS_A_STEP)?;
    if backed.is_empty() {
        return Ok(TokenAmount::default());
    }
    let (mut provider, left) = (state.provider(id)?, reward - &work.to_delegators);
    let part = provider.pool.take_part((reward, &work.parts()), &backed, &left)?;
    state.put_provider(&provider)?;
    work.to_delegators += &part;
    Ok(part)
}

/// Books what the delegators have left of a reward for the vault, and returns it.
fn pay_vault(
    ctx: &Context,
    state: &mut State,
    (consumer, month_start): MonthId,
    provider: ActorID,
    work: &Work,
    reward: &TokenAmount,
) -> Result<TokenAmount> {
    let (rest, to_delegators) = (reward - &work.to_delegators, work.to_delegators.clone());
    state.book(state.provider(provider)?.vault, &rest)?;
    let mut months = state.earners.get(&provider)?.unwrap_or_default();
    months.remove(&(month_start, consumer));
    state.earners.set(&provider, months);
    let to_vault = rest.clone();
    ctx.emit(Event::MonthlyPayout { provider, consumer, month_start, to_vault, to_delegators });
    Ok(rest)
}

/// Ends a month whose providers have all been paid, and queues the top-ups that came with it.
fn finish(
    ctx: &Context,
    state: &mut State,
    (consumer, month_start): MonthId,
    closing: Closing,
) -> Result<()> {
    let Closing { payer, left: amount, top_ups, .. } = closing;
    state.ledgers.remove(&(consumer, month_start));
    state.closings.remove(&(month_start, consumer));
    if amount.is_positive() {
        state.book(payer, &amount)?;
        ctx.emit(Event::UnearnedReturned { payer, consumer, month_start, amount });
    }
    for TopUp { start, amount } in top_ups {
        let ledger = state.provisional.take(&(start, consumer))?;
        if amount.is_positive() {
            if let Some(ledger) = ledger {
                let ledger = Ledger { price: amount.clone(), ..ledger.load()? };
                state.put_ledger(&(consumer, start), &ledger)?;
            }
            let closing = Closing { payer, left: amount, top_ups: Vec::new(), is_top_up: true };
            state.closings.set(&(start, consumer), closing);
        }
    }
    Ok(())
}

pub fn provider_monthly_payout(
    ctx: &Context,
    state: &State,
    params: ProviderMonthlyPayout,
) -> Result<Page<Payout>> {
    let provider = ctx.resolve(&params.provider)?;
    let months = state.earners.get(&provider)?.unwrap_or_default().page(&params.paging)?;
    let mut items = Vec::new();
    for ((start, consumer), ()) in months.items {
        let month = (consumer, start);
        if let Some(ledger) = state.ledger(&month)? {
            items.extend(ledger.payouts(
                month,
                provider,
                ledger.served.get(&provider)?.unwrap_or_default(),
            ));
        }
    }
    Ok(Page { items, next: months.next })
}

pub fn subscription_monthly_payout(
    ctx: &Context,
    state: &State,
    params: SubscriptionMonthlyPayout,
) -> Result<Page<Payout>> {
    let consumer = ctx.resolve(&params.consumer)?;
    let start = match params.month_start {
        Some(start) => start,
        None => {
            let running =
                ctx.query(state.settings.projects, &GetSubscription { consumer: params.consumer })?;
            running.ok_or(Error::NoSubscription { consumer })?.month_start
        }
    };
    let Some(ledger) = state.ledger(&(consumer, start))? else {
        return Ok(Page { items: Vec::new(), next: None });
    };
    let Page { items, next } = ledger.served.page(&params.paging)?;
    let payouts = |(provider, work)| ledger.payouts((consumer, start), provider, work);
    Ok(Page { items: items.into_iter().flat_map(payouts).collect(), next })
}
