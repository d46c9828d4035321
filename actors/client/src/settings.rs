//! The actors that the client actor relies on. A new one must first answer as one of its kind.

use surety_api::Result;
use surety_api::storage::client::{Event, GetSettings, SetAllocator, SetFactory, Settings};
use surety_api::storage::timeline::KeepPayoutTerms;
use surety_api::storage::{allocator, factory};
use surety_runtime::Context;

use crate::state::State;

pub fn set_factory(ctx: &Context, state: &mut State, params: SetFactory) -> Result<()> {
    state.settings.factory = ctx.resolve(&params.factory)?;
    ctx.query(state.settings.factory, &factory::GetSettings)?;
    ctx.emit(Event::SettingsChanged { settings: state.settings.clone() });
    Ok(())
}

pub fn set_allocator(ctx: &Context, state: &mut State, params: SetAllocator) -> Result<()> {
    state.settings.allocator = ctx.resolve(&params.allocator)?;
    ctx.query(state.settings.allocator, &allocator::GetSettings)?;
    state.payout_terms = None;
    ctx.emit(Event::SettingsChanged { settings: state.settings.clone() });
    Ok(())
}

/// An allocator takes a refusal to mean that no copy of its terms is kept here.
pub fn keep_payout_terms(ctx: &Context, state: &mut State, params: KeepPayoutTerms) -> Result<()> {
    ctx.authorize(ctx.caller() == state.settings.allocator)?;
    state.payout_terms = params.terms;
    Ok(())
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings.clone())
}
