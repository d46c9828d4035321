//! Keeps the latest service measurements of providers.

mod invariants;
mod reports;
pub mod state;

surety_runtime::actor! {
    name: "oracle",
    state: state::State,
    format: 1,
    roles: [Oracle],
    events: surety_api::oracle::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        reports::set_sli,
        reports::get_sli,
        reports::get_slis,
    ],
}
