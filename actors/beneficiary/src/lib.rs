//! Takes one miner's rewards, and pays them out by its SLA score.
//!
//! A miner pays with method 0, which runs no code. So what has arrived is whatever the balance
//! holds beyond what the books account for. The provider's own FIL is taken out of that, and the
//! rest is income: it is spread over the time since the last settlement, and each part is split by
//! the score of its own time.

mod evidence;
mod income;
mod invariants;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod payout;
mod principal;
mod quota;
mod record;
mod settings;
mod settlement;
pub mod state;
mod term;
mod verdicts;

surety_runtime::actor! {
    name: "beneficiary",
    state: state::State,
    format: 2,
    roles: [Withdrawer, TerminationOracle],
    errors: surety_api::storage::Error,
    events: surety_api::storage::beneficiary::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        settlement::settle,
        settlement::withdraw,
        settlement::claims_terminated_early,
        settlement::get_books,
        settlement::get_recent_score,
        settlement::get_standing,
        principal::add_collateral,
        principal::set_reserve,
        term::accept_beneficiary,
        term::change_beneficiary,
        settings::bind,
        settings::set_client,
        settings::set_allocator,
        settings::set_burn_address,
        settings::get_status,
    ],
}
