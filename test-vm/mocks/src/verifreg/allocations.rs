//! Making allocations, and refunding those that expired.

use surety_api::builtin::datacap::{FRC46_TOKEN_TYPE, TokensReceived, tokens};
use surety_api::builtin::privileged::VerifregEvent;
use surety_api::builtin::verifreg::{
    AllocationRequest, AllocationRequests, AllocationsResponse, ClaimTerm, MAX_EXPIRATION,
    MAX_TERM, MIN_ALLOCATION_SIZE, MIN_TERM, RemoveExpiredAllocations, RemovedAllocations,
};
use surety_api::builtin::{DATACAP, MINER_TYPE};
use surety_api::{Address, BigNumber, Bytes, ExitCode, Result, Size, ensure, method, wire};
use surety_runtime::Context;

use super::{State, Swept, batch, burn, call_token, sweep};
use crate::datacap::Transfer;
use crate::{FORBIDDEN, ILLEGAL_ARGUMENT, NOT_FOUND, abort};

/// The token hook, which the registry alone answers with data.
#[method(caller = "the datacap actor", returns = AllocationsResponse)]
pub struct Receive {
    kind: u32,
    payload: Bytes,
}

pub fn receive(ctx: &Context, state: &mut State, params: Receive) -> Result<AllocationsResponse> {
    ctx.authorize_or(ctx.caller() == DATACAP, || abort(FORBIDDEN))?;
    ensure!(params.kind == FRC46_TOKEN_TYPE, abort(ILLEGAL_ARGUMENT));
    let malformed = |_| abort(ExitCode::USR_SERIALIZATION);
    let received: TokensReceived = wire::decode(&params.payload).map_err(malformed)?;
    let requests: AllocationRequests = wire::decode(&received.operator_data).map_err(malformed)?;

    let mut allocations = state.allocations.get(&received.from)?.unwrap_or_default();
    let (mut new_allocations, mut total) = (Vec::new(), tokens(0));
    for request in requests.allocations {
        ensure!(is_within_policy(ctx, &request), abort(ILLEGAL_ARGUMENT));
        total += tokens(request.size);
        state.last_id += 1;
        ctx.emit(VerifregEvent::Allocation {
            id: state.last_id,
            client: received.from,
            provider: request.provider,
            piece_cid: request.data,
            piece_size: request.size,
            term_min: request.term_min,
        });
        allocations.set(&state.last_id, request);
        new_allocations.push(state.last_id);
    }
    state.allocations.set(&received.from, allocations);

    let extended = extend(ctx, state, &requests.extensions)?;
    ensure!(total + tokens(extended) == received.amount, abort(ILLEGAL_ARGUMENT));
    burn(ctx, state, extended)?;
    Ok(AllocationsResponse {
        allocation_results: batch(new_allocations.iter().map(|_| Ok(()))),
        extension_results: batch(requests.extensions.iter().map(|_| Ok(()))),
        new_allocations,
    })
}

fn is_within_policy(ctx: &Context, request: &AllocationRequest) -> bool {
    request.size >= MIN_ALLOCATION_SIZE
        && request.term_min >= MIN_TERM
        && (request.term_min..=MAX_TERM).contains(&request.term_max)
        && (ctx.epoch()..=ctx.epoch() + MAX_EXPIRATION).contains(&request.expiration)
        && ctx.builtin_type(request.provider) == Some(MINER_TYPE)
}

/// Applies paid extensions and returns their price. All are judged against the claims as they
/// were, so an id that is named twice is charged twice, and its last term stands.
fn extend(ctx: &Context, state: &mut State, extensions: &[ClaimTerm]) -> Result<Size> {
    let (before, mut price) = (state.claims.clone(), 0);
    for &ClaimTerm { provider, claim: id, term_max } in extensions {
        let mut claim =
            before.get(&provider)?.unwrap_or_default().get(&id)?.ok_or(abort(NOT_FOUND))?;
        let longest = ctx.epoch() + MAX_TERM - claim.term_start;
        ensure!(claim.term_max < term_max && term_max <= longest, abort(ILLEGAL_ARGUMENT));
        ensure!(ctx.epoch() <= claim.term_start + claim.term_max, abort(FORBIDDEN));
        price += claim.size;
        claim.term_max = term_max;
        let mut claims = state.claims.get(&provider)?.unwrap_or_default();
        claims.set(&id, claim);
        state.claims.set(&provider, claims);
    }
    Ok(price)
}

pub fn remove_expired_allocations(
    ctx: &Context,
    state: &mut State,
    params: RemoveExpiredAllocations,
) -> Result<RemovedAllocations> {
    let mut allocations = state.allocations.get(&params.client)?.unwrap_or_default();
    let Swept { considered, results, removed } =
        sweep(&mut allocations, params.allocation_ids, |allocation| {
            ctx.epoch() >= allocation.expiration
        })?;
    state.allocations.set(&params.client, allocations);
    let bytes: Size = removed.iter().map(|allocation| allocation.size).sum();
    let to = Address::new_id(params.client);
    call_token(
        ctx,
        state,
        &Transfer { to, amount: tokens(bytes), operator_data: Bytes::default() },
    )?;
    Ok(RemovedAllocations { considered, results, datacap_recovered: BigNumber(bytes.into()) })
}
