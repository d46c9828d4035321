//! Sells relay subscriptions, and keeps their projects, keys and policies.

mod closing;
mod entitlements;
mod invariants;
mod keys;
mod lookup;
pub mod migration;
mod plans;
mod projects;
mod queries;
mod setups;
pub mod state;
mod subscriptions;
mod upgrades;
mod usage;

surety_runtime::actor! {
    name: "projects",
    state: state::State,
    format: 2,
    roles: [Governor],
    errors: surety_api::relay::Error,
    events: surety_api::relay::projects::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        plans::add_plans,
        plans::del_plans,
        plans::list_plans,
        plans::fewest_slots,
        subscriptions::buy_subscription,
        subscriptions::get_subscription,
        closing::close_months,
        closing::hand_over_months,
        projects::add_project,
        projects::del_project,
        projects::set_enabled,
        projects::set_policy,
        projects::set_subscription_policy,
        keys::add_keys,
        keys::del_keys,
        keys::choose_project,
        queries::params,
        queries::info,
        queries::developer,
        queries::list_projects,
        entitlements::get_entitlement,
        entitlements::get_entitlements,
        entitlements::get_terms,
        entitlements::get_all_terms,
        entitlements::strictest_policy,
        usage::charge_cu,
        subscriptions::list_subscriptions,
    ],
}
