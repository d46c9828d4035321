//! Weights without DataCap: a client names pieces, and the miner says when it has sealed them.

use surety_api::builtin::miner::{
    PieceChange, SectorChanges, SectorContentChanged, piece_commitment,
};
use surety_api::builtin::verifreg::MAX_TERM;
use surety_api::error::check_range;
use surety_api::storage::allocator::CheckSla;
use surety_api::storage::client::{CancelPieces, Event, ExpectPieces, Piece, Refusal};
use surety_api::storage::{Error, check_piece};
use surety_api::{Result, ensure};
use surety_runtime::Context;
use surety_storage::miners::notifier;
use surety_storage::sectors::{Contents, addressed};

use crate::ledger::Ledger;
use crate::providers::Cover;
use crate::state::{Expectation, SealedPiece, Sector, State};

pub fn expect_pieces(ctx: &Context, state: &mut State, params: ExpectPieces) -> Result<()> {
    let ExpectPieces { provider, registry, pieces } = params;
    let client = ctx.caller();
    ensure!(!pieces.is_empty(), surety_api::Error::empty("pieces"));
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let cover = Cover::of(ctx, &state.settings, &mut ledger)?;
    ctx.query(state.settings.allocator, &CheckSla { client, provider, registry })?;

    // The client takes a place among the provider's only when the provider seals a piece for it.
    ledger.pin(client, registry)?;
    for piece in pieces {
        let Piece { data, size, term_min } = piece;
        let key = (client, check_piece(data, size)?);
        check_range("term_min", term_min, 1..=MAX_TERM)?;
        cover.require_through(ledger.now + term_min)?;
        ensure!(!ledger.book.expected.contains(&key)?, Error::PieceExpectedAlready { data });
        ledger.book.expected.set(&key, Expectation { size, term_min });
        ctx.emit(Event::PieceExpected { provider, client, piece });
    }
    ledger.close(ctx, state).map(drop)
}

pub fn cancel_pieces(ctx: &Context, state: &mut State, params: CancelPieces) -> Result<()> {
    let (provider, client) = (params.provider, ctx.caller());
    ensure!(!params.pieces.is_empty(), surety_api::Error::empty("pieces"));
    let mut ledger = Ledger::open(ctx, state, provider)?;
    for data in params.pieces {
        let key = (client, piece_commitment(&data).ok_or(Error::NotAPieceCid { data })?);
        ledger.book.expected.take(&key)?.ok_or(Error::PieceNotExpected { data })?;
        ctx.emit(Event::PieceCancelled { provider, client, data });
    }
    ledger.close(ctx, state).map(drop)
}

/// A piece that cannot count is declined, not aborted on, so the others in the batch still do.
pub fn sector_content_changed(
    ctx: &Context,
    state: &mut State,
    SectorContentChanged(sectors): SectorContentChanged,
) -> Result<Vec<Vec<bool>>> {
    let provider = notifier(ctx)?;
    let mut ledger = Ledger::open(ctx, state, provider)?;
    let cover = Cover::of(ctx, &state.settings, &mut ledger).ok();
    let answers =
        sectors.into_iter().map(|changes| seal(ctx, &mut ledger, cover.as_ref(), changes));
    let answers = answers.collect::<Result<_>>()?;
    ledger.cover_late_pieces(ctx)?;
    ledger.close(ctx, state)?;
    Ok(answers)
}

/// Counts those of one sector's pieces that are expected, and says which they are.
fn seal(
    ctx: &Context,
    ledger: &mut Ledger,
    cover: Option<&Cover>,
    SectorChanges { sector: number, minimum_commitment_epoch: until, added }: SectorChanges,
) -> Result<Vec<bool>> {
    let is_covered = cover.is_some_and(|cover| cover.require_through(until).is_ok());
    let mut sector = ledger.book.sectors.get(&number)?.unwrap_or_default();
    sector.committed_until = sector.committed_until.max(until);

    let (provider, mut accepted) = (ledger.provider, Vec::new());
    for change in added {
        let (data, expected) = (change.data, expectation_of(ledger, &change)?);
        let verdict = admit(ledger, &sector, is_covered, expected);
        accepted.push(verdict.is_ok());
        match verdict {
            Ok(piece) => {
                let client = piece.client;
                ledger.book.expected.remove(&(client, piece.commitment));
                ledger.hold(piece.holding(false), ledger.now)?;
                sector.pieces.push(piece);
                ctx.emit(Event::PieceSealed { provider, client, data, sector: number, until });
            }
            Err(cause) => ctx.emit(Event::PieceRefused { provider, data, sector: number, cause }),
        }
    }
    if accepted.contains(&true) {
        sector.sealed = ledger.now;
        ledger.book.schedule.add_sector(sector.committed_until, number);
        ledger.book.sectors.set(&number, sector);
    }
    Ok(accepted)
}

/// The piece as it would count, if the client that its payload names expects it.
fn expectation_of(ledger: &Ledger, change: &PieceChange) -> Result<Option<SealedPiece>> {
    let Some((client, commitment)) = addressed(change) else { return Ok(None) };
    let expected = ledger.book.expected.get(&(client, commitment))?;
    Ok(expected.filter(|it| it.size == change.size).map(|Expectation { size, term_min }| {
        SealedPiece { commitment, client, size, promised_until: ledger.now + term_min, claim: None }
    }))
}

fn admit(
    ledger: &Ledger,
    sector: &Sector,
    is_covered: bool,
    expected: Option<SealedPiece>,
) -> Result<SealedPiece, Refusal> {
    let piece = expected.ok_or(Refusal::NotExpected)?;
    let pieces = sector.pieces.iter().map(|counted| counted.commitment).collect();
    let contents = Contents { committed_until: sector.committed_until, pieces };
    contents.require_until(piece.promised_until)?;
    ensure!(sector.terminated.is_none(), Refusal::TermTooShort);
    ensure!(is_covered, Refusal::BeneficiaryUnfit);
    contents.require_room_for(&piece.commitment)?;
    ensure!(ledger.has_room_for(piece.client), Refusal::TooManyClients);
    Ok(piece)
}
