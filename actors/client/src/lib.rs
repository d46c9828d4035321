//! Spends DataCap for clients, and keeps the bytes that each provider stores for each.
//!
//! A settlement never walks claims. Bytes enter running totals as claims or as sealed pieces, and
//! leave through a queue of the epochs at which their terms end. A timeline notes when they did.
//!
//! This actor must never answer `AuthenticateMessage`: every mint gives the market actor an
//! unlimited allowance over its DataCap, which a `true` would let anyone spend.

mod allowances;
mod claims;
mod extensions;
mod fresh_claims;
mod invariants;
mod ledger;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod pieces;
mod providers;
mod queries;
mod revocations;
mod run_map;
mod schedule;
mod sectors;
mod settings;
pub mod state;
mod sync;
mod terminations;
mod timeline;
mod transfer;

surety_runtime::actor! {
    name: "client",
    state: state::State,
    format: 2,
    roles: [Allocator],
    errors: surety_api::storage::Error,
    events: surety_api::storage::client::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        transfer::transfer,
        extensions::extend_claim_terms,
        allowances::increase_allowance,
        allowances::decrease_allowance,
        allowances::set_registry,
        allowances::receive,
        allowances::get_data_cap,
        sync::sync_claims,
        sync::weigh,
        sync::weigh_since,
        pieces::expect_pieces,
        pieces::cancel_pieces,
        pieces::sector_content_changed,
        terminations::prove_termination,
        terminations::report_termination,
        queries::get_allowance,
        queries::get_pair,
        queries::get_timeline,
        queries::list_provider_clients,
        queries::list_claims,
        queries::list_expected_pieces,
        queries::list_sectors,
        queries::get_sector_pieces,
        settings::set_factory,
        settings::set_allocator,
        settings::get_settings,
    ],
}
