//! Keeps the content fabric's tenants, their keys, content and billing.

mod billing;
mod invariants;
mod kms;
pub mod migration;
mod objects;
mod rules;
pub mod state;
mod tenants;
mod versions;
mod withdrawals;

use surety_api::fabric::{self, members::OwnAndShared};
use surety_fabric::handlers;

use crate::state::State;

surety_runtime::actor! {
    name: "tenant",
    state: State,
    format: 2,
    errors: fabric::Error,
    events: OwnAndShared<fabric::tenant::Event>,
    documents: [fabric::VersionCommitMessage],
    invariants: invariants::check,
    constructor: State::new,
    methods: [
        tenants::create_tenant,
        tenants::get_tenant,
        tenants::get_settings,
        handlers::dismiss::<State>,

        handlers::set_key_level::<State>,
        handlers::offer_root::<State>,
        handlers::accept_root::<State>,
        handlers::get_key_level::<State>,
        handlers::list_keys::<State>,

        kms::add_kms,
        kms::set_kms_locator,
        kms::remove_kms,
        kms::get_kms,
        kms::list_kms,

        objects::create_content_object,
        objects::set_head_version,
        objects::delete_content_object,
        objects::get_content_object,
        objects::list_content_objects,

        versions::commit_version,
        versions::finalize_version,
        versions::delete_version,
        versions::get_version,
        versions::list_versions,

        billing::top_up,
        billing::set_billing_cap,
        billing::charge,
        billing::get_billing_cap,
        billing::list_billing_caps,

        withdrawals::request_withdrawal,
        withdrawals::withdraw_balance,
        withdrawals::get_withdrawal,
    ],
}
