//! The deals actor's events.

use super::{Ending, Offer, Source};
use crate::{ActorID, Address, ChainEpoch, Cid, Epochs, Size, TokenAmount, events, wire};

/// Why a sealed piece is not paid for.
#[wire]
pub enum Refusal {
    /// The payload is not the id of a deal with this miner.
    UnknownDeal,
    /// The deal has no such piece, or has it at another size.
    UnknownPiece,
    /// The piece has been sealed for this deal, or counts in this sector for another.
    CountedAlready,
    /// The deal's `start_by` has passed, or the deal is over.
    Late,
    /// The sector is not committed until the end of the deal's term.
    SectorEndsTooSoon,
    /// The sector has as many pieces as are counted in one.
    SectorFull,
    /// The provider's free collateral does not cover the piece.
    CollateralShort,
    /// The offer's capacity is used up.
    OverCapacity,
    /// The deal's funds may have run out, and it is too far from settled to tell.
    Unsettled,
}

/// The deals actor's events.
#[events]
pub enum Event {
    /// A provider posted an offer.
    OfferPosted {
        #[indexed]
        provider: ActorID,
        #[indexed]
        offer: u64,
        terms: Offer,
    },
    /// A provider took an offer down.
    OfferCancelled {
        #[indexed]
        provider: ActorID,
        #[indexed]
        offer: u64,
    },
    /// A provider's free collateral was added to.
    CollateralAdded {
        #[indexed]
        provider: ActorID,
        amount: TokenAmount,
    },
    /// A client opened a deal, with pieces of this size in all.
    DealOpened {
        #[indexed]
        deal: u64,
        #[indexed]
        client: ActorID,
        #[indexed]
        provider: ActorID,
        offer: u64,
        size: Size,
        term: Epochs,
        start_by: ChainEpoch,
        deposit: TokenAmount,
    },
    /// A client added pieces of this size in all.
    PiecesAdded {
        #[indexed]
        deal: u64,
        size: Size,
        deposit: TokenAmount,
    },
    /// A piece was sealed, and is paid for from now on.
    PieceSealed {
        #[indexed]
        deal: u64,
        data: Cid,
        sector: u64,
    },
    /// A sealed piece was not accepted.
    PieceRefused {
        #[indexed]
        provider: ActorID,
        data: Cid,
        sector: u64,
        cause: Refusal,
    },
    /// A deal's time was judged up to this epoch.
    DealSettled {
        #[indexed]
        deal: u64,
        earned: TokenAmount,
        until: ChainEpoch,
    },
    /// Only the reserve was left. Without a top-up the deal ends at this epoch.
    FundsRanLow {
        #[indexed]
        deal: u64,
        end: ChainEpoch,
    },
    /// A deal was topped up, and now ends at this epoch.
    DealFunded {
        #[indexed]
        deal: u64,
        amount: TokenAmount,
        end: ChainEpoch,
    },
    /// One side proposed to end a deal at once. The other can agree through this epoch.
    EndProposed {
        #[indexed]
        deal: u64,
        by: ActorID,
        until: ChainEpoch,
    },
    /// One side set a deal's end.
    EndSet {
        #[indexed]
        deal: u64,
        by: ActorID,
        how: Ending,
        end: ChainEpoch,
    },
    /// A deal's pieces were lost with their sector, and their collateral went to the client.
    PiecesLost {
        #[indexed]
        deal: u64,
        sector: u64,
        size: Size,
        collateral: TokenAmount,
    },
    /// A deal was closed. It had paid the provider this in all, and the refund includes the forfeit.
    DealClosed {
        #[indexed]
        deal: u64,
        #[indexed]
        client: ActorID,
        #[indexed]
        provider: ActorID,
        paid: TokenAmount,
        refund: TokenAmount,
        forfeit: TokenAmount,
    },
    /// FIL was paid out.
    Withdrawn {
        #[indexed]
        by: ActorID,
        source: Source,
        recipient: Address,
        amount: TokenAmount,
    },
}
