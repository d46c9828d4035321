//! Where measurements come from.

use surety_api::error::check_range;
use surety_api::oracle::GetSlis;
use surety_api::storage::registry::{Event, GetSettings, SetOracle, Settings};
use surety_api::units::DAY;
use surety_api::{Address, Epochs, Result};
use surety_runtime::Context;

use crate::state::State;

pub fn checked(ctx: &Context, oracle: &Address, max_age: Epochs) -> Result<Settings> {
    check_range("max_age", max_age, 1..=365 * DAY)?;
    Ok(Settings { oracle: ctx.resolve(oracle)?, max_age })
}

pub fn set_oracle(ctx: &Context, state: &mut State, params: SetOracle) -> Result<()> {
    state.settings = checked(ctx, &params.oracle, params.max_age)?;
    let Settings { oracle, max_age } = state.settings;
    // A mistyped address would stall every settlement, so it has to answer as an oracle.
    ctx.query(oracle, &GetSlis { providers: Vec::new() })?;
    ctx.emit(Event::OracleSet { oracle, max_age });
    Ok(())
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings.clone())
}
