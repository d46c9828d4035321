//! The client actor: spends DataCap for clients, and keeps what each provider stores for each.
//!
//! Its history of those bytes is in [`timeline`](super::timeline). It also answers
//! [`Receive`](crate::builtin::datacap::Receive) and
//! [`SectorContentChanged`](crate::builtin::miner::SectorContentChanged).

use crate::builtin::datacap::Transferred;
use crate::builtin::verifreg::{AllocationRequests, ClaimID, ClaimTerm};
use crate::roles::{Grant, MAX_GRANTS};
use crate::{
    ActorID, Address, Bytes, ChainEpoch, Cid, DataCap, Encoded, Epochs, Page, Paging, Size,
    TokenAmount, events, method, wire,
};

/// The most claims that one message names, or that one SyncClaims looks at in each queue.
pub const MAX_CLAIM_IDS: usize = 500;
/// The page of SyncClaims that a settlement works off.
pub const SETTLE_PAGE: u32 = 100;
/// The most pieces that one message names.
pub const MAX_PIECES: usize = 100;
/// The most pieces that are counted in one sector.
pub const MAX_SECTOR_PIECES: usize = 256;
/// The longest sector location, in bytes.
pub const MAX_LOCATION_BYTES: usize = 64;

/// The actors that the client actor relies on, and what it asks of a provider's beneficiary.
#[wire]
pub struct Settings {
    /// The factory.
    pub factory: ActorID,
    /// The allocator, which says what registries are allowed.
    pub allocator: ActorID,
    /// The quota that the beneficiary must have left.
    #[default("195884047900 FIL")]
    pub min_quota: TokenAmount,
    /// How long the beneficiary's term must outlast every deal: the time that rewards take to vest.
    #[default("180d")]
    pub term_margin: Epochs,
}

/// The running totals of one client with one provider.
#[wire]
#[derive(Copy, Default)]
pub struct Pair {
    /// The client.
    pub client: ActorID,
    /// The registry that scores their SLA.
    pub registry: ActorID,
    /// The DataCap that the client can still spend.
    pub allowance: Size,
    /// Allocations that have not been seen claimed or expired.
    pub pending: Size,
    /// Claims and pieces that weigh in at the SLA's score.
    pub active: Size,
    /// Claims and pieces that were terminated early, and weigh in at score 0.
    pub terminated: Size,
}

impl Pair {
    /// A pair with no allowance and no bytes.
    pub fn idle(client: ActorID, registry: ActorID) -> Self {
        Self { client, registry, ..Self::default() }
    }

    /// Whether it has no allowance and no bytes.
    pub fn is_idle(&self) -> bool {
        *self == Self::idle(self.client, self.registry)
    }
}

/// The client actor's DataCap.
#[wire]
pub struct Holdings {
    /// Its balance.
    pub held: Size,
    /// The allowances, and the refunds that are yet to go back into allowances.
    pub promised: Size,
}

/// What a page of SyncClaims did.
#[wire]
#[derive(Copy, Default)]
pub struct Synced {
    /// Allocations that were found claimed.
    pub claimed: u32,
    /// Allocations that expired.
    pub expired: u32,
    /// Claims and pieces that stopped counting.
    pub ended: u32,
    /// Whether another page follows.
    pub more: bool,
}

/// What [`Weigh`] returns.
#[wire]
pub struct Weights {
    /// What its page of SyncClaims did.
    pub synced: Synced,
    /// The clients that have active or terminated bytes.
    pub pairs: Vec<Pair>,
}

/// A claim that counts.
#[wire]
pub struct ListedClaim {
    /// The claim.
    pub claim: ClaimID,
    /// Its client.
    pub client: ActorID,
    /// Its size.
    pub size: Size,
    /// Whether it was terminated early.
    pub terminated: bool,
}

/// A piece that a client wants stored.
#[wire]
pub struct Piece {
    /// The piece's CID.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// The least time for which its sector must be committed.
    #[default("180d")]
    pub term_min: Epochs,
}

/// A piece that a provider has yet to seal.
#[wire]
pub struct ExpectedPiece {
    /// The client.
    pub client: ActorID,
    /// The piece.
    pub piece: Piece,
    /// What the provider puts in the piece's notification: the CBOR of the client's ID.
    pub payload: Bytes,
}

/// A sector with pieces that count.
#[wire]
pub struct ListedSector {
    /// The sector.
    pub sector: u64,
    /// The size of those pieces.
    pub bytes: Size,
    /// Whether it was terminated early.
    pub terminated: bool,
}

/// A piece that counts in a sector.
#[wire]
pub struct SectorPiece {
    /// The piece's CID.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// Who expected it.
    pub client: ActorID,
}

/// Why a sealed piece does not count.
#[wire]
pub enum Refusal {
    /// The payload names no client that expects this piece at this size.
    NotExpected,
    /// The sector is not committed for the piece's least term.
    TermTooShort,
    /// The miner does not pay its beneficiary actor, or not for long enough.
    BeneficiaryUnfit,
    /// The piece counts in this sector already.
    CountedAlready,
    /// The sector has as many pieces as are counted in one.
    SectorFull,
    /// The provider has as many clients as it can have.
    TooManyClients,
}

/// Creates the client actor.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Allocator roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// Its settings.
    pub settings: Settings,
}

/// Spends the sender's allowances on allocations, and on extensions of its claims, all or
/// nothing. The params and the return are those of DataCap's own Transfer.
#[method(anyone, returns = Transferred)]
pub struct Transfer {
    /// The verified registry, f06.
    #[default("f06")]
    pub to: Address,
    /// The sizes of the allocations and of the extended claims, at one whole token a byte.
    pub amount: DataCap,
    /// What to spend it on.
    pub operator_data: Encoded<AllocationRequests>,
}

/// Lengthens the sender's claims at no cost, up to five years from their start, all or nothing.
#[method(anyone)]
pub struct ExtendClaimTerms {
    /// The new terms.
    #[max(MAX_CLAIM_IDS)]
    pub terms: Vec<ClaimTerm>,
}

/// Adds to an allowance, out of DataCap that is not yet promised, and returns the new allowance.
#[method(role = Allocator, returns = Size)]
pub struct IncreaseAllowance {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// The registry that scores their SLA. If they have one, it must be that one.
    pub registry: ActorID,
    /// How much.
    pub bytes: Size,
}

/// Takes back up to this much of an allowance, and returns what is left. What the allowance lacks
/// is kept from the allocations that are pending now, should they expire.
#[method(role = Allocator, returns = Size)]
pub struct DecreaseAllowance {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// How much.
    pub bytes: Size,
}

/// Moves a client and a provider to another registry.
#[method(role = Allocator)]
pub struct SetRegistry {
    /// The client.
    pub client: ActorID,
    /// The miner.
    pub provider: ActorID,
    /// The registry.
    pub registry: ActorID,
}

/// Brings a provider's totals up to date, a page at a time: counts new claims, drops those that
/// have ended, and gives back the allowance of allocations that expired.
#[method(anyone, returns = Synced)]
pub struct SyncClaims {
    /// The miner.
    pub provider: ActorID,
    /// How many pending allocations, and how many ends of terms, to look at: from 1 to 500.
    #[default("100")]
    pub limit: u32,
}

/// Works off one page of SyncClaims, and returns the totals as they are now.
#[method(anyone, returns = Weights)]
pub struct Weigh {
    /// The miner.
    pub provider: ActorID,
}

/// Names pieces that the sender expects a provider to store under their SLA, without DataCap.
#[method(anyone)]
pub struct ExpectPieces {
    /// The miner.
    pub provider: ActorID,
    /// The registry that holds the sender's SLA with it.
    pub registry: ActorID,
    /// The pieces.
    #[max(MAX_PIECES)]
    pub pieces: Vec<Piece>,
}

/// Stops expecting pieces that have not been sealed.
#[method(anyone)]
pub struct CancelPieces {
    /// The miner.
    pub provider: ActorID,
    /// The CIDs of pieces that the sender expects.
    #[max(MAX_PIECES)]
    pub pieces: Vec<Cid>,
}

/// Has the miner confirm that a sector is dead. Its pieces, and these claims in it, score 0 until
/// their least term ends. Returns the bytes that had not been reported before.
#[method(anyone, returns = Size)]
pub struct ProveTermination {
    /// The miner.
    pub provider: ActorID,
    /// The sector.
    pub sector: u64,
    /// The claims in it.
    #[max(MAX_CLAIM_IDS)]
    pub claims: Vec<ClaimID>,
    /// The `aux_data` of the miner's GenerateSectorLocation. Without it the miner searches on
    /// chain, which costs more.
    #[max(MAX_LOCATION_BYTES)]
    #[default("0x")]
    pub location: Bytes,
}

/// Passes on a termination oracle's report. Returns the bytes that had not been reported before.
#[method(caller = "the provider's beneficiary actor", returns = Size)]
pub struct ReportTermination {
    /// The miner.
    pub provider: ActorID,
    /// The claims.
    #[max(MAX_CLAIM_IDS)]
    pub claims: Vec<ClaimID>,
}

/// Returns the DataCap that a client can still spend with a provider.
#[method(query, returns = Size)]
pub struct GetAllowance {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
}

/// Returns the registry and totals of a client and a provider, if they have ever had any.
#[method(query, returns = Option<Pair>)]
pub struct GetPair {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
}

/// Lists the clients that have an allowance or any bytes with a provider.
#[method(query, returns = Page<Pair>)]
pub struct ListProviderClients {
    /// The miner.
    pub provider: ActorID,
    /// Which page.
    pub paging: Paging,
}

/// Lists a provider's claims that count.
#[method(query, returns = Page<ListedClaim>)]
pub struct ListClaims {
    /// The miner.
    pub provider: ActorID,
    /// Which page.
    pub paging: Paging,
}

/// Lists the pieces that clients expect of a provider.
#[method(query, returns = Page<ExpectedPiece>)]
pub struct ListExpectedPieces {
    /// The miner.
    pub provider: ActorID,
    /// Which page.
    pub paging: Paging,
}

/// Lists a provider's sectors with pieces that count.
#[method(query, returns = Page<ListedSector>)]
pub struct ListSectors {
    /// The miner.
    pub provider: ActorID,
    /// Which page.
    pub paging: Paging,
}

/// Returns the pieces that count in a sector, of which there are up to 256. A piece for which a
/// claim stands in is left out.
#[method(query, returns = Vec<SectorPiece>)]
pub struct GetSectorPieces {
    /// The miner.
    pub provider: ActorID,
    /// The sector.
    pub sector: u64,
}

/// Returns how much DataCap the client actor holds, and how much of it is promised.
#[method(query, returns = Holdings)]
pub struct GetDataCap;

/// Changes the factory.
#[method(role = Admin)]
pub struct SetFactory {
    /// The new one.
    pub factory: Address,
}

/// Changes the allocator that says what registries are allowed. Its role is granted separately.
#[method(role = Admin)]
pub struct SetAllocator {
    /// The new one.
    pub allocator: Address,
}

/// Returns the client actor's settings.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// The client actor's events.
#[events]
pub enum Event {
    /// The registry or a running total of a client and a provider changed.
    TotalsChanged {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        totals: Pair,
    },
    /// A client made allocations with consecutive ids.
    Allocated {
        #[indexed]
        client: ActorID,
        first: ClaimID,
        count: u32,
    },
    /// A client extended claims.
    ClaimsExtended {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        claims: Vec<ClaimID>,
    },
    /// Claims went from one stage to another.
    ClaimsMoved {
        #[indexed]
        provider: ActorID,
        #[indexed]
        to: Stage,
        claims: Vec<ClaimID>,
    },
    /// The verified registry gave back the DataCap of expired allocations.
    DataCapRefunded { bytes: Size },
    /// A client expects a piece.
    PieceExpected {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        piece: Piece,
    },
    /// A client no longer expects a piece.
    PieceCancelled {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        data: Cid,
    },
    /// An expected piece was sealed, and counts through this epoch.
    PieceSealed {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        data: Cid,
        sector: u64,
        until: ChainEpoch,
    },
    /// A sealed piece was not accepted.
    PieceRefused {
        #[indexed]
        provider: ActorID,
        data: Cid,
        sector: u64,
        cause: Refusal,
    },
    /// A sector with pieces that count was proved dead.
    SectorTerminated {
        #[indexed]
        provider: ActorID,
        sector: u64,
    },
    /// An admin changed a setting.
    SettingsChanged { settings: Settings },
}

/// What has become of an allocation.
#[wire]
pub enum Stage {
    /// It was claimed, and counts.
    Active,
    /// Its sector is gone, and it scores 0.
    Terminated,
    /// Its term is over.
    Ended,
    /// It expired unclaimed, and the allowance is back, unless that was revoked.
    Refunded,
    /// It is gone, with no proof that its DataCap came back.
    WrittenOff,
    /// Its term has been lengthened, so it goes on counting.
    Extended,
}
