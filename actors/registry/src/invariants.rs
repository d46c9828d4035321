//! All that must hold of the registry's state.

use surety_api::oracle::Indicators;
use surety_api::{Result, Wire};
use surety_runtime::Audit;

use crate::state::State;
use crate::targets;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let is_valid = |it: &Indicators| targets::require_any(it).and(it.check("targets")).is_ok();
    for ((provider, client), sla) in state.slas.entries()? {
        let sla_name = format!("the SLA of f0{client} and f0{provider}");
        audit.require(is_valid(&sla.targets), format_args!("{sla_name} has no valid targets"));
        let is_change = |it: &Indicators| is_valid(it) && *it != sla.targets;
        audit.require(
            sla.amendment.as_ref().is_none_or(|amendment| is_change(&amendment.targets)),
            format_args!("{sla_name} has an amendment that is invalid or changes nothing"),
        );
    }
    Ok(())
}
