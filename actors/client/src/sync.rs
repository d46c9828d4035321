//! Bringing a provider's totals up to date, a page at a time.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::{ClaimID, RemoveExpiredAllocations};
use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::client::{
    MAX_CLAIM_IDS, SETTLE_PAGE, Stage, SyncClaims, Synced, Weigh, Weights,
};
use surety_api::storage::timeline::{WeighSince, WeightsSince};
use surety_api::{ActorID, ChainEpoch, Result, TokenAmount, Zero};
use surety_runtime::Context;

use crate::ledger::Ledger;
use crate::providers;
use crate::state::{Allocation, State};

pub fn sync_claims(ctx: &Context, state: &mut State, params: SyncClaims) -> Result<Synced> {
    check_range("limit", params.limit, 1..=MAX_CLAIM_IDS as i64)?;
    let (synced, ledger) = sync(ctx, state, params.provider, params.limit as usize)?;
    ledger.close(ctx, state)?;
    Ok(synced)
}

pub fn weigh(ctx: &Context, state: &mut State, params: Weigh) -> Result<Weights> {
    let (synced, ledger) = sync(ctx, state, params.provider, SETTLE_PAGE as usize)?;
    let mut pairs = ledger.close(ctx, state)?.pairs;
    pairs.retain(|pair| pair.active > 0 || pair.terminated > 0);
    Ok(Weights { synced, pairs })
}

pub fn weigh_since(ctx: &Context, state: &mut State, params: WeighSince) -> Result<WeightsSince> {
    let WeighSince { provider, from } = params;
    let (synced, mut ledger) = sync(ctx, state, provider, SETTLE_PAGE as usize)?;
    ledger.file_changes()?;
    let page = ledger.book.changes.page(from)?;
    if page.is_worth_summing_up()
        && providers::instance(ctx, &state.settings, provider)? == Some(ctx.caller())
    {
        ledger.book.changes.sum_up(&page);
    }
    let behind =
        [ledger.found_until, ledger.book.schedule.overdue(ledger.now)].into_iter().flatten().min();
    let timeline = page.into_timeline(&ledger.close(ctx, state)?, ctx.epoch(), behind)?;
    Ok(WeightsSince { synced, timeline, kept_terms: None })
}

fn sync(
    ctx: &Context,
    state: &mut State,
    provider: ActorID,
    limit: usize,
) -> Result<(Synced, Ledger)> {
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
    Ok((synced, ledger))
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

    // A round finds every claim that was made before it began. If a settlement's one page is a
    // whole round, there is nothing to remember, and so nothing to write.
    let is_whole = from.is_none() && next.is_none();
    if !is_whole || page.len() > SETTLE_PAGE as usize {
        if from.is_none() {
            book.round_began = ledger.now;
        }
        if next.is_none() {
            book.found_until = book.round_began;
        }
    }
    let is_current = next.is_none() && (is_whole || book.found_until == ledger.now);
    ledger.found_until = (!is_current).then_some(book.found_until);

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
    let mut vanished = Vec::new();
    for (index, (id, allocation)) in (0..).zip(expired) {
        // One that is missing was removed by a stranger, or was claimed and has been removed since.
        let came_back = misses.as_ref().is_some_and(|misses| {
            let is_missing = misses.binary_search_by_key(&index, |miss| miss.index).is_ok();
            !is_missing || ledger.now < allocation.removable_from
        });
        if came_back {
            state.refunded -= allocation.size;
        } else if misses.is_some() {
            vanished.push(allocation);
        }
        ledger.resolve(
            id,
            &allocation,
            if came_back { Stage::Refunded } else { Stage::WrittenOff },
        )?;
    }
    // No DataCap came back for these, so they were claimed, and held for this time at the least.
    for allocation in vanished.iter().filter(|allocation| allocation.size > state.refunded) {
        ledger.count_past(allocation, allocation.expiration, allocation.removable_from)?;
    }
    Ok(())
}

/// Drops the claims that have fallen due, except those that anyone has extended in the meantime.
fn review_claims(
    ctx: &Context,
    ledger: &mut Ledger,
    due: Vec<(ClaimID, ChainEpoch)>,
) -> Result<()> {
    let claims = ledger.look_up(ctx, due.iter().map(|(id, _)| *id).collect())?;
    for (claim, (id, due_after)) in claims.into_iter().zip(due) {
        let Some(counted) = ledger.book.claims.get(id)? else { continue };
        let running = claim.filter(|_| !counted.terminated);
        let last_epoch = running.map_or(due_after, |claim| claim.last_epoch());
        if last_epoch >= ledger.now {
            ledger.remind(id, last_epoch);
            ledger.note(id, Stage::Extended);
        } else {
            ledger.end_claim(id, counted, last_epoch)?;
        }
    }
    Ok(())
}
