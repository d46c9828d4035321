//! Where measurements come from.

use surety_api::Result;
use surety_api::oracle::GetSlis;
use surety_api::storage::registry::{Event, GetSettings, SetOracle, Settings};
use surety_runtime::Context;

use crate::state::{State, checked_settings};

pub fn set_oracle(ctx: &Context, state: &mut State, params: SetOracle) -> Result<()> {
    state.settings = checked_settings(ctx, &params.oracle, params.max_age)?;
    let Settings { oracle, max_age } = state.settings;
    // A mistyped address would stall every settlement, so it has to answer as an oracle.
    ctx.query(oracle, &GetSlis { providers: Vec::new() })?;
    ctx.emit(Event::OracleSet { oracle, max_age });
    Ok(())
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings.clone())
}
