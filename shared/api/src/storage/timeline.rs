//! The bytes that a provider has held over time, which the client actor keeps for settlements.

use super::allocator::PayoutTerms;
use super::client::Synced;
use crate::{ActorID, ChainEpoch, method, wire};

/// Whose bytes, and of which kind.
#[wire]
#[derive(Copy, PartialOrd, Ord)]
pub struct Holder {
    /// The client by whose SLA they are scored. Bytes that were terminated early have none.
    pub client: Option<ActorID>,
    /// Whether they are claims, for which an attestator has vouched, or only sealed pieces.
    pub is_attested: bool,
}

/// Bytes that began or ceased to count.
#[wire]
#[derive(Copy)]
pub struct Change {
    /// When.
    pub epoch: ChainEpoch,
    /// Whose.
    pub holder: Holder,
    /// How many began to count, or as a negative number how many ceased.
    pub bytes: i64,
}

/// A client and the registry that scores it.
#[wire]
#[derive(Copy)]
pub struct Pinned {
    /// The client.
    pub client: ActorID,
    /// The registry.
    pub registry: ActorID,
}

/// Why a timeline does not reach the present.
#[wire]
pub enum Shortfall {
    /// SyncClaims has yet to look at some allocations, or some ends of terms.
    Sync,
    /// There are more changes than one page holds.
    NextPage,
}

/// One page of a provider's bytes, from some epoch on.
#[wire]
pub struct Timeline {
    /// The changes, in order. Those at the epoch that was asked for give all that was held then.
    pub changes: Vec<Change>,
    /// The registries of the clients in them.
    pub registries: Vec<Pinned>,
    /// The changes are complete for the time before this epoch.
    pub until: ChainEpoch,
    /// Why they do not add up to what is held now, if they may not.
    pub shortfall: Option<Shortfall>,
    /// Whether any bytes count now, or are allocated and may be claimed at any time.
    pub holds_bytes: bool,
}

/// The client actor's copy of an allocator's payout terms, which that allocator keeps current.
#[wire]
pub struct KeptTerms {
    /// Whose they are.
    pub allocator: ActorID,
    /// The terms.
    pub terms: PayoutTerms,
}

/// Replaces the client actor's copy of the sender's payout terms.
#[method(caller = "the allocator in the settings")]
pub struct KeepPayoutTerms {
    /// The terms. Left out, the copy is dropped.
    pub terms: Option<PayoutTerms>,
}

/// What [`WeighSince`] returns.
#[wire]
pub struct WeightsSince {
    /// What its page of SyncClaims did.
    pub synced: Synced,
    /// The bytes over time.
    pub timeline: Timeline,
    /// The payout terms, if the client actor has a copy.
    pub kept_terms: Option<KeptTerms>,
}

/// Works off one page of SyncClaims, and returns the provider's bytes from an epoch on. From the
/// provider's beneficiary, it also lets the client actor forget what changed before that epoch.
#[method(anyone, returns = WeightsSince)]
pub struct WeighSince {
    /// The miner.
    pub provider: ActorID,
    /// Where to start.
    pub from: ChainEpoch,
}

/// Returns a provider's bytes from an epoch on, as far as syncs have found them. Time that has
/// been settled may show the bytes of its end.
#[method(query, returns = Timeline)]
pub struct GetTimeline {
    /// The miner.
    pub provider: ActorID,
    /// Where to start.
    pub from: ChainEpoch,
}
