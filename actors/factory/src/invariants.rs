//! All that must hold of the factory's state.

use std::collections::BTreeSet;

use surety_api::Result;
use surety_api::storage::beneficiary::GetStatus;
use surety_runtime::Audit;

use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let mut seen = BTreeSet::new();
    for blank in state.pool.ids() {
        audit.require(seen.insert(blank), format_args!("f0{blank} is in the pool twice"));
    }
    for (miner, beneficiary) in state.beneficiaries.entries()? {
        let is_single = seen.insert(beneficiary);
        audit.require(is_single, format_args!("f0{beneficiary} is shared, or still in the pool"));
        let bound_to = audit.query(beneficiary, &GetStatus)?.binding.map(|binding| binding.miner);
        audit.require(bound_to == Some(miner), format_args!("f0{beneficiary} is not f0{miner}'s"));
    }
    Ok(())
}
