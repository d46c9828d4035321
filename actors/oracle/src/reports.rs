//! Taking and giving measurements.

use surety_api::oracle::{Event, GetSli, GetSlis, Measurement, Report, SetSli};
use surety_api::{Error, Result, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn set_sli(ctx: &Context, state: &mut State, params: SetSli) -> Result<()> {
    ensure!(!params.reports.is_empty(), Error::empty("reports"));
    for Report { provider, indicators } in params.reports {
        state.measurements.set(&provider, Measurement { epoch: ctx.epoch(), indicators });
        ctx.emit(Event::SliSet { provider, indicators });
    }
    Ok(())
}

pub fn get_sli(_: &Context, state: &State, params: GetSli) -> Result<Option<Measurement>> {
    state.measurements.get(&params.provider)
}

pub fn get_slis(_: &Context, state: &State, params: GetSlis) -> Result<Vec<Option<Measurement>>> {
    params.providers.iter().map(|provider| state.measurements.get(provider)).collect()
}
