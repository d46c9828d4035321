//! All that must hold of a beneficiary's state.

use surety_api::storage::registry::FULL_SCORE;
use surety_api::{Result, Role};
use surety_runtime::{Audit, Roles};

use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    audit.require_solvent(&state.booked);
    audit.require(!state.booked.is_negative(), "a negative amount is booked");
    audit.require(state.last_score <= Some(FULL_SCORE), "the last score is above 100");
    match &state.binding {
        Some(binding) => {
            audit.require(state.roles.holders(Role::Admin).next().is_some(), "it has no admin");
            audit.require(binding.burn_address != audit.id, "it burns to itself");
        }
        None => {
            let has_books = !state.booked.is_zero() || state.last_score.is_some();
            audit.require(!has_books && state.roles == Roles::default(), "a blank has been used");
        }
    }
    Ok(())
}
