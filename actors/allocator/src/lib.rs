//! Grants DataCap to clients whose providers are under an SLA.
//!
//! The client actor holds the DataCap, because a verifier cannot. It also keeps each pair's
//! registry beside its bytes, where a settlement reads both in one call.

mod evidence;
mod grants;
mod invariants;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod minting;
mod providers;
mod registries;
mod rules;
mod settings;
pub mod state;
mod terms;

surety_runtime::actor! {
    name: "allocator",
    state: state::State,
    format: 2,
    roles: [Manager, Attestator],
    errors: surety_api::storage::Error,
    events: surety_api::storage::allocator::Event,
    documents: [
        surety_api::storage::evidence::Payment,
        surety_api::storage::evidence::Passport,
        surety_api::storage::evidence::ManualAttestation,
    ],
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        grants::request_data_cap,
        grants::decrease_allowance,
        minting::mint_data_cap,
        registries::check_sla,
        registries::get_sla_registry,
        registries::set_sla_registry,
        settings::set_factory,
        settings::set_client,
        settings::set_price,
        settings::set_allow_list,
        settings::set_limits,
        settings::set_payout_rules,
        settings::get_payout_rules,
        settings::set_wait_for_readings,
        terms::get_payout_terms,
        terms::share_payout_terms,
        settings::get_settings,
    ],
}
