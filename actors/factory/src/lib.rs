//! Binds a beneficiary to each miner, and says which one it is.
//!
//! A stock network lets no message create a native actor, so the factory hands out blanks that
//! were installed with it.

mod instances;
mod invariants;
mod pool;
mod settings;
pub mod state;

surety_runtime::actor! {
    name: "factory",
    state: state::State,
    format: 1,
    roles: [Governor],
    errors: surety_api::storage::Error,
    events: surety_api::storage::factory::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        instances::create,
        instances::add_blanks,
        instances::get_beneficiary,
        instances::list_beneficiaries,
        instances::search_beneficiaries,
        settings::set_template,
        settings::get_settings,
    ],
}
