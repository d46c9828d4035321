//! What the admin decides.

use surety_api::Result;
use surety_api::storage::allocator::{
    Event, GetPayoutRules, GetSettings, PayoutRules, SetAllowList, SetClient, SetFactory,
    SetLimits, SetPayoutRules, SetPrice, SetWaitForReadings, Settings,
};
use surety_api::storage::{client, factory};
use surety_runtime::Context;

use crate::state::State;
use crate::{rules, terms};

pub fn set_factory(ctx: &Context, state: &mut State, params: SetFactory) -> Result<()> {
    let factory = ctx.resolve(&params.factory)?;
    ctx.query(factory, &factory::GetSettings)?;
    change(ctx, state, |settings| settings.factory = factory)
}

pub fn set_client(ctx: &Context, state: &mut State, params: SetClient) -> Result<()> {
    // DataCap that is minted to the wrong actor is lost, so this one must answer as ours does.
    let client = ctx.resolve(&params.client)?;
    ctx.query(client, &client::GetSettings)?;
    let former = state.settings.client;
    change(ctx, state, |settings| settings.client = client)?;
    terms::withdraw(ctx, state, former)?;
    terms::share(ctx, state)
}

pub fn set_price(ctx: &Context, state: &mut State, params: SetPrice) -> Result<()> {
    change(ctx, state, |settings| settings.price_per_tib = params.price_per_tib)
}

pub fn set_allow_list(ctx: &Context, state: &mut State, params: SetAllowList) -> Result<()> {
    change(ctx, state, |settings| settings.allow_list = params.0)
}

pub fn set_limits(ctx: &Context, state: &mut State, params: SetLimits) -> Result<()> {
    change(ctx, state, |settings| settings.limits = params.0)
}

pub fn set_payout_rules(ctx: &Context, state: &mut State, params: SetPayoutRules) -> Result<()> {
    change(ctx, state, |settings| settings.payout = params.0)?;
    terms::share(ctx, state)
}

fn change(ctx: &Context, state: &mut State, edit: impl FnOnce(&mut Settings)) -> Result<()> {
    edit(&mut state.settings);
    rules::check_settings(&state.settings)?;
    ctx.emit(Event::SettingsChanged { settings: state.settings.clone() });
    Ok(())
}

pub fn get_payout_rules(_: &Context, state: &State, _: GetPayoutRules) -> Result<PayoutRules> {
    Ok(state.settings.payout.clone())
}

pub fn set_wait_for_readings(
    ctx: &Context,
    state: &mut State,
    SetWaitForReadings { wait_for_readings }: SetWaitForReadings,
) -> Result<()> {
    state.wait_for_readings = wait_for_readings;
    ctx.emit(Event::WaitForReadingsSet { wait_for_readings });
    terms::share(ctx, state)
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings.clone())
}
