//! Spending allowances.

use std::collections::BTreeSet;

use surety_api::builtin::datacap::{self, Transferred};
use surety_api::builtin::verifreg::{
    AllocationRequest, AllocationRequests, MAX_EXPIRATION, MAX_TERM, MIN_TERM,
};
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::client::{Event, Transfer};
use surety_api::{ActorID, BigNumber, ChainEpoch, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::extensions;
use crate::ledger::Ledger;
use crate::providers::Cover;
use crate::state::{Allocation, State};

pub fn transfer(ctx: &Context, state: &mut State, params: Transfer) -> Result<Transferred> {
    let Transfer { to, amount, operator_data } = params;
    ensure!(ctx.try_resolve(&to) == Some(VERIFREG), Error::NotToVerifreg { to });
    let AllocationRequests { allocations, extensions } = &operator_data.0;
    allocations.iter().try_for_each(|request| check_terms(request, ctx.epoch()))?;
    let mut providers = BTreeSet::new();
    providers.extend(allocations.iter().map(|request| request.provider));
    providers.extend(extensions.iter().map(|request| request.provider));
    ensure!(!providers.is_empty(), surety_api::Error::empty("operator_data"));

    let (mut ledgers, mut needed) = (Vec::new(), 0);
    for provider in providers {
        let (ledger, cost) = charge(ctx, state, provider, &operator_data.0)?;
        ledgers.push(ledger);
        needed += cost;
    }
    let mismatch =
        || Error::TransferAmountMismatch { had: BigNumber(amount.atto().clone()), needed };
    ensure!(amount == datacap::tokens(needed), mismatch());

    // Only the call tells the new ids, so the books stay open across it. It reaches the two
    // built-in actors and no code of anyone else's.
    let transfer = datacap::Transfer { to, amount, operator_data };
    let transferred = match ctx.try_call(state, DATACAP, &transfer, TokenAmount::zero())? {
        Err(failure) if Error::means_datacap_ended(failure.abort.exit_code) => {
            return Err(Error::DataCapEnded.into());
        }
        answer => answer?,
    };

    let (client, ids) = (ctx.caller(), &transferred.recipient_data.0.new_allocations);
    for mut ledger in ledgers {
        let (provider, mut pending) = (ledger.provider, Vec::new());
        let made = ids.iter().zip(&transfer.operator_data.0.allocations);
        for (&id, request) in made.filter(|(_, request)| request.provider == provider) {
            let AllocationRequest { size, expiration, term_max, .. } = *request;
            let removable_from = ledger.now + term_max;
            pending.push((id, Allocation { client, size, expiration, removable_from }));
            ledger.pair_mut(client)?.pending += size;
            ledger.book.revocations.note_allocation(id);
        }
        ledger.book.pending.set_all(&pending)?;
        ledger.close(ctx, state)?;
    }
    if let Some(&first) = ids.first() {
        ctx.emit(Event::Allocated { client, first, count: ids.len() as u32 });
    }
    Ok(transferred)
}

/// The verified registry holds terms to the same limits, but does not say which one was broken.
fn check_terms(request: &AllocationRequest, now: ChainEpoch) -> Result<()> {
    ensure!(request.size > 0, surety_api::Error::empty("size"));
    check_range("term_min", request.term_min, MIN_TERM..=MAX_TERM)?;
    check_range("term_max", request.term_max, request.term_min..=MAX_TERM)?;
    Ok(check_range("expiration", request.expiration, now..=now + MAX_EXPIRATION)?)
}

/// Checks one provider's part of a transfer, and takes its cost from the sender's allowance.
fn charge(
    ctx: &Context,
    state: &State,
    provider: ActorID,
    requests: &AllocationRequests,
) -> Result<(Ledger, Size)> {
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let (mut needed, mut deal_end) = extensions::check(ctx, &mut ledger, &requests.extensions)?;
    for request in requests.allocations.iter().filter(|request| request.provider == provider) {
        needed = needed.saturating_add(request.size);
        deal_end = deal_end.max(request.expiration + request.term_max);
    }
    let had = ledger.book.pair(ctx.caller())?.map_or(0, |pair| pair.allowance);
    ensure!(had >= needed, Error::AllowanceTooLow { provider, had, needed });
    Cover::of(ctx, &state.settings, &mut ledger)?.require_through(deal_end)?;
    ledger.pair_mut(ctx.caller())?.allowance -= needed;
    Ok((ledger, needed))
}
