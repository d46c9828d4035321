//! Reading the state of earlier formats.

use surety_api::builtin::verifreg::ClaimID;
use surety_api::storage::client::{Pair, Settings};
use surety_api::storage::timeline::Change;
use surety_api::{ActorID, ChainEpoch, Error, Result, Size, wire};
use surety_runtime::{IdMap, Link, Map, Roles, state};

use crate::state::{
    Allocation, Book, Commitment, CountedClaim, Expectation, RunMap, Schedule, SealedPiece, Sector,
    State, StoredBook,
};

#[wire]
struct Format1 {
    roles: Roles,
    settings: Settings,
    allowances: Size,
    pending: Size,
    refunded: Size,
    books: Map<ActorID, Link<Book1>, 1>,
}

#[wire]
struct Book1 {
    pairs: Vec<Pair>,
    idle: Map<ActorID, ActorID>,
    pending: RunMap<Allocation>,
    cursor: Option<ClaimID>,
    claims: RunMap<CountedClaim>,
    expected: Map<(ActorID, Commitment), Expectation>,
    sectors: Map<u64, Sector1, 1>,
    schedule: Schedule,
}

#[wire]
struct Sector1 {
    terminated: bool,
    committed_until: ChainEpoch,
    pieces: Vec<Piece1>,
}

#[wire]
struct Piece1 {
    commitment: Commitment,
    client: ActorID,
    size: Size,
    promised_until: ChainEpoch,
}

/// Format 1 did not store when bytes began to count, so those that count now always have. No
/// settlement looks further back than the upgrade.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let Format1 { roles, settings, allowances, pending, refunded, .. } = old;
    let mut books = IdMap::default();
    for (provider, link) in old.books.entries()? {
        books.set(&provider, StoredBook::new(&Box::new(book(link.load()?)?))?);
    }
    let payout_terms = None;
    state::encode(&State { roles, settings, allowances, pending, refunded, books, payout_terms })
}

fn book(old: Book1) -> Result<Book> {
    let Book1 { pairs, idle, pending, cursor, claims, expected, sectors, schedule } = old;
    let mut book =
        Book { pairs, idle, pending, cursor, claims, expected, schedule, ..Book::default() };
    for (number, old) in sectors.entries()? {
        book.sectors.set(&number, sector(old));
    }
    for (id, _) in book.pending.entries()? {
        book.revocations.note_allocation(id);
    }
    for holding in book.holdings()? {
        book.changes.add(Change {
            epoch: 0,
            holder: holding.holder(),
            bytes: holding.size as i64,
        })?;
    }
    Ok(book)
}

fn sector(Sector1 { terminated, committed_until, pieces }: Sector1) -> Sector {
    let piece = |Piece1 { commitment, client, size, promised_until }| SealedPiece {
        commitment,
        client,
        size,
        promised_until,
        claim: None,
    };
    let pieces = pieces.into_iter().map(piece).collect();
    Sector { sealed: 0, terminated: terminated.then_some(0), committed_until, pieces }
}
