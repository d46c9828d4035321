//! The verified registry (f06), which keeps allocations and the claims that they become.

use crate::units::{DAY, MIB};
use crate::{ActorID, Address, BigNumber, ChainEpoch, Cid, Epochs, Interface, Size, method, wire};

/// The smallest allocation, client grant and verifier allowance on mainnet.
pub const MIN_ALLOCATION_SIZE: Size = MIB;
/// The least `term_min` of an allocation.
pub const MIN_TERM: Epochs = 180 * DAY;
/// The greatest `term_max` of an allocation: five years of 365.24 days.
pub const MAX_TERM: Epochs = 5_259_485;
/// How far ahead an allocation may expire.
pub const MAX_EXPIRATION: Epochs = 60 * DAY;

/// The id of an allocation, which its claim keeps.
pub type ClaimID = u64;

/// The most allocations, and the most extensions, in a transfer that we pass on.
pub const MAX_REQUESTS: usize = 1000;

/// The outcome of a list of items, each of which can fail alone.
#[wire]
#[derive(Default)]
pub struct Batch {
    /// How many succeeded.
    pub success_count: u32,
    /// Those that failed, in order.
    pub fail_codes: Vec<FailCode>,
}

/// An item that failed.
#[wire]
pub struct FailCode {
    /// Its position in the list.
    pub index: u32,
    /// Its exit code.
    pub code: u32,
}

/// A provider's promise to store a piece.
#[wire]
pub struct Claim {
    /// The miner.
    pub provider: ActorID,
    /// Who spent the DataCap.
    pub client: ActorID,
    /// The piece.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// How long the provider must store it.
    pub term_min: Epochs,
    /// How long it can earn verified power.
    pub term_max: Epochs,
    /// When it was claimed.
    pub term_start: ChainEpoch,
    /// The sector that holds it.
    pub sector: u64,
}

impl Claim {
    /// The last epoch of its greatest term.
    pub fn last_epoch(&self) -> ChainEpoch {
        self.term_start.saturating_add(self.term_max)
    }
}

/// An offer of a piece to a provider.
#[wire]
pub struct AllocationRequest {
    /// The miner.
    pub provider: ActorID,
    /// The piece.
    pub data: Cid,
    /// Its padded size.
    pub size: Size,
    /// How long the provider must store it.
    #[default("180d")]
    pub term_min: Epochs,
    /// How long it can earn verified power.
    pub term_max: Epochs,
    /// The last epoch at which it can be claimed.
    pub expiration: ChainEpoch,
}

/// A longer term for a claim.
#[wire]
pub struct ClaimTerm {
    /// The miner.
    pub provider: ActorID,
    /// The claim.
    pub claim: ClaimID,
    /// Its new greatest term, counted from its start.
    pub term_max: Epochs,
}

/// The operator data of a DataCap transfer to the verified registry.
#[wire]
#[derive(Default)]
pub struct AllocationRequests {
    /// New allocations, each of which costs its size.
    #[max(MAX_REQUESTS)]
    pub allocations: Vec<AllocationRequest>,
    /// Extensions, each of which costs its claim's size.
    #[max(MAX_REQUESTS)]
    pub extensions: Vec<ClaimTerm>,
}

/// The recipient data with which the verified registry answers a transfer.
#[wire]
#[derive(Default)]
pub struct AllocationsResponse {
    /// The outcome of the allocations.
    pub allocation_results: Batch,
    /// The outcome of the extensions.
    pub extension_results: Batch,
    /// The new allocations, in the order requested.
    pub new_allocations: Vec<ClaimID>,
}

/// Mints DataCap to a client, out of the sender's allowance.
#[method(caller = "a verifier")]
pub struct AddVerifiedClient {
    /// The client.
    pub address: Address,
    /// The DataCap, in bytes.
    pub allowance: BigNumber,
}

/// Returns those of the claims that exist.
#[method(query, returns = FoundClaims)]
pub struct GetClaims {
    /// The miner.
    pub provider: ActorID,
    /// The claims.
    pub claim_ids: Vec<ClaimID>,
}

/// What [`GetClaims`] returns.
#[wire]
pub struct FoundClaims {
    /// Which ids were found.
    pub batch: Batch,
    /// The claims that were found, with no gap for the others.
    pub claims: Vec<Claim>,
}

impl FoundClaims {
    /// One entry for each id that was asked for, in order.
    pub fn aligned(self) -> Vec<Option<Claim>> {
        let asked = self.claims.len() + self.batch.fail_codes.len();
        let mut misses = self.batch.fail_codes.iter().map(|miss| miss.index as usize).peekable();
        let mut hits = self.claims.into_iter();
        let entry = |index| if misses.next_if_eq(&index).is_some() { None } else { hits.next() };
        (0..asked).map(entry).collect()
    }
}

/// Removes expired allocations, and gives their DataCap back to the client.
#[method(anyone, returns = RemovedAllocations)]
pub struct RemoveExpiredAllocations {
    /// Who spent the DataCap.
    pub client: ActorID,
    /// The allocations, each once. An empty list means all that have expired.
    pub allocation_ids: Vec<ClaimID>,
}

/// What [`RemoveExpiredAllocations`] returns.
#[wire]
pub struct RemovedAllocations {
    /// The allocations that were looked at.
    pub considered: Vec<ClaimID>,
    /// The outcome for each.
    pub results: Batch,
    /// The DataCap given back, in bytes.
    pub datacap_recovered: BigNumber,
}

/// Removes claims whose greatest term has ended.
#[method(anyone, returns = RemovedClaims)]
pub struct RemoveExpiredClaims {
    /// The miner.
    pub provider: ActorID,
    /// The claims, each once. An empty list means all that have ended.
    pub claim_ids: Vec<ClaimID>,
}

/// What [`RemoveExpiredClaims`] returns.
#[wire]
pub struct RemovedClaims {
    /// The claims that were looked at.
    pub considered: Vec<ClaimID>,
    /// The outcome for each.
    pub results: Batch,
}

/// Lengthens claims' greatest terms at no cost. A refusal shows only in the batch.
#[method(caller = "the claims' client", returns = Batch)]
pub struct ExtendClaimTerms {
    /// The new terms.
    pub terms: Vec<ClaimTerm>,
}

/// The verified registry's exported methods.
pub fn interface() -> Interface {
    Interface::new("verifiedregistry", "Keeps DataCap allocations and claims")
        .with_method::<AddVerifiedClient>()
        .with_method::<GetClaims>()
        .with_method::<RemoveExpiredAllocations>()
        .with_method::<RemoveExpiredClaims>()
        .with_method::<ExtendClaimTerms>()
}
