//! Takes one miner's rewards, and pays them out by its SLA score.
//!
//! A miner pays with method 0, which runs no code. So income is whatever the balance holds beyond
//! what is booked, however it arrived.

mod invariants;
mod payout;
mod settings;
mod settlement;
pub mod state;
mod term;

surety_runtime::actor! {
    name: "beneficiary",
    state: state::State,
    format: 1,
    roles: [Withdrawer, TerminationOracle],
    errors: surety_api::storage::Error,
    events: surety_api::storage::beneficiary::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        settlement::settle,
        settlement::withdraw,
        settlement::claims_terminated_early,
        term::accept_beneficiary,
        term::change_beneficiary,
        settings::bind,
        settings::set_client,
        settings::set_allocator,
        settings::set_burn_address,
        settings::get_status,
    ],
}
