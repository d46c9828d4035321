//! All that must hold of the client actor's state.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::builtin::DATACAP;
use surety_api::builtin::datacap::{self, Balance};
use surety_api::storage::MAX_CLIENTS;
use surety_api::storage::client::{MAX_SECTOR_PIECES, Pair};
use surety_api::storage::timeline::Holder;
use surety_api::{ActorID, Address, Result, Size};
use surety_runtime::Audit;

use crate::ledger::Holding;
use crate::state::{Book, State};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    let (mut allowances, mut pending) = (0, 0);
    for (provider, book) in state.books.entries()? {
        let book = book.load()?;
        check_pairs(provider, &book, audit)?;
        check_totals(provider, &book, audit)?;
        check_schedule(provider, &book, audit)?;
        check_timeline(provider, &book, audit)?;
        check_overlaps(provider, &book, audit)?;
        allowances += book.pairs.iter().map(|pair| pair.allowance).sum::<Size>();
        pending += book.pairs.iter().map(|pair| pair.pending).sum::<Size>();
    }
    audit.require_total("the sum of allowances", &state.allowances, &allowances);
    audit.require_total("the sum of pending bytes", &state.pending, &pending);
    audit.require(state.refunded <= pending, "more is set aside for refunds than is pending");

    let promised = state.promised();
    // Where the token has been deleted, nothing can be spent.
    if promised > 0
        && let Ok(balance) = audit.query(DATACAP, &Balance(Address::new_id(audit.id)))
    {
        let held = datacap::bytes(&balance);
        audit.require(held >= promised, format_args!("{promised} bytes are promised, {held} held"));
    }
    Ok(())
}

fn check_pairs(provider: ActorID, book: &Book, audit: &mut Audit) -> Result<()> {
    let is_in_order = book.pairs.is_sorted_by(|one, next| one.client < next.client);
    audit.require(is_in_order, format_args!("f0{provider}'s clients are repeated or out of order"));
    audit.require(
        book.pairs.len() <= MAX_CLIENTS,
        format_args!("f0{provider} has too many clients"),
    );
    for pair in &book.pairs {
        let is_idle = pair.is_idle() || book.idle.contains(&pair.client)?;
        audit.require(!is_idle, format_args!("f0{provider} lists the idle f0{}", pair.client));
    }
    for ((client, _), _) in book.expected.entries()? {
        let is_pinned = book.pair(client)?.is_some();
        audit.require(is_pinned, format_args!("f0{client} expects a piece under no registry"));
    }
    Ok(())
}

/// The running totals must be what a walk over every allocation, claim and piece gives.
fn check_totals(provider: ActorID, book: &Book, audit: &mut Audit) -> Result<()> {
    let mut sums = BTreeMap::<ActorID, Pair>::new();
    for (id, allocation) in book.pending.entries()? {
        sums.entry(allocation.client).or_default().pending += allocation.size;
        let is_counted = book.claims.get(id)?.is_some();
        audit.require(!is_counted, format_args!("claim {id} is both pending and counted"));
    }
    for Holding { client, size, is_terminated, .. } in book.holdings()? {
        let sum = sums.entry(client).or_default();
        *if is_terminated { &mut sum.terminated } else { &mut sum.active } += size;
    }
    for (client, reach) in book.revocations.reach()? {
        let is_pending = sums.get(&client).is_some_and(|sum| reach <= sum.pending);
        audit.require(is_pending, format_args!("more of f0{client}'s is revoked than is pending"));
    }
    for (number, sector) in book.sectors.entries()? {
        let distinct =
            BTreeSet::from_iter(sector.pieces.iter().map(|piece| piece.commitment)).len();
        audit.require(
            distinct == sector.pieces.len() && (1..=MAX_SECTOR_PIECES).contains(&distinct),
            format_args!("sector {number} of f0{provider} has no, too many or repeated pieces"),
        );
    }
    for pair in &book.pairs {
        let sum = sums.remove(&pair.client).unwrap_or_default();
        let total = |kind| format!("f0{}'s {kind} size with f0{provider}", pair.client);
        audit.require_total(total("pending"), &pair.pending, &sum.pending);
        audit.require_total(total("active"), &pair.active, &sum.active);
        audit.require_total(total("terminated"), &pair.terminated, &sum.terminated);
    }
    audit.require(sums.is_empty(), format_args!("f0{provider} has bytes that are in no total"));
    Ok(())
}

/// What has no reminder would count for ever.
fn check_schedule(provider: ActorID, book: &Book, audit: &mut Audit) -> Result<()> {
    audit.require(book.schedule.is_punctual()?, format_args!("f0{provider} would miss a reminder"));
    let scheduled = book.schedule.everything()?;
    let claims = BTreeSet::from_iter(scheduled.claims.into_iter().map(|(id, _)| id));
    let sectors = BTreeSet::from_iter(scheduled.sectors);
    for (id, _) in book.claims.entries()? {
        audit.require(claims.contains(&id), format_args!("claim {id} has no end"));
    }
    for (number, _) in book.sectors.entries()? {
        let has_end = sectors.contains(&number);
        audit.require(has_end, format_args!("sector {number} of f0{provider} has no end"));
    }
    Ok(())
}

/// The changes over time must never go below nothing, and must end at what counts now.
fn check_timeline(provider: ActorID, book: &Book, audit: &mut Audit) -> Result<()> {
    let mut held = BTreeMap::<Holder, i64>::new();
    for changes in book.changes.everything()?.chunk_by(|one, next| one.epoch == next.epoch) {
        changes.iter().for_each(|it| *held.entry(it.holder).or_default() += it.bytes);
        let (epoch, is_sound) = (changes[0].epoch, changes.iter().all(|it| held[&it.holder] >= 0));
        audit.require(is_sound, format_args!("f0{provider} held less than nothing at {epoch}"));
        let is_past = epoch <= audit.epoch;
        audit.require(is_past, format_args!("f0{provider}'s bytes changed in the future"));
    }
    for holding in book.holdings()? {
        *held.entry(holding.holder()).or_default() -= holding.size as i64;
    }
    let adds_up = held.values().all(|rest| *rest == 0);
    audit.require(adds_up, format_args!("f0{provider}'s timeline does not end at its totals"));
    Ok(())
}

/// A piece whose claim has gone would never count again.
fn check_overlaps(provider: ActorID, book: &Book, audit: &mut Audit) -> Result<()> {
    let mut covered = BTreeMap::new();
    for (number, sector) in book.sectors.entries()? {
        covered.extend(sector.pieces.iter().filter_map(|piece| Some((piece.claim?, number))));
    }
    for id in covered.keys() {
        let counts = book.claims.get(*id)?.is_some();
        audit
            .require(counts, format_args!("claim {id} has ended, and still stands in for a piece"));
    }
    let is_indexed = covered == BTreeMap::from_iter(book.overlaps.entries()?);
    audit.require(is_indexed, format_args!("f0{provider}'s overlaps are not those of its sectors"));
    Ok(())
}
