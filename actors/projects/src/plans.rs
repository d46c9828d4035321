//! The plans on sale, and the slots of those in use.

use surety_api::relay::pairing::MAX_SLOTS;
use surety_api::relay::projects::{AddPlans, DelPlans, Event, FewestSlots, ListPlans, MAX_PLANS};
use surety_api::relay::{Error, Plan};
use surety_api::wire::check_length;
use surety_api::{Address, Page, Result, ensure};
use surety_relay_rules::names::check_distinct;
use surety_relay_rules::policy::validate_plan;
use surety_runtime::{Context, Link};

use crate::state::{Listing, SlotsInUse, State};

pub fn add_plans(ctx: &Context, state: &mut State, params: AddPlans) -> Result<()> {
    ensure!(!params.plans.is_empty(), surety_api::Error::empty("plans"));
    check_distinct("plans", params.plans.iter().map(|plan| &plan.index))?;
    for mut plan in params.plans {
        for buyer in &mut plan.allowed_buyers {
            *buyer = Address::new_id(state.party(ctx, buyer)?);
        }
        to_ids(ctx, &mut plan.plan_policy.selected_providers)?;
        validate_plan(&plan)?;
        let slots = plan.plan_policy.max_providers_to_pair.unwrap_or(u64::MAX);
        state.plans.set(&plan.index, Listing { plan: Link::new(&plan)?, slots });
        ctx.emit(Event::AddPlan { plan: plan.index, price: plan.price });
    }
    Ok(check_length("the plans on sale", state.plans.entries()?.len(), MAX_PLANS)?)
}

/// Turns addresses into ID addresses, so that equal accounts compare equal.
pub fn to_ids(ctx: &Context, addresses: &mut [Address]) -> Result<()> {
    for address in addresses {
        *address = Address::new_id(ctx.resolve(address)?);
    }
    Ok(())
}

pub fn del_plans(ctx: &Context, state: &mut State, params: DelPlans) -> Result<()> {
    ensure!(!params.plans.is_empty(), surety_api::Error::empty("plans"));
    for index in params.plans {
        ensure!(state.plans.take(&index)?.is_some(), Error::UnknownPlan { index });
        ctx.emit(Event::DelPlan { plan: index });
    }
    Ok(())
}

pub fn list_plans(_: &Context, state: &State, params: ListPlans) -> Result<Page<Plan>> {
    let Page { items, next } = state.plans.page(&params.paging)?;
    let items = items.iter().map(|(_, listing)| listing.plan.load()).collect::<Result<_>>()?;
    Ok(Page { items, next })
}

pub fn fewest_slots(_: &Context, state: &State, _: FewestSlots) -> Result<u64> {
    let on_sale = state.plans.entries()?.into_iter().map(|(_, listing)| listing.slots);
    Ok(on_sale.chain(state.slots_in_use.iter().map(|used| used.slots)).min().unwrap_or(0))
}

/// Counts months of a plan that were bought, or with a negative `change`, closed or refunded.
pub fn count_months(in_use: &mut Vec<SlotsInUse>, plan: &Plan, change: i64) {
    let slots = plan.plan_policy.max_providers_to_pair.unwrap_or(u64::MAX).min(MAX_SLOTS as u64);
    let at = in_use.binary_search_by_key(&slots, |used| used.slots).unwrap_or_else(|gap| {
        in_use.insert(gap, SlotsInUse { slots, months: 0 });
        gap
    });
    in_use[at].months = in_use[at].months.saturating_add_signed(change);
    in_use.retain(|used| used.months > 0);
}
