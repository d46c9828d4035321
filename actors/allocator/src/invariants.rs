//! All that must hold of the allocator's state.

use surety_api::Result;
use surety_api::storage::allocator::MAX_DAILY_GRANTS;
use surety_runtime::Audit;

use crate::rules;
use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    audit.require(rules::check_settings(&state.settings).is_ok(), "a setting is out of range");

    let (grants, now) = (&state.payment_only_grants, audit.epoch);
    audit.require(grants.len() <= MAX_DAILY_GRANTS as usize, "too many daily grants are kept");
    let is_in_order = grants.iter().chain([&now]).is_sorted();
    audit.require(is_in_order, "the daily grants are out of order, or in the future");
    for (client, epoch) in state.passport_grants.entries()? {
        audit.require(epoch <= now, format_args!("f0{client} had a grant in the future"));
    }
    Ok(())
}
