//! Bringing a provider's totals up to date, a page at a time.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::{ClaimID, RemoveExpiredAllocations};
use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::client::{
    MAX_CLAIM_IDS, SETTLE_PAGE, Stage, SyncClaims, Synced, Weigh, Weights,
};
use surety_api::{ActorID, Result, TokenAmount, Zero};
use surety_runtime::Context;

use crate::ledger::Ledger;
use crate::state::{Allocation, State};

pub fn sync_claims(ctx: &Context, state: &mut State, params: SyncClaims) -> Result<Synced> {
    check_range("limit", params.limit, 1..=MAX_CLAIM_IDS as i64)?;
    Ok(sync(ctx, state, params.provider, params.limit as usize)?.synced)
}

pub fn weigh(ctx: &Context, state: &mut State, params: Weigh) -> Result<Weights> {
    let mut weights = sync(ctx, state, params.provider, SETTLE_PAGE as usize)?;
    weights.pairs.retain(|pair| pair.active > 0 || pair.terminated > 0);
    Ok(weights)
}

fn sync(ctx: &Context, state: &mut State, provider: ActorID, limit: usize) -> Result<Weights> {
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let due = ledger.book.schedule.take_due(ledger.now, limit)?;
    review_pending(ctx, state, &mut ledger, limit)?;
    review_claims(ctx, &mut ledger, due.claims)?;
    let mut pieces_ended = 0;
    for sector in due.sectors {
        pieces_ended += ledger.review_sector(sector)?;
    }
    let synced = Synced {
        claimed: ledger.count(Stage::Active),
        expired: ledger.count(Stage::Refunded) + ledger.count(Stage::WrittenOff),
        ended: ledger.count(Stage::Ended) + pieces_ended,
        more: due.more || ledger.book.cursor.is_some(),
    };
    Ok(Weights { synced, pairs: ledger.close(ctx, state)? })
}

/// Looks at the next page of pending allocations. Pages go round, so that allocations which stay
/// unclaimed hide none behind them.
fn review_pending(
    ctx: &Context,
    state: &mut State,
    ledger: &mut Ledger,
    limit: usize,
) -> Result<()> {
    let book = &mut ledger.book;
    let from = match book.cursor {
        // A termination or an extension may have counted it since.
        Some(id) if book.pending.get(id)?.is_some() => Some(id),
        _ => None,
    };
    let (page, next) = book.pending.stretch(from, limit)?;
    book.cursor = next;

    let claims = ledger.look_up(ctx, page.iter().map(|(id, _)| *id).collect())?;
    let mut expired = Vec::new();
    for ((id, allocation), claim) in page.into_iter().zip(claims) {
        match claim {
            Some(claim) => ledger.activate(id, &allocation, &claim)?,
            None if ledger.now > allocation.expiration => expired.push((id, allocation)),
            None => {}
        }
    }
    if expired.is_empty() { Ok(()) } else { refund(ctx, state, ledger, expired) }
}

/// Gives back the allowance of each expired allocation whose DataCap has provably come back.
fn refund(
    ctx: &Context,
    state: &mut State,
    ledger: &mut Ledger,
    expired: Vec<(ClaimID, Allocation)>,
) -> Result<()> {
    // This calls our receiver hook, which changes the root's `refunded` and no book.
    let allocation_ids = expired.iter().map(|(id, _)| *id).collect();
    let removal = RemoveExpiredAllocations { client: ctx.id(), allocation_ids };
    let misses = match ctx.try_call(state, VERIFREG, &removal, TokenAmount::zero())? {
        Err(failure) if Error::means_datacap_ended(failure.abort.exit_code) => None,
        answer => Some(answer?.results.fail_codes),
    };
    for (index, (id, allocation)) in (0..).zip(expired) {
        // One that is missing was removed by a stranger, or was claimed and has been removed since.
        let came_back = misses.as_ref().is_some_and(|misses| {
            let is_missing = misses.binary_search_by_key(&index, |miss| miss.index).is_ok();
            !is_missing || ledger.now < allocation.removable_from
        });
        if came_back {
            state.refunded -= allocation.size;
        }
        ledger.resolve(
            id,
            &allocation,
            if came_back { Stage::Refunded } else { Stage::WrittenOff },
        )?;
    }
    Ok(())
}

/// Drops the claims that have fallen due, except those that anyone has extended in the meantime.
fn review_claims(ctx: &Context, ledger: &mut Ledger, due: Vec<ClaimID>) -> Result<()> {
    for (claim, id) in ledger.look_up(ctx, due.clone())?.into_iter().zip(due) {
        let Some(counted) = ledger.book.claims.get(id)? else { continue };
        match claim {
            Some(claim) if !counted.terminated && claim.last_epoch() >= ledger.now => {
                ledger.remind(id, claim.last_epoch());
                ledger.note(id, Stage::Extended);
            }
            _ => ledger.end_claim(id, counted)?,
        }
    }
    Ok(())
}
