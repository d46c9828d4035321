//! The payout terms, and the copy of them that the client actor keeps.
//!
//! A settlement calls the client actor anyway, so the copy spares it the call to this one. No
//! message may therefore end with a copy that differs from the terms.

use surety_api::storage::allocator::{GetPayoutTerms, PayoutTerms, SharePayoutTerms};
use surety_api::storage::timeline::KeepPayoutTerms;
use surety_api::{ActorID, ExitCode, Result, TokenAmount, Zero};
use surety_runtime::Context;

use crate::state::State;

pub fn get_payout_terms(_: &Context, state: &State, _: GetPayoutTerms) -> Result<PayoutTerms> {
    Ok(current(state))
}

pub fn share_payout_terms(ctx: &Context, state: &mut State, _: SharePayoutTerms) -> Result<()> {
    share(ctx, state)
}

/// Brings the client actor's copy up to date.
pub fn share(ctx: &Context, state: &mut State) -> Result<()> {
    let (client, terms) = (state.settings.client, current(state));
    tell(ctx, state, client, Some(terms))
}

/// Has a former client actor drop its copy, which would go stale.
pub fn withdraw(ctx: &Context, state: &mut State, client: ActorID) -> Result<()> {
    tell(ctx, state, client, None)
}

fn current(state: &State) -> PayoutTerms {
    PayoutTerms { rules: state.settings.payout.clone(), wait_for_readings: state.wait_for_readings }
}

fn tell(
    ctx: &Context,
    state: &mut State,
    client: ActorID,
    terms: Option<PayoutTerms>,
) -> Result<()> {
    let answer = ctx.try_call(state, client, &KeepPayoutTerms { terms }, TokenAmount::zero())?;
    // One that refuses has no copy. One that the FVM stopped, for the depth of calls say, may have.
    let was_stopped = |code: ExitCode| code.is_system_error() && !code.is_success();
    match answer {
        Err(failure) if was_stopped(failure.abort.exit_code) && ctx.code_of(client).is_some() => {
            Err(failure.into())
        }
        _ => Ok(()),
    }
}
