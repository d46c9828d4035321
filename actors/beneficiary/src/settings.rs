//! Binding a blank, and changing what it relies on.

use surety_api::storage::beneficiary::{
    Bind, Binding, Event, GetStatus, SetAllocator, SetBurnAddress, SetClient, Status,
};
use surety_api::storage::factory::Template;
use surety_api::storage::{Error, allocator, client};
use surety_api::{Result, Role, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn bind(ctx: &Context, state: &mut State, params: Bind) -> Result<()> {
    ctx.authorize(ctx.caller() == state.factory)?;
    if let Some(binding) = &state.binding {
        return Err(Error::BeneficiaryBound { provider: binding.miner }.into());
    }
    let Template { admin, termination_oracle, client, allocator, burn_address, min_quota } =
        params.template;
    state.roles.grant(ctx, Role::Admin, admin)?;
    state.roles.grant(ctx, Role::Withdrawer, params.withdrawer)?;
    if let Some(oracle) = termination_oracle {
        state.roles.grant(ctx, Role::TerminationOracle, oracle)?;
    }
    state.income.since = ctx.epoch();
    rebind(ctx, state, Binding { miner: params.miner, client, allocator, burn_address, min_quota })
}

// A mistyped address would stall every settlement, so each setter tries the new one first.

pub fn set_client(ctx: &Context, state: &mut State, params: SetClient) -> Result<()> {
    let client = ctx.resolve(&params.client)?;
    ctx.query(client, &client::GetSettings)?;
    rebind(ctx, state, Binding { client, ..state.binding()? })
}

pub fn set_allocator(ctx: &Context, state: &mut State, params: SetAllocator) -> Result<()> {
    let allocator = ctx.resolve(&params.allocator)?;
    ctx.query(allocator, &allocator::GetPayoutTerms)?;
    rebind(ctx, state, Binding { allocator, ..state.binding()? })
}

pub fn set_burn_address(ctx: &Context, state: &mut State, params: SetBurnAddress) -> Result<()> {
    let (address, burn_address) = (params.burn_address, ctx.resolve(&params.burn_address)?);
    ensure!(ctx.code_of(burn_address).is_some(), surety_api::Error::UnknownAddress { address });
    rebind(ctx, state, Binding { burn_address, ..state.binding()? })
}

fn rebind(ctx: &Context, state: &mut State, binding: Binding) -> Result<()> {
    // What goes to the miner comes back with its next withdrawal.
    ensure!(![ctx.id(), binding.miner].contains(&binding.burn_address), Error::PaysItself);
    state.binding = Some(binding.clone());
    ctx.emit(Event::BindingSet { binding });
    Ok(())
}

pub fn get_status(ctx: &Context, state: &State, _: GetStatus) -> Result<Status> {
    Ok(Status {
        factory: state.factory,
        binding: state.binding.clone(),
        booked: state.booked.clone(),
        unsettled: state.unsettled(ctx),
        last_score: state.last_score,
    })
}
