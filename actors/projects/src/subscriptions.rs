//! Buying months, and handing their price to the pairing actor once they are over.

use surety_api::error::check_range;
use surety_api::relay::projects::{
    self as api, ADMIN_PROJECT, AddProject, BuySubscription, CloseMonths, ClosedMonth, Event,
    GetSubscription, YEAR,
};
use surety_api::relay::{Error, Kinds, MAX_STEPS, Plan, ProjectKey};
use surety_api::{ActorID, Address, ChainEpoch, Result, TokenAmount, Zero, ensure};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link, Map};

use crate::projects;
use crate::state::{Month, MonthlyCu, State, Subscription};

/// A year can be added to a subscription in its last month.
const MAX_MONTHS_LEFT: u64 = YEAR as u64 + 1;

pub fn buy_subscription(
    ctx: &Context,
    state: &mut State,
    params: BuySubscription,
) -> Result<api::Subscription> {
    let BuySubscription { plan: index, duration, consumer } = params;
    let (payer, now) = (ctx.caller(), state.this_epoch(ctx));
    let consumer = consumer.map_or(Ok(payer), |address| ctx.resolve(&address))?;
    check_range("duration", duration, 1..=YEAR.into())?;
    let Some(listing) = state.plans.get(&index)? else {
        return Err(Error::UnknownPlan { index }.into());
    };
    let plan = listing.plan.load()?;
    let buyers = &plan.allowed_buyers;
    let may_buy = buyers.is_empty() || buyers.contains(&Address::new_id(payer));
    ensure!(may_buy, Error::BuyerNotAllowed { buyer: payer, index });

    let prices = terms::month_prices(&plan, duration);
    let (had, cost): (_, TokenAmount) = (ctx.value(), prices.iter().sum());
    ensure!(had >= cost, Error::WrongRelayValue { had, needed: cost });
    ctx.pay_after_commit(Address::new_id(payer), had - &cost);

    let running = state.try_subscription(consumer, now)?;
    let mut months = running.as_ref().map_or(Ok(Vec::new()), |running| running.months.load())?;
    make_way_for(ctx, state, consumer, &plan, &mut months)?;
    let start = months.last().map_or(now, |last| last.end);
    let mut end = start;
    for price in prices {
        let (start, number) = (end, months.last().map_or(0, |last| last.number + 1));
        end += state.settings.clock.month_blocks;
        months.push(Month { start, end, number, plan: listing.plan.clone(), payer, price });
    }
    let had = months.iter().filter(|month| month.end > now).count() as u64;
    ensure!(had <= MAX_MONTHS_LEFT, Error::TooManyMonths { had, limit: MAX_MONTHS_LEFT });
    ctx.emit(Event::BuySubscription { consumer, payer, plan: index, duration, start, cost });

    let (months, was_due) = (Link::new(&months)?, oldest_month_end(state, consumer)?);
    match running {
        Some(running) => state.put(consumer, Subscription { end, months, ..running })?,
        None => open(ctx, state, consumer, start..end, months)?,
    }
    requeue(state, consumer, was_due)?;
    describe(consumer, &state.subscription(consumer, now)?, now)
}

/// For an upgrade, ends the running month with this epoch and refunds the later ones.
fn make_way_for(
    ctx: &Context,
    state: &State,
    consumer: ActorID,
    plan: &Plan,
    months: &mut Vec<Month>,
) -> Result<()> {
    let next = state.next_epoch(ctx);
    let Some(coming) = months.iter().find(|month| month.end > next) else { return Ok(()) };
    let old = coming.plan.load()?;
    if old.index == plan.index {
        return Ok(());
    }
    let caller = ctx.caller();
    let allowed = "the subscriber or its payer, when it changes the plan";
    let may_upgrade = caller == consumer || caller == coming.payer;
    ensure!(may_upgrade, surety_api::Error::WrongCaller { caller, allowed: allowed.into() });
    let had = plan.price.clone();
    ensure!(had >= old.price, Error::NotAnUpgrade { had, needed: old.price });

    let begun = months.partition_point(|month| month.start < next);
    for Month { payer, price, .. } in months.drain(begun..) {
        ctx.emit(Event::RefundMonth { consumer, payer, amount: price.clone() });
        ctx.pay_after_commit(Address::new_id(payer), price);
    }
    if let Some(running) = months.last_mut() {
        running.end = next;
    }
    Ok(())
}

/// Starts a subscription, whose admin project has the consumer as its developer.
fn open(
    ctx: &Context,
    state: &mut State,
    consumer: ActorID,
    span: std::ops::Range<ChainEpoch>,
    months: Link<Vec<Month>>,
) -> Result<()> {
    let subscription = Subscription {
        start: span.start,
        end: span.end,
        months,
        projects: Map::default(),
        project_count: 0,
        used: MonthlyCu::default(),
    };
    let project_keys = vec![ProjectKey { key: Address::new_id(consumer), kinds: Kinds::DEVELOPER }];
    let admin =
        AddProject { name: ADMIN_PROJECT.into(), enabled: true, project_keys, policy: None };
    projects::create(ctx, state, consumer, subscription, admin).map(drop)
}

pub fn oldest_month_end(state: &State, consumer: ActorID) -> Result<Option<ChainEpoch>> {
    let all = state.subscriptions.get(&consumer)?.unwrap_or_default();
    let Some(oldest) = all.first() else { return Ok(None) };
    Ok(oldest.months.load()?.first().map(|month| month.end))
}

fn requeue(state: &mut State, consumer: ActorID, was_due: Option<ChainEpoch>) -> Result<()> {
    if let Some(end) = was_due {
        state.month_ends.remove(&(end, consumer));
    }
    if let Some(end) = oldest_month_end(state, consumer)? {
        state.month_ends.set(&(end, consumer), ());
    }
    Ok(())
}

pub fn get_subscription(
    ctx: &Context,
    state: &State,
    params: GetSubscription,
) -> Result<Option<api::Subscription>> {
    let Some(consumer) = ctx.try_resolve(&params.consumer) else { return Ok(None) };
    let now = state.this_epoch(ctx);
    state
        .try_subscription(consumer, now)?
        .map(|running| describe(consumer, &running, now))
        .transpose()
}

fn describe(
    consumer: ActorID,
    subscription: &Subscription,
    now: ChainEpoch,
) -> Result<api::Subscription> {
    let month = subscription.month(now)?;
    let plan = month.plan.load()?;
    let mut left = subscription.months.load()?;
    left.retain(|month| month.end > now);
    let month_cu_total = plan.plan_policy.total_cu_limit;
    Ok(api::Subscription {
        consumer,
        creator: month.payer,
        cluster: terms::cluster(&plan.index, month.number),
        plan_index: plan.index,
        month_start: month.start,
        month_expiry: month.end,
        month_cu_total,
        month_cu_left: month_cu_total.saturating_sub(subscription.used.of(month.start)),
        duration_left: left.len() as u64,
        credit: left.iter().map(|month| &month.price).sum(),
    })
}

pub fn close_months(
    ctx: &Context,
    state: &mut State,
    params: CloseMonths,
) -> Result<Vec<ClosedMonth>> {
    ctx.authorize(ctx.caller() == state.settings.pairing)?;
    check_range("limit", params.limit, 1..=MAX_STEPS.into())?;
    let (limit, oldest) = (params.limit as usize, state.oldest_epoch(ctx));
    let mut closed = Vec::new();
    for ((end, consumer), ()) in state.month_ends.first_while(limit, |&(end, _)| end <= oldest)? {
        if closed.len() < limit {
            closed.extend(close(ctx, state, consumer, limit - closed.len())?);
            requeue(state, consumer, Some(end))?;
        }
    }
    let total = closed.iter().fold(TokenAmount::zero(), |total, month| total + &month.price);
    ctx.pay_after_commit(Address::new_id(state.settings.pairing), total);
    Ok(closed)
}

/// Takes the months whose last epoch is no longer kept out of a consumer's subscriptions.
fn close(
    ctx: &Context,
    state: &mut State,
    consumer: ActorID,
    limit: usize,
) -> Result<Vec<ClosedMonth>> {
    let oldest = state.oldest_epoch(ctx);
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for mut subscription in state.subscriptions.take(&consumer)?.unwrap_or_default() {
        let mut months = subscription.months.load()?;
        let due = months.partition_point(|month| month.end <= oldest).min(limit - closed.len());
        for Month { start, payer, price, .. } in months.drain(..due) {
            ctx.emit(Event::CloseMonth { consumer, start, price: price.clone() });
            closed.push(ClosedMonth { consumer, start, payer, price });
        }
        if months.is_empty() {
            ctx.emit(Event::ExpireSubscription { consumer });
            continue;
        }
        if due > 0 {
            subscription.months = Link::new(&months)?;
        }
        open.push(subscription);
    }
    if !open.is_empty() {
        state.subscriptions.set(&consumer, open);
    }
    Ok(closed)
}
