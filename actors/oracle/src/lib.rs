//! Makes readings of what reporters measure of providers, and keeps their history.

mod history;
mod invariants;
mod median;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod packed;
mod record;
mod reports;
mod seats;
pub mod state;

surety_runtime::actor! {
    name: "oracle",
    state: state::State,
    format: 2,
    roles: [Oracle],
    on_grant: state::State::appoint,
    events: surety_api::oracle::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        reports::set_sli,
        reports::get_sli,
        reports::get_slis,
        reports::get_history,
        reports::set_quorum,
        reports::get_quorum,
    ],
}
