//! Governs the content fabric's spaces and holds their members' bonds.

mod actions;
mod ballots;
mod bonds;
mod docket;
mod electorate;
mod invariants;
mod members;
#[cfg(not(target_arch = "wasm32"))]
pub mod migration;
mod parties;
mod proposals;
mod readings;
mod reservations;
mod rules;
mod searches;
mod sla;
mod spaces;
pub mod state;

surety_runtime::actor! {
    name: "space",
    state: state::State,
    format: 2,
    errors: surety_api::fabric::Error,
    events: surety_api::fabric::space::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        spaces::create_space,
        spaces::found_space,
        spaces::get_space,
        spaces::get_follows_readings,
        spaces::list_spaces,
        spaces::get_settings,

        proposals::propose,
        proposals::vote,
        proposals::execute,
        proposals::cancel_proposal,
        proposals::count_voters,
        proposals::get_proposal,
        proposals::get_proposal_status,
        proposals::list_proposals,

        members::join,
        members::set_root,
        members::leave,
        members::get_member,
        members::list_providers,
        members::list_tenants,
        members::list_admissions,

        bonds::top_up_bond,
        bonds::claim_bond,
        bonds::request_bond_withdrawal,
        bonds::withdraw_bond,
        bonds::get_bond_withdrawal,
        bonds::check_partners,

        sla::enforce_sla,
        sla::get_score,
        sla::get_assessment,

        searches::search_providers,
        searches::search_tenants,
        searches::list_ballots,
    ],
}
