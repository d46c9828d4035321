//! What the pairing actor asks: what a key may do in an epoch.

use surety_api::relay::projects::{
    Entitlement, GetAllTerms, GetEntitlement, GetEntitlements, GetTerms, PolicyInfo, ProjectId,
    Ruling, StrictestPolicy, Terms, Usage, Verdict,
};
use surety_api::relay::{Error, Plan, Policy, refusal};
use surety_api::{Result, ensure};
use surety_relay_rules::policy::{Spent, allowance, is_hand_picked, strictest};
use surety_relay_rules::terms;
use surety_runtime::{Context, Link};

use crate::lookup::parse_index;
use crate::state::{Month, Setup, State};

/// The plans that have been read. A batch's consumers have few among them.
#[derive(Default)]
struct Plans(Vec<(Link<Plan>, Plan)>);

impl Plans {
    fn of(&mut self, month: &Month) -> Result<&Plan> {
        let at = self.0.iter().position(|(link, _)| *link == month.plan).unwrap_or(self.0.len());
        if at == self.0.len() {
            self.0.push((month.plan.clone(), month.plan.load()?));
        }
        Ok(&self.0[at].1)
    }
}

pub fn get_terms(ctx: &Context, state: &State, params: GetTerms) -> Result<Terms> {
    look_up(ctx, state, params.usage, &mut Plans::default())
}

fn look_up(ctx: &Context, state: &State, usage: Usage, plans: &mut Plans) -> Result<Terms> {
    let Usage { developer, chain_id, epoch } = usage;
    let epoch = state.settings.clock.kept_epoch(epoch, ctx.epoch())?;
    let found = state.developed_by(developer, epoch)?;
    ensure!(found.setup.enabled, Error::ProjectDisabled { index: found.id.to_string() });
    let is_new = found.project.created.contains(&epoch);
    let month = found.subscription.month(epoch)?;
    terms_of(state, &found.id, (&month, plans.of(&month)?), &found.setup, &chain_id, is_new)
}

pub fn get_all_terms(ctx: &Context, state: &State, params: GetAllTerms) -> Result<Vec<Verdict>> {
    let mut plans = Plans::default();
    let rule = |usage| match look_up(ctx, state, usage, &mut plans) {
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
    state: &State,
    id: &ProjectId,
    (month, Plan { index, plan_policy, .. }): (&Month, &Plan),
    setup: &Setup,
    chain_id: &str,
    is_new: bool,
) -> Result<Terms> {
    let own = setup.subscription_policy.iter().chain(&setup.admin_policy);
    let own: Vec<Policy> = own.map(Link::load).collect::<Result<_>>()?;
    let policy = strictest(chain_id, plan_policy, &own.iter().collect::<Vec<_>>())?;
    let charged = state.used_by(id.consumer)?;
    let used = charged.in_month(month.start);
    Ok(Terms {
        is_new,
        is_hand_picked: is_hand_picked(&own, &policy, is_new),
        payer: month.payer,
        plan_epoch_cu: plan_policy.epoch_cu_limit,
        plan_month_cu: plan_policy.total_cu_limit,
        subscription_used_cu: used,
        entitlement: Entitlement {
            project: id.clone(),
            policy,
            cluster: terms::cluster(index, month.number),
            month_start: month.start,
            month_price: month.price.clone(),
            subscription_cu_left: plan_policy.total_cu_limit.saturating_sub(used),
            project_used_cu: charged.by_project(&id.name, month.start)?,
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
        let bought = (month, &month.plan.load()?);
        let Terms { entitlement, .. } =
            terms_of(state, &found.id, bought, setup, &params.chain_id, false)?;
        let epoch_cu_limit = allowance(&entitlement.policy, Spent::before(&entitlement));
        Ok(Policy { epoch_cu_limit, ..entitlement.policy })
    };
    let policy = policy_in(&found.subscription.month(now)?, &found.setup)?;
    let next = found.later(state.next_epoch(ctx))?;
    let pending = next.and_then(|(month, setup)| policy_in(&month, &setup).ok());
    Ok(PolicyInfo { pending: pending.filter(|pending| *pending != policy), policy })
}
