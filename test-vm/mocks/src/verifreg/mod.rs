//! The verified registry.

mod allocations;
mod claims;

use surety_api::builtin::DATACAP;
use surety_api::builtin::datacap::{Balance, tokens};
use surety_api::builtin::privileged::AddVerifier;
use surety_api::builtin::verifreg::{
    AddVerifiedClient, Batch, Claim, ClaimID, FailCode, MIN_ALLOCATION_SIZE,
};
use surety_api::{
    ActorID, Address, BigNumber, ExitCode, Result, TokenAmount, ensure, method, wire,
};
use surety_runtime::{Context, Map};

use crate::datacap::{Burn, Mint};
use crate::{FORBIDDEN, ILLEGAL_ARGUMENT, NOT_FOUND, abort};

/// Creates the registry, given its root key.
#[method(constructor)]
pub struct Constructor(pub Address);

#[wire]
struct State {
    root_key: ActorID,
    verifiers: Map<ActorID, BigNumber>,
    last_id: ClaimID,
    /// By client.
    allocations: Map<ActorID, Map<ClaimID, surety_api::builtin::verifreg::AllocationRequest>>,
    /// By provider.
    claims: Map<ActorID, Map<ClaimID, Claim>>,
}

surety_runtime::actor! {
    name: "verifiedregistry",
    state: State,
    format: 1,
    invariants: |_, _| Ok(()),
    constructor: construct,
    methods: [
        add_verifier,
        add_verified_client,
        allocations::receive,
        allocations::remove_expired_allocations,
        claims::claim_allocations,
        claims::get_claims,
        claims::extend_claim_terms,
        claims::remove_expired_claims,
    ],
}

fn construct(ctx: &Context, Constructor(root_key): Constructor) -> Result<State> {
    Ok(State {
        root_key: ctx.resolve(&root_key)?,
        verifiers: Map::default(),
        last_id: 0,
        allocations: Map::default(),
        claims: Map::default(),
    })
}

fn add_verifier(ctx: &Context, state: &mut State, params: AddVerifier) -> Result<()> {
    ensure!(params.allowance.0 >= MIN_ALLOCATION_SIZE.into(), abort(ILLEGAL_ARGUMENT));
    ctx.authorize_or(ctx.caller() == state.root_key, || abort(FORBIDDEN))?;
    let verifier = ctx.resolve(&params.address)?;
    let holds_none = ctx.query(DATACAP, &Balance(params.address))?.is_zero();
    ensure!(holds_none && verifier != state.root_key, abort(ILLEGAL_ARGUMENT));
    state.verifiers.set(&verifier, params.allowance);
    Ok(())
}

fn add_verified_client(ctx: &Context, state: &mut State, params: AddVerifiedClient) -> Result<()> {
    let (client, BigNumber(bytes)) = (ctx.resolve(&params.address)?, params.allowance);
    ensure!(
        bytes >= MIN_ALLOCATION_SIZE.into() && client != state.root_key,
        abort(ILLEGAL_ARGUMENT)
    );
    let allowance = state.verifiers.get(&ctx.caller())?;
    ctx.authorize_or(allowance.is_some(), || abort(NOT_FOUND))?;
    let BigNumber(allowance) = allowance.unwrap_or_default();
    ensure!(!state.verifiers.contains(&client)? && bytes <= allowance, abort(ILLEGAL_ARGUMENT));
    state.verifiers.set(&ctx.caller(), BigNumber(allowance - &bytes));
    call_token(ctx, state, &Mint { to: client, amount: TokenAmount::from_whole(bytes) })
}

fn burn(ctx: &Context, state: &mut State, bytes: u64) -> Result<()> {
    call_token(ctx, state, &Burn(tokens(bytes)))
}

fn call_token<M: surety_api::Method>(ctx: &Context, state: &mut State, params: &M) -> Result<()> {
    ctx.call(state, DATACAP, params).map(drop).map_err(|failure| abort(failure.exit_code))
}

/// Reports which items of a batch failed, and how.
fn batch(outcomes: impl IntoIterator<Item = Result<(), ExitCode>>) -> Batch {
    let mut batch = Batch::default();
    for (index, outcome) in (0..).zip(outcomes) {
        match outcome {
            Ok(()) => batch.success_count += 1,
            Err(code) => batch.fail_codes.push(FailCode { index, code: code.value() }),
        }
    }
    batch
}

/// What a sweep of expired records looked at and took.
struct Swept<T> {
    considered: Vec<ClaimID>,
    results: Batch,
    removed: Vec<T>,
}

/// Removes the named records that have expired, or all that have if none is named.
fn sweep<T: surety_api::Wire>(
    records: &mut Map<ClaimID, T>,
    mut considered: Vec<ClaimID>,
    has_expired: impl Fn(&T) -> bool,
) -> Result<Swept<T>> {
    if considered.is_empty() {
        let expired = records.entries()?.into_iter().filter(|(_, record)| has_expired(record));
        considered = expired.map(|(id, _)| id).collect();
    }
    let (before, mut outcomes, mut removed) = (records.clone(), Vec::new(), Vec::new());
    for id in &considered {
        outcomes.push(match before.get(id)? {
            None => Err(NOT_FOUND),
            Some(record) if !has_expired(&record) => Err(FORBIDDEN),
            Some(_) => {
                // The real registry panics when an expired id is named twice.
                removed.push(records.take(id)?.ok_or(abort(ExitCode::USR_ASSERTION_FAILED))?);
                Ok(())
            }
        });
    }
    Ok(Swept { considered, results: batch(outcomes), removed })
}
