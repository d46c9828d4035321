//! Paid deals: a client pays a provider from escrow, for each span of time by that span's score.
//!
//! The deals actor also answers
//! [`SectorContentChanged`](crate::builtin::miner::SectorContentChanged), by which a provider
//! consents to a deal.

mod events;
mod offers;
mod pricing;
mod statements;

pub use events::{Event, Refusal};
pub use offers::{
    AddCollateral, CancelOffer, GetProvider, ListOffers, ListedOffer, Offer, PostOffer,
    ProviderFunds, Quote, QuoteDeal, SearchOffers, SearchProviders,
};
pub use pricing::{Service, full_service};
pub use statements::{
    DealStatus, Escrow, GetDeal, GetRefunds, ListDeals, ListPieces, ListedDeal, ListedPiece,
    PieceState, Stage, Statement,
};

use super::client::MAX_LOCATION_BYTES;
use crate::units::{DAY, PIB};
use crate::{ActorID, Address, Bytes, ChainEpoch, Cid, Epochs, Size, TokenAmount, method, wire};

/// The time that a price is for.
pub const MONTH: Epochs = 30 * DAY;
/// The length of a notice, and so the time that a deal's reserve pays for.
pub const NOTICE: Epochs = 30 * DAY;
/// How long service must have been poor or unmeasured for the client to leave without notice.
pub const POOR_SPELL: Epochs = 7 * DAY;
/// How long one side's proposal to end a deal at once stands.
pub const PROPOSAL_LIFE: Epochs = 7 * DAY;
/// The longest that a deal waits for its pieces.
pub const MAX_START_DELAY: Epochs = 365 * DAY;

/// The most open offers of one provider.
pub const MAX_OFFERS: u32 = 32;
/// The most pieces that one message names. They fit the 64 KiB that Lotus takes.
pub const MAX_PIECES: usize = 1_000;
/// The most bytes in one deal.
pub const MAX_DEAL_SIZE: Size = 1_024 * PIB;
/// The most deals that one message settles.
pub const MAX_SETTLED_DEALS: usize = 100;
/// The most readings that one message works off for one deal.
pub const MAX_SETTLED_READINGS: u32 = 400;

/// A piece to be stored.
#[wire]
pub struct Piece {
    /// The piece's CID.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
}

/// What a provider puts in the notification of a deal's piece: the CBOR of the deal's id.
pub fn payload(deal: u64) -> Bytes {
    Bytes(wire::encode(&deal))
}

/// Puts pieces in the order in which a deal keeps them. Messages that then take them in turn each
/// rewrite one corner of its tree, and not the whole of it.
pub fn sort_for_opening(pieces: &mut [Piece]) {
    pieces.sort_by_cached_key(|piece| crate::hash::blake2b(piece.data.hash().digest()));
}

/// Where measurements come from. Nobody can change it, since it decides what deals pay.
#[wire]
pub struct Settings {
    /// The oracle.
    pub oracle: ActorID,
}

/// Creates the deals actor.
#[method(constructor)]
pub struct Constructor {
    /// The oracle.
    pub oracle: Address,
}

/// Opens a deal on an offer's terms, and returns its id. The FIL that is sent becomes its escrow,
/// and must be at least the quote's least deposit.
#[method(anyone, payable, returns = u64)]
pub struct OpenDeal {
    /// The offer.
    pub offer: u64,
    /// The pieces. AddPieces takes more.
    #[max(MAX_PIECES)]
    pub pieces: Vec<Piece>,
    /// How long the deal runs, from the sealing of its first piece.
    pub term: Epochs,
    /// The last epoch at which a piece may be sealed, up to 365 days from now.
    pub start_by: ChainEpoch,
}

/// Adds pieces to a deal of which none is sealed yet. With the FIL that is sent, the escrow must
/// reach the least deposit for them all.
#[method(caller = "the client", payable)]
pub struct AddPieces {
    /// The deal.
    pub deal: u64,
    /// The pieces.
    #[max(MAX_PIECES)]
    pub pieces: Vec<Piece>,
}

/// Adds the FIL that is sent to a deal's escrow, where it is the client's. If that leaves more than
/// the reserve, it lifts a notice that began for want of funds.
#[method(anyone, payable)]
pub struct FundDeal {
    /// The deal.
    pub deal: u64,
}

/// Books each deal's pay for the provider, as far as the readings go, and closes those that are
/// over. Returns what became of each, in order.
#[method(anyone, returns = Vec<Settlement>)]
pub struct SettleDeals {
    /// The deals.
    #[max(MAX_SETTLED_DEALS)]
    pub deals: Vec<u64>,
}

/// What [`SettleDeals`] did with one deal.
#[wire]
pub enum Settlement {
    /// It is still open.
    Booked {
        /// What the provider has earned by this settlement.
        earned: TokenAmount,
        /// Whether readings are left for another.
        more: bool,
    },
    /// It was over, and is now closed.
    Closed {
        /// What the provider has earned by this settlement.
        earned: TokenAmount,
        /// What went to the client's refunds: the rest of the escrow, and any forfeit.
        refund: TokenAmount,
    },
    /// It had been closed before.
    ClosedBefore,
    /// There never was such a deal.
    Unknown,
    /// The oracle gave no history of its provider.
    OracleFailed {
        /// The oracle's exit code.
        exit_code: u32,
    },
}

/// Ends a deal before its term does, and returns the epoch at which it now ends.
#[method(caller = "the client or the miner's owner", returns = ChainEpoch)]
pub struct EndDeal {
    /// The deal.
    pub deal: u64,
    /// By which right.
    #[default("Notice")]
    pub how: Ending,
}

/// A way to end a deal. A provider that has sealed nothing ends it at once, whichever it names.
#[wire]
pub enum Ending {
    /// In 30 days. A provider forfeits its collateral for the part of the term that it cuts off.
    Notice,
    /// At once, when both sides have sent this within 7 days.
    Agreed,
    /// At once, by the client, if the last 7 days were unmeasured or in the lowest step.
    PoorService,
}

/// Has the miner confirm that a sector is dead. That stops the pay for a deal's pieces in it, and
/// gives their collateral to the client. Returns the bytes that had not been proved lost before.
#[method(anyone, returns = Size)]
pub struct ProveTermination {
    /// The deal.
    pub deal: u64,
    /// The sector.
    pub sector: u64,
    /// The deal's pieces in it. Left out, they are searched for, in a deal of up to 1,000.
    #[max(MAX_PIECES)]
    pub pieces: Vec<Cid>,
    /// The `aux_data` of the miner's GenerateSectorLocation. Without it the miner searches on
    /// chain, which costs more.
    #[max(MAX_LOCATION_BYTES)]
    #[default("0x")]
    pub location: Bytes,
}

/// Pays out what is free in one place, and returns the amount.
#[method(caller = "the client, or for a provider's funds the miner's owner", returns = TokenAmount)]
pub struct Withdraw {
    /// Where to take it from.
    #[default("Refunds")]
    pub source: Source,
    /// The most to take. Left out, it is all that is free.
    pub amount: Option<TokenAmount>,
    /// Who receives it. Left out, it is the sender.
    pub recipient: Option<Address>,
}

/// A place where the deals actor holds somebody's FIL.
#[wire]
#[derive(Copy)]
pub enum Source {
    /// What the sender's closed deals left over, and the collateral that it has been given.
    Refunds,
    /// The escrow of this deal, beyond what is owed and reserved.
    Deal(u64),
    /// What settlements have booked for this miner.
    Earnings(ActorID),
    /// This miner's collateral, beyond what its deals lock.
    Collateral(ActorID),
}

/// Returns the deals actor's settings.
#[method(query, returns = Settings)]
pub struct GetSettings;
