//! Sells relay subscriptions, and keeps their projects, keys and policies.

mod entitlements;
mod invariants;
mod keys;
mod lookup;
mod plans;
mod projects;
mod queries;
pub mod state;
mod subscriptions;

surety_runtime::actor! {
    name: "projects",
    state: state::State,
    format: 1,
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
        subscriptions::close_months,
        projects::add_project,
        projects::del_project,
        projects::set_enabled,
        projects::set_policy,
        projects::set_subscription_policy,
        keys::add_keys,
        keys::del_keys,
        queries::params,
        queries::info,
        queries::developer,
        queries::list_projects,
        entitlements::get_entitlement,
        entitlements::get_entitlements,
        entitlements::strictest_policy,
        entitlements::charge_cu,
    ],
}
