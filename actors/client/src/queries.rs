//! Reading the books.

use surety_api::builtin::miner::piece_cid;
use surety_api::storage::client::{
    ExpectedPiece, GetAllowance, GetPair, GetSectorPieces, ListClaims, ListExpectedPieces,
    ListProviderClients, ListSectors, ListedClaim, ListedSector, Pair, Piece, SectorPiece,
};
use surety_api::storage::timeline::{GetTimeline, Timeline};
use surety_api::{Bytes, Error, Page, Paging, Result, Size, ensure, wire};
use surety_runtime::Context;

use crate::state::{CountedClaim, Expectation, SealedPiece, State};

pub fn get_pair(ctx: &Context, state: &State, params: GetPair) -> Result<Option<Pair>> {
    let Some(client) = ctx.try_resolve(&params.client) else { return Ok(None) };
    state.book(params.provider)?.pair(client)
}

pub fn get_allowance(ctx: &Context, state: &State, params: GetAllowance) -> Result<Size> {
    let GetAllowance { client, provider } = params;
    Ok(get_pair(ctx, state, GetPair { client, provider })?.map_or(0, |pair| pair.allowance))
}

pub fn list_provider_clients(
    _: &Context,
    state: &State,
    ListProviderClients { provider, paging }: ListProviderClients,
) -> Result<Page<Pair>> {
    let (size, from) = (paging.size()?, start_of(&paging)?);
    let mut items = state.book(provider)?.pairs;
    items.retain(|pair| Some(pair.client) >= from);
    let next = items.get(size).map(|pair| encoded(pair.client));
    items.truncate(size);
    Ok(Page { items, next })
}

pub fn list_claims(_: &Context, state: &State, params: ListClaims) -> Result<Page<ListedClaim>> {
    let (claims, from) = (state.book(params.provider)?.claims, start_of(&params.paging)?);
    if let Some(id) = from {
        ensure!(claims.get(id)?.is_some(), Error::StaleCursor);
    }
    let (items, next) = claims.stretch(from, params.paging.size()?)?;
    let page = Page { items, next: next.map(encoded) };
    Ok(page.map(|(claim, CountedClaim { client, size, terminated })| ListedClaim {
        claim,
        client,
        size,
        terminated,
    }))
}

pub fn list_expected_pieces(
    _: &Context,
    state: &State,
    ListExpectedPieces { provider, paging }: ListExpectedPieces,
) -> Result<Page<ExpectedPiece>> {
    let page = state.book(provider)?.expected.page(&paging)?;
    Ok(page.map(|((client, commitment), Expectation { size, term_min })| ExpectedPiece {
        client,
        piece: Piece { data: piece_cid(&commitment), size, term_min },
        payload: encoded(client),
    }))
}

pub fn list_sectors(_: &Context, state: &State, params: ListSectors) -> Result<Page<ListedSector>> {
    let mut page = state.book(params.provider)?.sectors.page(&params.paging)?;
    page.items.retain(|(_, sector)| sector.bytes() > 0);
    Ok(page.map(|(sector, it)| ListedSector {
        sector,
        bytes: it.bytes(),
        terminated: it.terminated.is_some(),
    }))
}

pub fn get_sector_pieces(
    _: &Context,
    state: &State,
    params: GetSectorPieces,
) -> Result<Vec<SectorPiece>> {
    let sector = state.book(params.provider)?.sectors.get(&params.sector)?.unwrap_or_default();
    let listed = |piece: &SealedPiece| SectorPiece {
        data: piece_cid(&piece.commitment),
        size: piece.size,
        client: piece.client,
    };
    Ok(sector.counted().map(listed).collect())
}

pub fn get_timeline(ctx: &Context, state: &State, params: GetTimeline) -> Result<Timeline> {
    let book = state.book(params.provider)?;
    book.changes.page(params.from)?.into_timeline(&book, ctx.epoch(), None)
}

fn encoded(id: u64) -> Bytes {
    Bytes(wire::encode(&id))
}

/// The id in a cursor that [`encoded`] made.
fn start_of(paging: &Paging) -> Result<Option<u64>, Error> {
    paging.cursor.as_deref().map(wire::decode).transpose().or(Err(Error::StaleCursor))
}
