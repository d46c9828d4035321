//! Granting allowances, and taking them back.

use surety_api::builtin::verifreg::MIN_ALLOCATION_SIZE;
use surety_api::storage::allocator::{DecreaseAllowance, Event, RequestDataCap};
use surety_api::storage::client::{self, GetDataCap, Holdings, IncreaseAllowance};
use surety_api::storage::evidence::Request;
use surety_api::{Address, Result, Size, TokenAmount, Zero};
use surety_runtime::Context;

use crate::providers::Provider;
use crate::state::State;
use crate::{evidence, minting, registries};

pub fn request_data_cap(ctx: &Context, state: &mut State, params: RequestDataCap) -> Result<Size> {
    let RequestDataCap { provider, registry, bytes, evidence } = params;
    let client = ctx.caller();
    minting::require_open(ctx, state)?;
    let seller = Provider::of(ctx, &state.settings, provider)?;
    seller.require_fit(ctx, &state.settings, client)?;
    registries::require_sla(ctx, &state.settings, client, provider, registry)?;

    // The state changes only after the calls, so it is written once. A limit undoes them.
    let request = Request { client, provider, registry, bytes };
    let verified = evidence::verify(ctx, state, &request, evidence, seller)?;
    let allowance = increase_allowance(ctx, state, &request)?;
    let evidence_id = verified.spend(ctx, state)?;
    ctx.emit(Event::DataCapGranted { provider, client, registry, bytes, evidence_id });
    Ok(allowance)
}

/// Has the client actor add to the allowance, and mints first if it turns out to be short.
fn increase_allowance(ctx: &Context, state: &mut State, request: &Request) -> Result<Size> {
    let Request { client, provider, registry, bytes } = *request;
    let increase = IncreaseAllowance { client: Address::new_id(client), provider, registry, bytes };
    let client_actor = state.settings.client;
    match ctx.try_call(state, client_actor, &increase, TokenAmount::zero())? {
        Err(failure) if failure.abort.name().as_deref() == Some("DataCapShort") => {
            let Holdings { held, promised } = ctx.query(client_actor, &GetDataCap)?;
            let shortfall = promised.saturating_add(bytes).saturating_sub(held);
            minting::mint(ctx, state, shortfall.max(MIN_ALLOCATION_SIZE))?;
            ctx.call(state, client_actor, &increase)
        }
        answer => Ok(answer?),
    }
}

pub fn decrease_allowance(
    ctx: &Context,
    state: &mut State,
    DecreaseAllowance { client, provider, bytes }: DecreaseAllowance,
) -> Result<Size> {
    let client_actor = state.settings.client;
    ctx.call(state, client_actor, &client::DecreaseAllowance { client, provider, bytes })
}
