//! How deals stand.

use super::Offer;
use crate::{
    ActorID, Address, Bytes, ChainEpoch, Cid, Epochs, Page, Paging, Size, TokenAmount, method, wire,
};

/// How a deal stands, or that it is closed. An id that was never given out is an error.
#[wire]
#[allow(clippy::large_enum_variant)] // One is made for each query.
pub enum DealStatus {
    /// It has yet to be closed by a settlement.
    Open(Statement),
    /// It is over and settled.
    Closed,
}

/// Where a deal is in its life.
#[wire]
pub enum Stage {
    /// No piece has been sealed.
    Waiting,
    /// It is paid for, and runs to the end of its term.
    Running,
    /// A notice cuts its term short: by either side, or for want of funds.
    Ending,
    /// It has ended. A settlement closes it once all of its time has been judged.
    Over,
}

/// A deal as a settlement would leave it now.
#[wire]
pub struct Statement {
    /// Who pays.
    pub client: ActorID,
    /// The offer that it was opened on.
    pub offer: u64,
    /// That offer's terms.
    pub terms: Offer,
    /// What the provider puts in each piece's notification.
    pub payload: Bytes,
    /// Where it is in its life.
    pub stage: Stage,
    /// How long it runs.
    pub term: Epochs,
    /// The last epoch at which a piece may be sealed.
    pub start_by: ChainEpoch,
    /// When its first piece was sealed.
    pub start: Option<ChainEpoch>,
    /// The first epoch that is not paid for. Before its start, the latest that this can be.
    pub end: ChainEpoch,
    /// The size of all its pieces.
    pub size: Size,
    /// Those that are sealed and paid for.
    pub sealed: Size,
    /// Those whose sectors were proved dead.
    pub lost: Size,
    /// The provider's collateral that it locks.
    pub collateral: TokenAmount,
    /// What earlier settlements have booked for the provider.
    pub paid: TokenAmount,
    /// What is left of the client's FIL.
    pub escrow: Escrow,
    /// The epoch to which the funds last if all is paid in full, or its end if that is sooner.
    pub funded_until: ChainEpoch,
}

/// The parts of a deal's escrow.
#[wire]
pub struct Escrow {
    /// What a settlement would book now.
    pub owed: TokenAmount,
    /// The most that is due for time which waits for a reading.
    pub pending: TokenAmount,
    /// What is kept for the next 30 days.
    pub reserve: TokenAmount,
    /// What the client can withdraw.
    pub free: TokenAmount,
}

/// An open deal.
#[wire]
#[derive(Copy)]
pub struct ListedDeal {
    /// The deal's id.
    pub deal: u64,
    /// Who pays.
    pub client: ActorID,
    /// The miner.
    pub provider: ActorID,
}

/// What has become of a piece.
#[wire]
#[derive(Copy)]
pub enum PieceState {
    /// It has not been sealed.
    Unsealed,
    /// It is in this sector.
    Sealed(u64),
    /// It was in this sector, which was proved dead.
    Lost(u64),
}

/// A deal's piece.
#[wire]
pub struct ListedPiece {
    /// The piece's CID.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// What has become of it.
    pub state: PieceState,
}

/// Tells what a deal owes, what it reserves, and the epoch to which its funds last.
#[method(query, returns = DealStatus)]
pub struct GetDeal {
    /// The deal.
    pub deal: u64,
}

/// Lists the open deals, oldest first. One page looks through up to 1,000, so with a filter it may
/// be short, or empty, although another follows.
#[method(query, returns = Page<ListedDeal>)]
pub struct ListDeals {
    /// Only this client's.
    pub client: Option<Address>,
    /// Only this miner's.
    pub provider: Option<ActorID>,
    /// Which page.
    pub paging: Paging,
}

/// Lists an open deal's pieces.
#[method(query, returns = Page<ListedPiece>)]
pub struct ListPieces {
    /// The deal.
    pub deal: u64,
    /// Which page.
    pub paging: Paging,
}

/// Returns what a client can withdraw as refunds.
#[method(query, returns = TokenAmount)]
pub struct GetRefunds {
    /// The client.
    pub client: Address,
}
