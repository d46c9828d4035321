//! All that must hold of a beneficiary's state.

use surety_api::storage::beneficiary::Tranche;
use surety_api::storage::registry::FULL_SCORE;
use surety_api::{Result, Role};
use surety_runtime::Audit;

use crate::income::MAX_TRANCHES;
use crate::state::{Income, Principal, State};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    audit.require_solvent(&state.accounted());
    audit.require(!state.booked.is_negative(), "a negative amount is booked");
    let Principal { in_miner, returned, .. } = &state.principal;
    audit.require(!in_miner.is_negative() && !returned.is_negative(), "the principal is negative");
    audit.require(state.record.is_sound(), "the record of scores is malformed");

    let Income { since, tranches, .. } = &state.income;
    audit.require(*since <= audit.epoch, "it has settled in the future");
    let is_sound =
        |it: &Tranche| it.start <= it.end && it.end <= *since && !it.amount.is_negative();
    audit.require(tranches.iter().all(is_sound), "some income that waits is negative or misplaced");
    let is_in_order = tranches.is_sorted_by_key(|tranche| tranche.start);
    audit.require(is_in_order, "the income that waits is out of order");
    audit.require(tranches.len() <= MAX_TRANCHES, "the income that waits is in too many parts");
    audit.require(state.last_score <= Some(FULL_SCORE), "the last score is above 100");
    match &state.binding {
        Some(binding) => {
            audit.require(state.roles.holders(Role::Admin).next().is_some(), "it has no admin");
            audit.require(binding.burn_address != audit.id, "it burns to itself");
        }
        None => audit.require(*state == State::blank(state.factory), "a blank has been used"),
    }
    Ok(())
}
