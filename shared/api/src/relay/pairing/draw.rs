//! Who is paired with whom.

use super::StakeEntry;
use crate::relay::projects::PolicyInfo;
use crate::relay::{Geolocation, MAX_NAME, Policy, ProvidersType, Service, Spec};
use crate::{
    ActorID, Address, Bytes, ChainEpoch, Decimal, FixedBytes, Paging, Percent, method, wire,
};

/// The most slots that are drawn, whatever the policies say.
pub const MAX_SLOTS: usize = 100;

/// All that the draw needs to know of a provider.
#[wire]
#[derive(Copy)]
pub struct Candidate {
    /// The provider address.
    pub provider: ActorID,
    /// Its effective stake in whole nanoFIL.
    pub stake: u64,
    /// Its regions.
    pub geolocation: Geolocation,
    /// Bit n is set if it offers the chain's service n.
    pub services: u64,
    /// When its jail ends. Nothing while it is frozen.
    pub active_from: Option<ChainEpoch>,
    /// What the oracle last reported of it.
    pub availability: Option<Availability>,
}

/// A copy of an oracle's report.
#[wire]
#[derive(Copy)]
pub struct Availability {
    /// The share of probes that were answered.
    pub share: Percent,
    /// It counts in pairing epochs that start no later than this.
    pub fresh_until: ChainEpoch,
}

/// A provider's mean excellence score among one cluster of consumers. Lower is better.
#[wire]
#[derive(Copy)]
pub struct Standing {
    /// The provider address.
    pub provider: ActorID,
    /// The score, in seconds.
    pub score: Decimal<6>,
}

/// All that the draw needs to know of a spec.
#[wire]
pub struct ChainRules {
    /// Whether it can be staked on and paired for.
    pub enabled: bool,
    /// Whether providers are drawn.
    pub providers_types: ProvidersType,
    /// The least effective stake, in whole nanoFIL.
    pub min_stake: u64,
    /// Every service that the chain has had, in the order of their bits.
    pub services: Vec<Service>,
}

/// Everything that decides one pairing.
#[wire]
pub struct Draw {
    /// The pairing epoch.
    pub epoch: ChainEpoch,
    /// Its seed.
    pub seed: FixedBytes<32>,
    /// The chain.
    pub chain_id: String,
    /// The project's index. In the epoch of its creation, that of its subscription's admin project.
    pub project: String,
    /// The project's strictest policy for the chain.
    pub policy: Policy,
    /// The chain's rules.
    pub rules: ChainRules,
    /// The chain's providers, in the order of their IDs.
    pub candidates: Vec<Candidate>,
    /// Reputations in the project's cluster, in the same order.
    pub standings: Vec<Standing>,
}

/// Returns everything that decides a pairing, so that it can be worked out off chain.
#[method(query, returns = Draw)]
pub struct GetDraw {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key.
    pub consumer: Address,
    /// A block of a kept epoch. Leave it out for now.
    pub block: Option<ChainEpoch>,
}

/// The providers that serve a project on one chain.
#[wire]
pub struct Pairing {
    /// Their provider addresses.
    pub providers: Vec<ActorID>,
    /// The pairing epoch.
    pub current_epoch: ChainEpoch,
    /// When the next one starts.
    pub block_of_next_pairing: ChainEpoch,
}

/// Returns a consumer's providers in this epoch. SdkPairing adds their endpoints.
#[method(query, returns = Pairing)]
pub struct GetPairing {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key.
    pub consumer: Address,
}

/// Whether a provider will be paid for serving a consumer.
#[wire]
pub struct Verification {
    /// Whether the provider was in the pairing.
    pub valid: bool,
    /// The number of providers in the pairing.
    pub paired_providers: u64,
    /// The most CU that each of them is paid for in the epoch.
    pub cu_per_epoch: u64,
    /// The consumer's project.
    pub project: String,
}

/// Says whether a provider was paired with a consumer at a block.
#[method(query, returns = Verification)]
pub struct VerifyPairing {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key.
    pub consumer: Address,
    /// The provider address.
    pub provider: Address,
    /// A block of a kept epoch. Leave it out for now.
    pub block: Option<ChainEpoch>,
}

/// All that a client needs to start sending requests.
#[wire]
pub struct SdkPairingInfo {
    /// The pairing.
    pub pairing: Pairing,
    /// The entries of its first 100 providers, without any that have since unstaked.
    pub entries: Vec<StakeEntry>,
    /// The most CU that each provider is paid for in this epoch.
    pub max_cu: u64,
    /// The chain's spec.
    pub spec: Spec,
    /// The blocks to wait before using a new epoch's pairing.
    pub epoch_blocks_overlap: u32,
}

/// Returns a consumer's pairing with endpoints, its CU limit and the spec.
#[method(query, returns = SdkPairingInfo)]
pub struct SdkPairing {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key.
    pub consumer: Address,
}

/// Returns the strictest of a project's plan, subscription and admin policies.
#[method(query, returns = PolicyInfo)]
pub struct EffectivePolicy {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A developer key of the project.
    pub developer: Option<Address>,
    /// The project's index, if no key is given.
    pub index: Option<String>,
}

/// Returns the CU that a consumer may still use with one provider in an epoch.
#[method(query, returns = u64)]
pub struct UserEntry {
    /// A developer key.
    pub consumer: Address,
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// A block of a kept epoch. Leave it out for now.
    pub block: Option<ChainEpoch>,
    /// A provider whose paid sessions in that epoch are to be taken off.
    pub provider: Option<Address>,
}

/// What one SyncAvailability did.
#[wire]
pub struct Synced {
    /// The number of providers whose report changed.
    pub updated: u64,
    /// The cursor of the next page, if there is one.
    pub next: Option<Bytes>,
}

/// Copies the oracle's availability reports for a page of a chain's providers, from the next epoch.
#[method(anyone, returns = Synced)]
pub struct SyncAvailability {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// Which page.
    pub paging: Paging,
}
