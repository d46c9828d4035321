//! All that must hold of the oracle's state.

use surety_api::{Result, Wire};
use surety_runtime::Audit;

use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    for (provider, measurement) in state.measurements.entries()? {
        let is_past = measurement.epoch <= audit.epoch;
        audit.require(is_past, format_args!("{provider:?} was measured in the future"));
        let is_in_range = measurement.indicators.check("indicators").is_ok();
        audit.require(is_in_range, format_args!("{provider:?} has a share above 100%"));
    }
    Ok(())
}
