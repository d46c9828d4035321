//! Buying months.

use surety_api::error::check_range;
use surety_api::page::MAX_SEARCHED;
use surety_api::relay::projects::{
    self as api, ADMIN_PROJECT, AddProject, BuySubscription, Event, GetSubscription,
    ListSubscriptions, YEAR,
};
use surety_api::relay::{Error, Kinds, ProjectKey};
use surety_api::{ActorID, Address, ChainEpoch, Page, Result, TokenAmount, ensure};
use surety_relay_rules::terms;
use surety_runtime::{Context, SmallMap};

use crate::closing::{oldest_month_end, requeue};
use crate::state::{InYear, Month, Months, State, Subscription};
use crate::{plans, projects, upgrades};

/// A year can be added to a subscription in its last month.
const MAX_MONTHS_LEFT: u64 = YEAR as u64 + 1;

pub fn buy_subscription(
    ctx: &Context,
    state: &mut State,
    params: BuySubscription,
) -> Result<api::Subscription> {
    let BuySubscription { plan: index, duration, consumer } = params;
    let (payer, now) = (ctx.caller(), state.this_epoch(ctx));
    let consumer = consumer.map_or(Ok(payer), |address| state.party(ctx, &address))?;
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
    upgrades::make_way_for(ctx, state, consumer, &plan, &mut months)?;
    if let Some((running, last)) = running.as_ref().zip(months.last()) {
        upgrades::require_room(&plan, running.project_count, last)?;
    }
    let start = months.last().map_or(now, |last| last.end);
    let mut end = start;
    let is_discounted = cost < &plan.price * duration;
    for (earlier, price) in (0..).zip(prices) {
        let (start, number) = (end, months.last().map_or(0, |last| last.number + 1));
        end += state.settings.clock.month_blocks;
        let (plan, year) = (listing.plan.clone(), is_discounted.then(|| InYear::after(earlier)));
        months.push(Month { start, end, number, plan, payer, price, year });
    }
    plans::count_months(&mut state.slots_in_use, &plan, duration.into());
    let had = months.iter().filter(|month| month.end > now).count() as u64;
    ensure!(had <= MAX_MONTHS_LEFT, Error::TooManyMonths { had, limit: MAX_MONTHS_LEFT });
    ctx.emit(Event::BuySubscription { consumer, payer, plan: index, duration, start, cost });

    let (months, was_due) = (Months::new(&months)?, oldest_month_end(state, consumer)?);
    match running {
        Some(running) => state.put(consumer, Subscription { end, months, ..running })?,
        None => open(ctx, state, consumer, start..end, months)?,
    }
    requeue(state, consumer, was_due)?;
    describe(state, consumer, &state.subscription(consumer, now)?, now)
}

/// Starts a subscription, whose admin project has the consumer as its developer.
fn open(
    ctx: &Context,
    state: &mut State,
    consumer: ActorID,
    span: std::ops::Range<ChainEpoch>,
    months: Months,
) -> Result<()> {
    let subscription = Subscription {
        start: span.start,
        end: span.end,
        months,
        projects: SmallMap::default(),
        project_count: 0,
        ending: None,
    };
    let project_keys = vec![ProjectKey { key: Address::new_id(consumer), kinds: Kinds::DEVELOPER }];
    let admin =
        AddProject { name: ADMIN_PROJECT.into(), enabled: true, project_keys, policy: None };
    projects::create(ctx, state, consumer, subscription, admin).map(drop)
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
        .map(|running| describe(state, consumer, &running, now))
        .transpose()
}

pub fn list_subscriptions(
    ctx: &Context,
    state: &State,
    params: ListSubscriptions,
) -> Result<Page<api::Subscription>> {
    let now = state.this_epoch(ctx);
    let running = |(consumer, _): (ActorID, Vec<Subscription>)| -> Result<_> {
        let running = state.try_subscription(consumer, now)?;
        running.map(|running| describe(state, consumer, &running, now)).transpose()
    };
    params.paging.search(MAX_SEARCHED, |paging| state.subscriptions.page(paging), running)
}

fn describe(
    state: &State,
    consumer: ActorID,
    subscription: &Subscription,
    now: ChainEpoch,
) -> Result<api::Subscription> {
    let month = subscription.month(now)?;
    let plan = month.plan.load()?;
    let mut left = subscription.months.load()?;
    left.retain(|month| month.end > now);
    let used = state.used_by(consumer)?.in_month(month.start);
    let month_cu_total = plan.plan_policy.total_cu_limit;
    Ok(api::Subscription {
        consumer,
        creator: month.payer,
        cluster: terms::cluster(&plan.index, month.number),
        plan_index: plan.index,
        month_start: month.start,
        month_expiry: month.end,
        month_cu_total,
        month_cu_left: month_cu_total.saturating_sub(used),
        duration_left: left.len() as u64,
        credit: left.iter().map(|month| &month.price).sum(),
    })
}
