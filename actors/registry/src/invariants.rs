//! All that must hold of the registry's state.

use surety_api::oracle::Indicators;
use surety_api::{Result, Wire};
use surety_runtime::Audit;

use crate::state::{Agreement, MAX_PAST_TARGETS, State};
use crate::targets;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let is_valid = |it: &Indicators| targets::require_any(it).and(it.check("targets")).is_ok();
    for ((provider, client), Agreement { sla, past, .. }) in state.slas.entries()? {
        let sla_name = format!("the SLA of f0{client} and f0{provider}");
        audit.require(is_valid(&sla.targets), format_args!("{sla_name} has no valid targets"));
        let is_change = |it: &Indicators| is_valid(it) && *it != sla.targets;
        audit.require(
            sla.amendment.as_ref().is_none_or(|amendment| is_change(&amendment.targets)),
            format_args!("{sla_name} has an amendment that is invalid or changes nothing"),
        );
        let is_in_order = past.is_sorted_by(|earlier, later| earlier.until < later.until);
        audit.require(
            is_in_order && past.len() <= MAX_PAST_TARGETS,
            format_args!("{sla_name} has too many past targets, or has them out of order"),
        );
    }
    Ok(())
}
