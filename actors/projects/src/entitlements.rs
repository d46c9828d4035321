//! What the pairing actor asks: what a key may do in an epoch, and to charge for what it did.

use surety_api::relay::projects::{
    Charge, ChargeCu, Entitlement, Event, GetAllTerms, GetEntitlement, GetEntitlements, GetTerms,
    PolicyInfo, Ruling, StrictestPolicy, Terms, Usage, Verdict,
};
use surety_api::relay::{Error, Plan, Policy, refusal};
use surety_api::{Result, ensure};
use surety_relay_rules::policy::{Spent, allowance, is_hand_picked, strictest};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link};

use crate::lookup::{Found, parse_index};
use crate::state::{Month, Setup, State};

pub fn get_terms(ctx: &Context, state: &State, params: GetTerms) -> Result<Terms> {
    let Usage { developer, chain_id, epoch } = params.usage;
    let epoch = state.settings.clock.kept_epoch(epoch, ctx.epoch())?;
    let found = state.developed_by(developer, epoch)?;
    ensure!(found.setup.enabled, Error::ProjectDisabled { index: found.id.to_string() });
    let is_new = found.project.created.contains(&epoch);
    terms_of(&found, &found.subscription.month(epoch)?, &found.setup, &chain_id, is_new)
}

pub fn get_all_terms(ctx: &Context, state: &State, params: GetAllTerms) -> Result<Vec<Verdict>> {
    let rule = |usage| match get_terms(ctx, state, GetTerms { usage }) {
        Ok(terms) => Ok(Verdict::Granted(terms.into())),
        Err(abort) => refusal(abort).map(Verdict::Refused),
    };
    params.usages.into_iter().map(rule).collect()
}

pub fn get_entitlement(
    ctx: &Context,
    state: &State,
    GetEntitlement { usage }: GetEntitlement,
) -> Result<Entitlement> {
    Ok(get_terms(ctx, state, GetTerms { usage })?.entitlement)
}

pub fn get_entitlements(
    ctx: &Context,
    state: &State,
    GetEntitlements { usages }: GetEntitlements,
) -> Result<Vec<Ruling>> {
    let ruling = |verdict| match verdict {
        Verdict::Granted(terms) => Ruling::Granted(terms.entitlement.into()),
        Verdict::Refused(reason) => Ruling::Refused(reason),
    };
    Ok(get_all_terms(ctx, state, GetAllTerms { usages })?.into_iter().map(ruling).collect())
}

fn terms_of(
    found: &Found,
    month: &Month,
    setup: &Setup,
    chain_id: &str,
    is_new: bool,
) -> Result<Terms> {
    let Plan { index, plan_policy, .. } = month.plan.load()?;
    let own = setup.subscription_policy.iter().chain(&setup.admin_policy);
    let own: Vec<Policy> = own.map(Link::load).collect::<Result<_>>()?;
    let policy = strictest(chain_id, &plan_policy, &own.iter().collect::<Vec<_>>())?;
    let used = found.subscription.used.of(month.start);
    Ok(Terms {
        is_new,
        is_hand_picked: is_hand_picked(&own, &policy, is_new),
        payer: month.payer,
        plan_epoch_cu: plan_policy.epoch_cu_limit,
        plan_month_cu: plan_policy.total_cu_limit,
        subscription_used_cu: used,
        entitlement: Entitlement {
            project: found.id.clone(),
            policy,
            cluster: terms::cluster(&index, month.number),
            month_start: month.start,
            month_price: month.price.clone(),
            subscription_cu_left: plan_policy.total_cu_limit.saturating_sub(used),
            project_used_cu: found.project.used.of(month.start),
        },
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
        let entitlement = terms_of(&found, month, setup, &params.chain_id, false)?.entitlement;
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
