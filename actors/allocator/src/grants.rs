//! Granting allowances, and taking them back.

use surety_api::builtin::verifreg::MIN_ALLOCATION_SIZE;
use surety_api::builtin::{MINER_TYPE, miner};
use surety_api::storage::allocator::{DecreaseAllowance, Event, RequestDataCap, Settings};
use surety_api::storage::client::{self, GetDataCap, Holdings, IncreaseAllowance};
use surety_api::storage::evidence::Request;
use surety_api::storage::{Error, beneficiary, check_beneficiary, factory};
use surety_api::{ActorID, Address, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;
use crate::{evidence, minting, registries};

pub fn request_data_cap(ctx: &Context, state: &mut State, params: RequestDataCap) -> Result<Size> {
    let RequestDataCap { provider, registry, bytes, evidence } = params;
    let client = ctx.caller();
    minting::require_open(ctx, state)?;
    let beneficiary = check_provider(ctx, &state.settings, provider)?;
    registries::require_sla(ctx, &state.settings, client, provider, registry)?;

    // The state changes only after the calls, so it is written once. A limit undoes them.
    let request = Request { client, provider, registry, bytes };
    let verified = evidence::verify(ctx, state, &request, evidence, beneficiary)?;
    let allowance = increase_allowance(ctx, state, &request)?;
    let evidence_id = verified.spend(ctx, state)?;
    ctx.emit(Event::DataCapGranted { provider, client, registry, bytes, evidence_id });
    Ok(allowance)
}

/// Returns the provider's beneficiary actor, if the provider is fit for a grant.
fn check_provider(ctx: &Context, settings: &Settings, provider: ActorID) -> Result<ActorID> {
    ensure!(ctx.builtin_type(provider) == Some(MINER_TYPE), Error::NotAMiner { provider });
    let instance = ctx.query(settings.factory, &factory::GetBeneficiary { miner: provider })?;
    let instance = instance.ok_or(Error::NoBeneficiary { provider })?;
    let active = ctx.query(provider, &miner::GetBeneficiary)?.active;
    check_beneficiary(provider, instance, &active, &settings.min_quota)?;

    if let Some(had) = ctx.query(instance, &beneficiary::GetStatus)?.last_score {
        let needed = settings.limits.min_past_score;
        ensure!(had >= needed, Error::PastScoreTooLow { had, needed });
    }
    Ok(instance)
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
