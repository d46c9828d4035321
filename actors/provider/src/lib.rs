//! Keeps the content fabric's providers, their keys, nodes and earnings.

mod billing;
mod invariants;
pub mod migration;
mod nodes;
mod providers;
pub mod state;
mod tab;

use surety_api::fabric::{self, members::OwnAndShared};
use surety_fabric::handlers;

use crate::state::State;

surety_runtime::actor! {
    name: "provider",
    state: State,
    format: 2,
    errors: fabric::Error,
    events: OwnAndShared<fabric::provider::Event>,
    invariants: invariants::check,
    constructor: State::new,
    methods: [
        providers::create_provider,
        providers::get_provider,
        providers::get_settings,
        handlers::dismiss::<State>,

        handlers::set_key_level::<State>,
        handlers::offer_root::<State>,
        handlers::accept_root::<State>,
        handlers::get_key_level::<State>,
        handlers::list_keys::<State>,

        nodes::create_node,
        nodes::confirm_node,
        nodes::set_node_locator,
        nodes::remove_node,
        nodes::get_node,
        nodes::list_nodes,

        billing::bill_tenant,
        billing::count_readings,
        billing::claim_earnings,
        billing::list_invoices,
    ],
}
