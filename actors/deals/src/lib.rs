//! Pays providers from their clients' escrow, for each span of time by its score.
//!
//! A settlement walks no pieces. Each deal has a meter of its bytes over time, and a running total
//! of the service that has been judged, which is all that a settlement changes. Whatever depends
//! on that total first brings it up to date, so it makes no difference who settled when.

mod accrual;
mod books;
mod deal;
mod endings;
mod funds;
mod invariants;
mod meter;
mod offers;
mod opening;
mod providers;
mod queries;
mod readings;
mod sealing;
mod settlement;
pub mod state;
mod terminations;
mod total;

surety_runtime::actor! {
    name: "deals",
    state: state::State,
    format: 1,
    errors: surety_api::storage::Error,
    events: surety_api::storage::deals::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        offers::post_offer,
        offers::cancel_offer,
        offers::list_offers,
        funds::add_collateral,
        opening::quote_deal,
        opening::open_deal,
        opening::add_pieces,
        sealing::sector_content_changed,
        settlement::settle_deals,
        funds::fund_deal,
        endings::end_deal,
        terminations::prove_termination,
        funds::withdraw,
        queries::get_deal,
        queries::list_deals,
        queries::list_pieces,
        queries::get_provider,
        queries::get_refunds,
        queries::get_settings,
        offers::search_offers,
        providers::search_providers,
    ],
}
