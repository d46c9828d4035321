//! Allowances, and the DataCap that backs them.

use surety_api::builtin::datacap::{self, Balance, FRC46_TOKEN_TYPE, Receive, TokensReceived};
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::client::{
    DecreaseAllowance, Event, GetDataCap, Holdings, IncreaseAllowance, SetRegistry,
};
use surety_api::{Address, Result, Size, ensure, wire};
use surety_runtime::Context;

use crate::ledger::Ledger;
use crate::providers;
use crate::state::State;

/// The most that can be allowed or pending at once, 4 EiB, so that no sum of sizes overflows.
const MAX_OUTSTANDING: Size = 1 << 62;

pub fn increase_allowance(
    ctx: &Context,
    state: &mut State,
    IncreaseAllowance { client, provider, registry, bytes }: IncreaseAllowance,
) -> Result<Size> {
    let client = ctx.resolve(&client)?;
    check_range("bytes", bytes, 1..=(MAX_OUTSTANDING - state.allowances - state.pending) as i64)?;
    let mut ledger = Ledger::open(ctx, state, provider)?;
    ledger.pin(client, registry)?;
    let had = held(ctx)?.saturating_sub(state.promised());
    ensure!(had >= bytes, Error::DataCapShort { had, needed: bytes });
    // The allocator has just looked the factory up, so asking now costs half of what it would cost
    // the first transfer. Without an answer, that transfer asks again.
    let _ = providers::instance(ctx, &state.settings, &mut ledger);

    let pair = ledger.pair_mut(client)?;
    pair.allowance += bytes;
    let allowance = pair.allowance;
    ledger.close(ctx, state)?;
    Ok(allowance)
}

/// Asking for more than is left takes it all, and the rest from what pending allocations would
/// give back. So a client cannot dodge this by spending first.
pub fn decrease_allowance(
    ctx: &Context,
    state: &mut State,
    DecreaseAllowance { client, provider, bytes }: DecreaseAllowance,
) -> Result<Size> {
    ensure!(bytes > 0, surety_api::Error::empty("bytes"));
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let client = ctx.resolve(&client)?;
    let pair = ledger.pair_mut(client)?;
    let taken = bytes.min(pair.allowance);
    pair.allowance -= taken;
    let (allowance, pending) = (pair.allowance, pair.pending);
    ledger.book.revocations.revoke(client, bytes - taken, pending)?;
    ledger.close(ctx, state)?;
    Ok(allowance)
}

pub fn set_registry(ctx: &Context, state: &mut State, params: SetRegistry) -> Result<()> {
    let mut ledger = Ledger::open(ctx, state, params.provider)?;
    ledger.pair_mut(params.client)?.registry = params.registry;
    ledger.close(ctx, state).map(drop)
}

/// Anyone can have expired allocations refunded, and the refund does not say which they were. So
/// it is set aside, out of the reach of new grants, until a sync finds whose it is.
pub fn receive(ctx: &Context, state: &mut State, Receive { kind, payload }: Receive) -> Result<()> {
    ctx.authorize(ctx.caller() == DATACAP)?;
    ensure!(kind == FRC46_TOKEN_TYPE, Error::NotDataCap { kind });
    let received: TokensReceived = wire::decode(&payload).or(Err(Error::NotDataCap { kind }))?;
    if received.from == VERIFREG {
        let bytes = datacap::bytes(&received.amount).min(state.pending - state.refunded);
        if bytes > 0 {
            state.refunded += bytes;
            ctx.emit(Event::DataCapRefunded { bytes });
        }
    }
    Ok(())
}

pub fn get_data_cap(ctx: &Context, state: &State, _: GetDataCap) -> Result<Holdings> {
    Ok(Holdings { held: held(ctx)?, promised: state.promised() })
}

fn held(ctx: &Context) -> Result<Size> {
    Ok(datacap::bytes(&ctx.query(DATACAP, &Balance(Address::new_id(ctx.id())))?))
}
