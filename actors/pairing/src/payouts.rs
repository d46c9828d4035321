//! Sharing a month's price among the providers that served it.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Event, Payout, ProviderMonthlyPayout, SubscriptionMonthlyPayout};
use surety_api::relay::projects::GetSubscription;
use surety_api::{ActorID, Page, Result, TokenAmount};
use surety_relay_rules::terms;
use surety_runtime::{Context, Map};

use crate::state::{Closing, Ledger, MonthId, Served, State};

impl State {
    /// Adds to a provider's tracked CU in a month.
    pub(crate) fn track(
        &mut self,
        month: MonthId,
        price: &TokenAmount,
        provider: ActorID,
        chain_id: &str,
        cu: u64,
    ) -> Result<()> {
        let new = || Ledger { price: price.clone(), total_cu: 0, served: Map::default() };
        let mut ledger = self.ledgers.get(&month)?.unwrap_or_else(new);
        let mut served = ledger.served.get(&provider)?.unwrap_or_default();
        if served.is_empty() {
            let mut months = self.earners.get(&provider)?.unwrap_or_default();
            months.set(&month, ());
            self.earners.set(&provider, months);
        }
        match served.iter_mut().find(|served| served.chain == chain_id) {
            Some(served) => served.cu += cu,
            None => served.push(Served { chain: chain_id.into(), cu }),
        }
        // Rewarded CU never passes the month's limit, which is a `u64` too.
        ledger.total_cu += cu;
        ledger.served.set(&provider, served);
        self.ledgers.set(&month, ledger);
        Ok(())
    }
}

impl Ledger {
    /// A provider's share for each chain. It does not depend on who has been paid already.
    pub(crate) fn payouts(
        &self,
        (consumer, month_start): MonthId,
        provider: ActorID,
        served: Vec<Served>,
    ) -> impl Iterator<Item = Payout> {
        served.into_iter().map(move |Served { chain: chain_id, cu: tracked_cu }| {
            let amount = terms::share(&self.price, &tracked_cu.into(), &self.total_cu.into());
            Payout { consumer, month_start, provider, chain_id, tracked_cu, amount }
        })
    }
}

/// Takes up to `limit` steps through the closed months, oldest first, and returns how many.
pub fn pay_due(ctx: &Context, state: &mut State, limit: usize) -> Result<u32> {
    let mut steps = 0;
    for ((start, consumer), mut closing) in state.closings.first(limit)? {
        let month = (consumer, start);
        if let Some(mut ledger) = state.ledgers.get(&month)? {
            for (provider, served) in ledger.served.first(limit - steps)? {
                let reward = ledger.payouts(month, provider, served).map(|each| each.amount).sum();
                closing.left -= &reward;
                reward_provider(ctx, state, month, provider, reward)?;
                ledger.served.remove(&provider);
                steps += 1;
            }
            if steps == limit {
                state.ledgers.set(&month, ledger);
                state.closings.set(&(start, consumer), closing);
                break;
            }
        }
        finish(ctx, state, month, closing)?;
        steps += 1;
        if steps == limit {
            break;
        }
    }
    Ok(steps as u32)
}

fn reward_provider(
    ctx: &Context,
    state: &mut State,
    month: MonthId,
    id: ActorID,
    reward: TokenAmount,
) -> Result<()> {
    let mut provider = state.provider(id)?;
    let to_delegators = provider.pool.take_part(&reward, provider.commission);
    if to_delegators.is_positive() {
        state.put_provider(&provider)?;
    }
    let to_vault = reward - &to_delegators;
    state.book(provider.vault, &to_vault)?;

    let mut months = state.earners.get(&id)?.unwrap_or_default();
    months.remove(&month);
    state.earners.set(&id, months);
    let (consumer, month_start) = month;
    ctx.emit(Event::MonthlyPayout { provider: id, consumer, month_start, to_vault, to_delegators });
    Ok(())
}

/// Ends a month whose providers have all been paid.
fn finish(
    ctx: &Context,
    state: &mut State,
    (consumer, month_start): MonthId,
    closing: Closing,
) -> Result<()> {
    let Closing { payer, left: amount } = closing;
    state.ledgers.remove(&(consumer, month_start));
    state.closings.remove(&(month_start, consumer));
    if amount.is_positive() {
        state.book(payer, &amount)?;
        ctx.emit(Event::UnearnedReturned { payer, consumer, month_start, amount });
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
    for (month, ()) in months.items {
        if let Some(ledger) = state.ledgers.get(&month)? {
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
    let Some(ledger) = state.ledgers.get(&(consumer, start))? else {
        return Ok(Page { items: Vec::new(), next: None });
    };
    let Page { items, next } = ledger.served.page(&params.paging)?;
    let payouts = |(provider, served)| ledger.payouts((consumer, start), provider, served);
    Ok(Page { items: items.into_iter().flat_map(payouts).collect(), next })
}
