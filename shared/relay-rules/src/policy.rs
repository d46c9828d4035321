//! Which policies are valid, and the strictest combination of several.

use std::iter::once;

use surety_api::relay::SelectedProvidersMode::{Disabled, Exclusive, Mixed};
use surety_api::relay::projects::Entitlement;
use surety_api::relay::{
    ANY_CHAIN, ChainPolicy, Error, Geolocation, MAX_API_NAME, Plan, Policy, Requirement,
};
use surety_api::wire::check_length;
use surety_api::{Address, Result, Wire, ensure};

use crate::names::{check_distinct, check_name};

/// Checks a plan and its policy.
pub fn validate_plan(plan: &Plan) -> Result<()> {
    plan.check("plan")?;
    check_name("index", &plan.index)?;
    ensure!(plan.price.is_positive(), surety_api::Error::empty("price"));
    check_distinct("allowed_buyers", &plan.allowed_buyers)?;
    validate_plan_policy(&plan.plan_policy)
}

/// Checks a plan's policy, which must set every limit.
pub fn validate_plan_policy(policy: &Policy) -> Result<()> {
    let empty = surety_api::Error::empty;
    ensure!(policy.total_cu_limit > 0, empty("a plan's total_cu_limit"));
    ensure!(policy.epoch_cu_limit > 0, empty("a plan's epoch_cu_limit"));
    ensure!(policy.max_providers_to_pair.is_some(), empty("a plan's max_providers_to_pair"));
    validate(policy)
}

/// Checks an admin or subscription policy.
pub fn validate_project_policy(policy: &Policy) -> Result<()> {
    let for_plans = |setting: &str| Error::OnlyForPlans { setting: setting.into() };
    ensure!(policy.geolocation_profile != Geolocation::GLS, for_plans("geolocation GLS (0)"));
    ensure!(policy.selected_providers_mode != Disabled, for_plans("the mode DISABLED"));
    validate(policy)
}

/// Checks what must hold of any policy.
pub fn validate(policy: &Policy) -> Result<()> {
    policy.check("policy")?;
    let Policy { epoch_cu_limit, total_cu_limit, geolocation_profile: regions, .. } = *policy;
    ensure!(
        total_cu_limit == 0 || epoch_cu_limit <= total_cu_limit,
        Error::EpochLimitAboveTotal { epoch_cu_limit, total_cu_limit }
    );
    if let Some(had) = policy.max_providers_to_pair {
        ensure!(had >= 2, Error::TooFewSlots { had });
    }
    ensure!(
        regions == Geolocation::GLS || regions.names_regions(),
        Error::BadGeolocation { field: "geolocation_profile".into(), had: regions.0 }
    );
    ensure!(selects(policy) || policy.selected_providers.is_empty(), Error::SelectionUnused);
    check_distinct("selected_providers", &policy.selected_providers)?;
    let chains = &policy.chain_policies;
    chains.iter().try_for_each(validate_chain)?;
    check_distinct("chain_policies", chains.iter().map(|chain| chain.chain_id.to_ascii_uppercase()))
}

fn validate_chain(chain: &ChainPolicy) -> Result<()> {
    if chain.chain_id != ANY_CHAIN {
        check_name("chain_id", &chain.chain_id)?;
    }
    chain.apis.iter().try_for_each(|api| check_length("apis", api.len(), MAX_API_NAME))?;
    for Requirement { collection, extensions, .. } in &chain.requirements {
        check_name("api_interface", &collection.api_interface)?;
        extensions.iter().try_for_each(|extension| check_name("extensions", extension))?;
    }
    Ok(())
}

/// Whether a project's own policies had a hand in who is paired under their `strictest`.
///
/// Selecting providers always has. Any other say in the draw has if it came `after_the_seed`.
pub fn is_hand_picked(own: &[Policy], strictest: &Policy, after_the_seed: bool) -> bool {
    let shapes_the_draw = |policy: &Policy| {
        policy.geolocation_profile != Geolocation::GL
            || policy.max_providers_to_pair.is_some()
            || policy.min_availability.is_some()
            || policy.chain_policies.iter().any(|chain| !chain.requirements.is_empty())
    };
    (selects(strictest) && own.iter().any(selects))
        || (after_the_seed && own.iter().any(shapes_the_draw))
}

fn selects(policy: &Policy) -> bool {
    matches!(policy.selected_providers_mode, Mixed | Exclusive)
}

/// The strictest combination of a plan's policy and a project's, for one chain.
///
/// The result lists that chain alone. Its lists are sorted, so the order of policies is no matter.
pub fn strictest(chain_id: &str, plan: &Policy, others: &[&Policy]) -> Result<Policy> {
    let policies: Vec<&Policy> = once(plan).chain(others.iter().copied()).collect();
    let all = || policies.iter().copied();

    let mut requirements = Vec::new();
    for policy in all() {
        requirements.extend_from_slice(requirements_for(policy, chain_id)?);
    }
    requirements.sort_unstable();
    requirements.dedup();

    let total_cu_limit = least_limit(all().map(|policy| policy.total_cu_limit));
    let epoch_limits = all().map(|policy| policy.epoch_cu_limit);
    let mode = all().map(|policy| policy.selected_providers_mode).max().unwrap_or(Disabled);
    Ok(Policy {
        chain_policies: vec![ChainPolicy { chain_id: chain_id.into(), apis: vec![], requirements }],
        geolocation_profile: common_regions(&policies)?,
        total_cu_limit,
        epoch_cu_limit: least_limit(epoch_limits.chain([total_cu_limit])),
        max_providers_to_pair: all().filter_map(|policy| policy.max_providers_to_pair).min(),
        selected_providers_mode: mode,
        selected_providers: if mode == Disabled { vec![] } else { common_providers(&policies) },
        min_availability: all().filter_map(|policy| policy.min_availability).max(),
    })
}

/// What a policy requires on a chain. A chain that only `*` allows has no requirements.
pub fn requirements_for<'a>(policy: &'a Policy, chain_id: &str) -> Result<&'a [Requirement]> {
    let chains = &policy.chain_policies;
    let listed = |id: &str| chains.iter().find(|chain| chain.chain_id.eq_ignore_ascii_case(id));
    if let Some(chain) = listed(chain_id) {
        return Ok(&chain.requirements);
    }
    let is_allowed = chains.is_empty() || listed(ANY_CHAIN).is_some();
    ensure!(is_allowed, Error::ChainNotAllowed { chain_id: chain_id.into() });
    Ok(&[])
}

/// Zero stands for no limit.
fn least_limit(limits: impl Iterator<Item = u64>) -> u64 {
    limits.filter(|&limit| limit > 0).min().unwrap_or(0)
}

fn common_regions(policies: &[&Policy]) -> Result<Geolocation> {
    let profiles = || policies.iter().map(|policy| policy.geolocation_profile);
    if profiles().any(|profile| profile == Geolocation::GLS) {
        return Ok(Geolocation::GL);
    }
    let common = profiles().fold(Geolocation::GL.0, |common, profile| common & profile.0);
    ensure!(common != 0, Error::NoCommonRegion);
    Ok(Geolocation(common))
}

fn common_providers(policies: &[&Policy]) -> Vec<Address> {
    let mut lists = policies
        .iter()
        .filter(|policy| selects(policy) && !policy.selected_providers.is_empty())
        .map(|policy| &policy.selected_providers);
    let mut common = lists.next().cloned().unwrap_or_default();
    lists.for_each(|list| common.retain(|provider| list.contains(provider)));
    common.sort_unstable();
    common
}

/// What has been used of a project's limits.
#[derive(Clone, Copy, Debug)]
pub struct Spent {
    /// The CU that one provider has been rewarded for in the epoch.
    pub in_epoch: u64,
    /// The CU charged to the project in the month.
    pub by_project: u64,
    /// The CU that the subscription has left in the month.
    pub subscription_left: u64,
}

impl Spent {
    /// What a project had used when it was looked up, with nothing yet in the epoch.
    pub fn before(entitlement: &Entitlement) -> Self {
        let Entitlement { project_used_cu, subscription_cu_left, .. } = *entitlement;
        Self { in_epoch: 0, by_project: project_used_cu, subscription_left: subscription_cu_left }
    }
}

/// The CU that a provider can still be rewarded for, under a strictest policy.
pub fn allowance(policy: &Policy, spent: Spent) -> u64 {
    let in_epoch = policy.epoch_cu_limit.saturating_sub(spent.in_epoch);
    let in_month = policy.total_cu_limit.saturating_sub(spent.by_project);
    in_epoch.min(in_month).min(spent.subscription_left)
}
