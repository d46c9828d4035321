//! A provider's book while a message changes it.

use std::collections::BTreeMap;

use surety_api::builtin::verifreg::ClaimID;
use surety_api::storage::client::{Event, MAX_CLAIM_IDS, Pair, Stage};
use surety_api::storage::timeline::{Change, Holder};
use surety_api::storage::{Error, MAX_CLIENTS};
use surety_api::{ActorID, ChainEpoch, Result, Size, ensure};
use surety_runtime::Context;

use crate::state::{Book, Instance, State, StoredBook};

/// Some bytes of one client.
#[derive(Clone, Copy)]
pub struct Holding {
    pub client: ActorID,
    pub size: Size,
    /// Whether they are a claim, and not a piece.
    pub is_attested: bool,
    pub is_terminated: bool,
}

/// An open book. Closing it derives the root's totals and the events from what changed, so no
/// handler can get them wrong.
#[must_use]
pub struct Ledger {
    pub provider: ActorID,
    pub book: Book,
    pub now: ChainEpoch,
    /// After a page of a sync, the epoch from which claims may have been missed, if any may.
    pub found_until: Option<ChainEpoch>,
    as_opened: Book,
    moves: BTreeMap<Stage, Vec<ClaimID>>,
    claim_ends: Vec<(ChainEpoch, ClaimID)>,
    changes: BTreeMap<(ChainEpoch, Holder), i64>,
}

impl Holding {
    pub fn holder(self) -> Holder {
        Holder {
            client: (!self.is_terminated).then_some(self.client),
            is_attested: self.is_attested,
        }
    }
}

impl Ledger {
    pub fn open(ctx: &Context, state: &State, provider: ActorID) -> Result<Self> {
        let book = state.book(provider)?;
        let (as_opened, moves, claim_ends) = (book.clone(), BTreeMap::new(), Vec::new());
        let (now, changes) = (ctx.epoch(), BTreeMap::new());
        Ok(Self { provider, book, now, found_until: None, as_opened, moves, claim_ends, changes })
    }

    /// Notes the provider's beneficiary actor. That alone is not worth a write of the book.
    pub fn note_instance(&mut self, instance: Instance) {
        (self.book.instance, self.as_opened.instance) = (Some(instance), Some(instance));
    }

    /// Fixes a new client's registry, or holds a known client to the one that it has.
    pub fn pin(&mut self, client: ActorID, registry: ActorID) -> Result<()> {
        match self.book.pair(client)? {
            Some(Pair { registry: needed, .. }) => {
                ensure!(registry == needed, Error::RegistryPinned { had: registry, needed });
            }
            None => self.insert(Pair::idle(client, registry)),
        }
        Ok(())
    }

    /// The totals of a client whose registry is pinned.
    pub fn pair_mut(&mut self, client: ActorID) -> Result<&mut Pair> {
        if self.book.position(client).is_err() {
            let registry = self.book.idle.take(&client)?;
            let unknown = Error::UnknownPair { client, provider: self.provider };
            self.insert(Pair::idle(client, registry.ok_or(unknown)?));
        }
        let (Ok(index) | Err(index)) = self.book.position(client);
        Ok(&mut self.book.pairs[index])
    }

    fn insert(&mut self, pair: Pair) {
        let (Ok(index) | Err(index)) = self.book.position(pair.client);
        self.book.pairs.insert(index, pair);
    }

    /// Whether the client has a place among the provider's, or could take one.
    pub fn has_room_for(&self, client: ActorID) -> bool {
        self.book.position(client).is_ok() || self.book.pairs.len() < MAX_CLIENTS
    }

    /// Counts bytes from an epoch on, which may have passed.
    pub fn hold(&mut self, holding: Holding, from: ChainEpoch) -> Result<()> {
        *self.total_of(holding)? += holding.size;
        self.note_change(holding, from, 1);
        Ok(())
    }

    /// Stops counting bytes from an epoch on, which may have passed.
    pub fn release(&mut self, holding: Holding, from: ChainEpoch) -> Result<()> {
        *self.total_of(holding)? -= holding.size;
        self.note_change(holding, from, -1);
        Ok(())
    }

    /// Makes active bytes weigh in at score 0 from an epoch on.
    pub fn penalize(&mut self, holding: Holding, from: ChainEpoch) -> Result<()> {
        self.release(holding, from)?;
        self.hold(Holding { is_terminated: true, ..holding }, from)
    }

    fn total_of(&mut self, holding: Holding) -> Result<&mut Size> {
        let pair = self.pair_mut(holding.client)?;
        Ok(if holding.is_terminated { &mut pair.terminated } else { &mut pair.active })
    }

    fn note_change(&mut self, holding: Holding, epoch: ChainEpoch, sign: i64) {
        *self.changes.entry((epoch, holding.holder())).or_default() += sign * holding.size as i64;
    }

    /// Notes what became of a claim, for the event.
    pub fn note(&mut self, claim: ClaimID, stage: Stage) {
        self.moves.entry(stage).or_default().push(claim);
    }

    /// How many claims have reached a stage since the book was opened.
    pub fn count(&self, stage: Stage) -> u32 {
        self.moves.get(&stage).map_or(0, |claims| claims.len() as u32)
    }

    /// Has a claim looked at again once this epoch has passed.
    pub fn remind(&mut self, claim: ClaimID, last_epoch: ChainEpoch) {
        self.claim_ends.push((last_epoch, claim));
    }

    /// Files the changes of bytes so far in the book.
    pub fn file_changes(&mut self) -> Result<()> {
        let changes = std::mem::take(&mut self.changes);
        for ((epoch, holder), bytes) in changes.into_iter().filter(|(_, bytes)| *bytes != 0) {
            self.book.changes.add(Change { epoch, holder, bytes })?;
        }
        Ok(())
    }

    /// Writes the book back, if it changed, and returns it.
    pub fn close(mut self, ctx: &Context, state: &mut State) -> Result<Book> {
        self.file_changes()?;
        let Self { provider, mut book, as_opened, moves, claim_ends, .. } = self;
        book.schedule.add_claims(claim_ends);
        if book == as_opened {
            return Ok(book);
        }
        book.fresh_claims.forget_before(ctx.epoch());
        for (to, claims) in moves {
            for claims in claims.chunks(MAX_CLAIM_IDS) {
                ctx.emit(Event::ClaimsMoved { provider, to, claims: claims.into() });
            }
        }
        for &totals in &book.pairs {
            let client = totals.client;
            let before = as_opened.position(client).ok().map(|index| as_opened.pairs[index]);
            if before != Some(totals) {
                let before = before.unwrap_or_default();
                state.allowances = state.allowances - before.allowance + totals.allowance;
                state.pending = state.pending - before.pending + totals.pending;
                ctx.emit(Event::TotalsChanged { provider, client, totals });
            }
        }
        // What came back for an allocation that was then written off is nobody's, and free again.
        state.refunded = state.refunded.min(state.pending);

        for pair in book.pairs.extract_if(.., |pair| pair.is_idle()) {
            book.idle.set(&pair.client, pair.registry);
        }
        let limit = MAX_CLIENTS as u32;
        ensure!(book.pairs.len() <= MAX_CLIENTS, Error::TooManyClients { provider, limit });
        let book = Box::new(book);
        state.books.set(&provider, StoredBook::new(&book)?);
        Ok(*book)
    }
}
