//! Governs the content fabric's spaces and holds their members' bonds.

mod actions;
mod bonds;
mod electorate;
mod invariants;
mod members;
mod proposals;
mod rules;
mod sla;
mod spaces;
pub mod state;

surety_runtime::actor! {
    name: "space",
    state: state::State,
    format: 1,
    errors: surety_api::fabric::Error,
    events: surety_api::fabric::space::Event,
    invariants: invariants::check,
    constructor: state::State::new,
    methods: [
        spaces::create_space,
        spaces::get_space,
        spaces::list_spaces,
        spaces::get_settings,

        proposals::propose,
        proposals::vote,
        proposals::execute,
        proposals::get_proposal,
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
        bonds::check_partners,

        sla::enforce_sla,
        sla::get_score,
    ],
}
