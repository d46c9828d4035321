//! Pairs consumers with staked relay providers, and pays the providers.

mod accounts;
mod allowance;
mod availability;
mod delegation;
mod entries;
mod history;
mod invariants;
mod jail;
mod ledgers;
pub mod migration;
mod pages;
mod pairing;
mod payments;
mod payouts;
mod pool;
mod providers;
mod reputations;
mod sessions;
mod settings;
mod specs;
mod staking;
pub mod state;
mod unstaking;
mod upkeep;
mod vaults;

use surety_api::relay::pairing::{Badge, Event, RelaySession};

surety_runtime::actor! {
    name: "pairing",
    state: state::State,
    format: 2,
    roles: [Governor],
    errors: surety_api::relay::Error,
    events: Event,
    documents: [RelaySession, Badge],
    invariants: invariants::check,
    constructor: settings::construct,
    methods: [
        settings::params,
        settings::set_params,
        specs::add_specs,
        specs::get_spec,
        specs::show_all_chains,
        staking::stake_provider,
        staking::bulk_stake_provider,
        staking::modify_provider,
        staking::move_provider_stake,
        vaults::accept_vault,
        unstaking::unstake_provider,
        unstaking::unstake_proposal,
        jail::freeze,
        jail::unfreeze,
        allowance::grant_gas_allowance,
        allowance::revoke_gas_allowance,
        entries::providers,
        entries::static_providers_list,
        delegation::delegate,
        delegation::undelegate,
        delegation::idle_delegation,
        availability::sync_availability,
        pairing::get_pairing,
        pairing::verify_pairing,
        pairing::sdk_pairing,
        pairing::get_draw,
        pairing::effective_policy,
        pairing::user_entry,
        payments::relay_payment,
        payments::simulate_relay_payment,
        payments::queries::list_epoch_payments,
        payments::queries::show_epoch_payments,
        payments::queries::list_provider_payment_storage,
        payments::queries::show_provider_payment_storage,
        payments::queries::list_unique_payments,
        payments::queries::show_unique_payment,
        upkeep::advance,
        payouts::provider_monthly_payout,
        payouts::subscription_monthly_payout,
        accounts::claim_rewards,
        accounts::account_info,
        entries::search_providers,
    ],
}
