//! What the pairing actor asks: what a key may do in an epoch, and to charge for what it did.

use surety_api::relay::projects::{
    Charge, ChargeCu, Entitlement, Event, GetEntitlement, GetEntitlements, PolicyInfo, Ruling,
    StrictestPolicy, Usage,
};
use surety_api::relay::{Error, Policy, refusal};
use surety_api::{Result, ensure};
use surety_relay_rules::policy::{Spent, allowance, strictest};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link};

use crate::lookup::{Found, parse_index};
use crate::state::{Month, Setup, State};

pub fn get_entitlement(
    ctx: &Context,
    state: &State,
    params: GetEntitlement,
) -> Result<Entitlement> {
    let Usage { developer, chain_id, epoch } = params.usage;
    let epoch = state.settings.clock.kept_epoch(epoch, ctx.epoch())?;
    let found = state.developed_by(developer, epoch)?;
    ensure!(found.setup.enabled, Error::ProjectDisabled { index: found.id.to_string() });
    entitle(&found, &found.subscription.month(epoch)?, &found.setup, &chain_id)
}

pub fn get_entitlements(
    ctx: &Context,
    state: &State,
    params: GetEntitlements,
) -> Result<Vec<Ruling>> {
    let rule = |usage| match get_entitlement(ctx, state, GetEntitlement { usage }) {
        Ok(entitlement) => Ok(Ruling::Granted(entitlement.into())),
        Err(abort) => refusal(abort).map(Ruling::Refused),
    };
    params.usages.into_iter().map(rule).collect()
}

fn entitle(found: &Found, month: &Month, setup: &Setup, chain_id: &str) -> Result<Entitlement> {
    let plan = month.plan.load()?;
    let own = setup.subscription_policy.iter().chain(&setup.admin_policy);
    let own: Vec<Policy> = own.map(Link::load).collect::<Result<_>>()?;
    let used = found.subscription.used.of(month.start);
    Ok(Entitlement {
        project: found.id.clone(),
        policy: strictest(chain_id, &plan.plan_policy, &own.iter().collect::<Vec<_>>())?,
        cluster: terms::cluster(&plan.index, month.number),
        month_start: month.start,
        month_price: month.price.clone(),
        subscription_cu_left: plan.plan_policy.total_cu_limit.saturating_sub(used),
        project_used_cu: found.project.used.of(month.start),
    })
}

pub fn strictest_policy(
    ctx: &Context,
    state: &State,
    params: StrictestPolicy,
) -> Result<PolicyInfo> {
    let now = state.this_epoch(ctx);
    let found = match (params.developer, params.index) {
        (Some(key), None) => state.developed_by(ctx.resolve(&key)?, now)?,
        (None, Some(index)) => {
            // The sender is the pairing actor, whose own projects nobody means.
            ensure!(index.contains('-'), Error::BadProjectIndex { had: index });
            state.project(parse_index(ctx, &index)?, now, now)?
        }
        _ => return Err(Error::DeveloperOrIndex.into()),
    };
    let policy_in = |month: &Month, setup: &Setup| -> Result<Policy> {
        let entitlement = entitle(&found, month, setup, &params.chain_id)?;
        let epoch_cu_limit = allowance(&entitlement.policy, Spent::before(&entitlement));
        Ok(Policy { epoch_cu_limit, ..entitlement.policy })
    };
    let policy = policy_in(&found.subscription.month(now)?, &found.setup)?;
    let next = found.later(state.next_epoch(ctx))?;
    let pending = next.and_then(|(month, setup)| policy_in(&month, &setup).ok());
    Ok(PolicyInfo { pending: pending.filter(|pending| *pending != policy), policy })
}

pub fn charge_cu(ctx: &Context, state: &mut State, params: ChargeCu) -> Result<()> {
    ctx.authorize(ctx.caller() == state.settings.pairing)?;
    let oldest_start = state.oldest_epoch(ctx) - state.settings.clock.month_blocks;
    for Charge { project: id, month_start, cu } in params.charges {
        let mut subscription = state.subscription(id.consumer, month_start)?;
        let index = id.to_string();
        let Some(mut project) = subscription.projects.get(&id.name)? else {
            return Err(Error::UnknownProject { index }.into());
        };
        project.used.add(month_start, cu, oldest_start);
        subscription.used.add(month_start, cu, oldest_start);
        subscription.projects.set(&id.name, project);
        state.put(id.consumer, subscription)?;
        ctx.emit(Event::ChargeCu { project: index, month_start, cu });
    }
    Ok(())
}
