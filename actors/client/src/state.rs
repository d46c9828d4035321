//! What the client actor stores.

use surety_api::builtin::verifreg::{ClaimID, MAX_TERM};
use surety_api::error::check_range;
use surety_api::storage::allocator::PayoutTerms;
use surety_api::storage::client::{Constructor, Pair, Settings};
use surety_api::{ActorID, ChainEpoch, Epochs, Result, Size, wire};
use surety_runtime::{Context, IdMap, Map, MaybeLink, Roles};
pub use surety_storage::sectors::Commitment;

pub use crate::fresh_claims::FreshClaims;
use crate::ledger::Holding;
pub use crate::providers::Instance;
pub use crate::revocations::Revocations;
pub use crate::run_map::RunMap;
pub use crate::schedule::Schedule;
pub use crate::timeline::Changes;

/// The client actor's root.
#[wire]
pub struct State {
    /// Its admins and allocators.
    pub roles: Roles,
    /// All that its admin decides.
    pub settings: Settings,
    /// The sum of all allowances.
    pub allowances: Size,
    /// The sum of all pending allocations.
    pub pending: Size,
    /// DataCap that has come back from pending allocations, and is owed to their allowances.
    pub refunded: Size,
    /// Each provider's book.
    pub books: IdMap<ActorID, StoredBook, 1>,
    /// The payout terms of the allocator in the settings, for as long as it keeps them current.
    pub payout_terms: Option<PayoutTerms>,
}

/// A change to one book rewrites those that are in place beside it. Up to this length, that costs
/// about as much as the read and the write of a block of its own.
pub type StoredBook = MaybeLink<Box<Book>, 128>;

/// All that is kept about one provider.
#[wire]
#[derive(Default)]
pub struct Book {
    /// The clients with an allowance or any bytes, by ID. A settlement reads them all.
    pub pairs: Vec<Pair>,
    /// The registries of the other clients, which take up no place among the pairs.
    pub idle: Map<ActorID, ActorID>,
    /// Allocations that have not been seen claimed or expired.
    pub pending: RunMap<Allocation>,
    /// The pending allocation at which the next page of a sync starts.
    pub cursor: Option<ClaimID>,
    /// The claims that count.
    pub claims: RunMap<CountedClaim>,
    /// Pieces that have yet to be sealed, by client.
    pub expected: Map<(ActorID, Commitment), Expectation>,
    /// The sectors with pieces that count.
    pub sectors: Map<u64, Sector, 1>,
    /// When claims and pieces stop counting.
    pub schedule: Schedule,
    /// When bytes began and ceased to count.
    pub changes: Changes,
    /// When the round of pages that the cursor is in began.
    pub round_began: ChainEpoch,
    /// Every claim that was made before this epoch has been found. It is kept only while more is
    /// pending than a settlement looks at.
    pub found_until: ChainEpoch,
    /// The sector of each claim that counts in the place of a piece.
    pub overlaps: Map<ClaimID, u64>,
    /// The claims whose sectors may still get pieces.
    pub fresh_claims: FreshClaims,
    /// What an admin took back while it sat in pending allocations.
    pub revocations: Revocations,
    /// The provider's beneficiary actor, once a factory has named it.
    pub instance: Option<Instance>,
}

/// A pending allocation. No built-in method reads one, so this is all that is known of it.
#[wire]
#[derive(Copy)]
pub struct Allocation {
    /// Whose allowance paid for it.
    pub client: ActorID,
    /// Its size.
    pub size: Size,
    /// The last epoch at which it can be claimed.
    pub expiration: ChainEpoch,
    /// The first epoch at which a claim of it could have ended and been removed.
    pub removable_from: ChainEpoch,
}

/// A claim that counts. Its terms stay with the verified registry, where anyone can extend them.
#[wire]
#[derive(Copy)]
pub struct CountedClaim {
    /// Whose allowance paid for it.
    pub client: ActorID,
    /// Its size.
    pub size: Size,
    /// Whether it was terminated early.
    pub terminated: bool,
}

/// What a client asks for a piece.
#[wire]
pub struct Expectation {
    /// Its padded size.
    pub size: Size,
    /// The least time for which its sector must be committed.
    pub term_min: Epochs,
}

/// A sector's pieces that count.
#[wire]
#[derive(Default)]
pub struct Sector {
    /// When a piece in it last began to count.
    pub sealed: ChainEpoch,
    /// When it was found to be terminated early, if it was.
    pub terminated: Option<ChainEpoch>,
    /// The last epoch for which it is committed.
    pub committed_until: ChainEpoch,
    /// The pieces.
    pub pieces: Vec<SealedPiece>,
}

/// A piece that counts.
#[wire]
pub struct SealedPiece {
    /// The piece.
    pub commitment: Commitment,
    /// Who expected it.
    pub client: ActorID,
    /// Its padded size.
    pub size: Size,
    /// The last epoch of its least term.
    pub promised_until: ChainEpoch,
    /// A claim for the same bytes. For as long as that counts, the piece does not.
    pub claim: Option<ClaimID>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        check_range("term_margin", params.settings.term_margin, 0..=MAX_TERM)?;
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            settings: params.settings,
            allowances: 0,
            pending: 0,
            refunded: 0,
            books: IdMap::default(),
            payout_terms: None,
        })
    }

    /// A provider's book, which is empty until something is written in it.
    pub(crate) fn book(&self, provider: ActorID) -> Result<Book> {
        self.books.get(&provider)?.map_or_else(|| Ok(Book::default()), |book| Ok(*book.load()?))
    }

    /// The DataCap that is spoken for.
    pub(crate) fn promised(&self) -> Size {
        self.allowances + self.refunded
    }
}

impl Book {
    /// Where a client is among the pairs, or where it would go.
    pub(crate) fn position(&self, client: ActorID) -> Result<usize, usize> {
        self.pairs.binary_search_by_key(&client, |pair| pair.client)
    }

    /// Every claim and piece that counts, by a walk that only the host can afford.
    pub(crate) fn holdings(&self) -> Result<Vec<Holding>> {
        let mut all = Vec::from_iter(self.claims.entries()?.iter().map(|(_, it)| it.holding()));
        for (_, sector) in self.sectors.entries()? {
            all.extend(sector.counted().map(|piece| piece.holding(sector.terminated.is_some())));
        }
        Ok(all)
    }

    /// A client's registry and totals, whether it is idle or not.
    pub(crate) fn pair(&self, client: ActorID) -> Result<Option<Pair>> {
        Ok(match self.position(client) {
            Ok(index) => Some(self.pairs[index]),
            Err(_) => self.idle.get(&client)?.map(|registry| Pair::idle(client, registry)),
        })
    }
}
