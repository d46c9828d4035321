//! Built-in methods below 2^24. Our actors cannot call them; a genesis, a migration or a test can.

use super::verifreg::{Batch, ClaimID};
use crate::{ActorID, Address, BigNumber, ChainEpoch, Cid, Size, method, wire};

/// Returns an account's f1 or f3 address.
#[method(query, number = 2, returns = Address)]
pub struct PubkeyAddress;

/// Makes an actor a verifier, replacing any allowance that it had.
#[method(caller = "the root key", number = 2)]
pub struct AddVerifier {
    /// The verifier.
    pub address: Address,
    /// The bytes of DataCap that it may grant.
    pub allowance: BigNumber,
}

/// Turns allocations into claims, as a miner does when it seals them.
#[method(caller = "a miner", number = 9, returns = ClaimedSectors)]
pub struct ClaimAllocations {
    /// The sectors.
    pub sectors: Vec<SectorClaims>,
    /// Whether one failed sector aborts the message.
    pub all_or_nothing: bool,
}

/// The allocations sealed into one sector.
#[wire]
pub struct SectorClaims {
    /// The sector's number.
    pub sector: u64,
    /// When the sector expires.
    pub expiry: ChainEpoch,
    /// Its allocations.
    pub claims: Vec<AllocationClaim>,
}

/// An allocation, as the miner states it.
#[wire]
pub struct AllocationClaim {
    /// Who made it.
    pub client: ActorID,
    /// Its id.
    pub allocation_id: ClaimID,
    /// Its piece.
    pub data: Cid,
    /// The piece's size.
    pub size: Size,
}

/// What [`ClaimAllocations`] did.
#[wire]
pub struct ClaimedSectors {
    /// Which sectors succeeded.
    pub results: Batch,
    /// The bytes claimed in each that did.
    pub claimed_space: Vec<BigNumber>,
}

/// The one event of the verified registry that tests read: no method returns an allocation.
#[crate::events]
pub enum VerifregEvent {
    /// An allocation was made.
    Allocation {
        #[indexed]
        id: ClaimID,
        #[indexed]
        client: ActorID,
        #[indexed]
        provider: ActorID,
        #[indexed]
        piece_cid: Cid,
        piece_size: Size,
        term_min: crate::Epochs,
    },
}
