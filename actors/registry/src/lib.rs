//! Keeps SLAs, and scores providers against them.

mod invariants;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod scoring;
mod settings;
mod slas;
pub mod state;
mod targets;

surety_runtime::actor! {
    name: "registry",
    state: state::State,
    format: 2,
    roles: [],
    errors: surety_api::storage::Error,
    events: surety_api::storage::registry::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        slas::register_sla,
        slas::amend_sla,
        slas::get_sla,
        slas::list_slas,
        slas::search_slas,
        scoring::score,
        scoring::score_history,
        settings::set_oracle,
        settings::get_settings,
    ],
}
