//! What the pairing actor announces.

use super::{Parameters, Progress, ProviderInfo};
use crate::relay::Geolocation;
use crate::{ActorID, ChainEpoch, TokenAmount, events};

/// The pairing actor's events.
#[events]
pub enum Event {
    /// The parameters were replaced.
    ParamsSet { parameters: Parameters },
    /// A spec was added or replaced.
    SpecAdded {
        #[indexed]
        chain_id: String,
        enabled: bool,
    },
    /// A provider staked on a chain.
    StakeNewProvider {
        #[indexed]
        provider: ActorID,
        #[indexed]
        vault: ActorID,
        #[indexed]
        chain_id: String,
        stake: TokenAmount,
        geolocation: Geolocation,
    },
    /// A stake entry was changed.
    StakeUpdateProvider {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        stake: TokenAmount,
    },
    /// A stake entry was removed, and its stake is held.
    ProviderUnstakeCommit {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        stake: TokenAmount,
        until: ChainEpoch,
    },
    /// Governance removed stake entries.
    UnstakeGovProposal { title: String, unstaked: u64, not_staked: Vec<ProviderInfo> },
    /// A provider froze itself.
    FreezeProvider {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        reason: String,
    },
    /// A provider came back.
    UnfreezeProvider {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
    },
    /// A provider was jailed as unresponsive.
    ProviderJailed {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        complaint_cu: u64,
        serviced_cu: u64,
        until: ChainEpoch,
        frozen: bool,
    },
    /// A vault funded or revoked a gas allowance.
    GasAllowanceSet {
        #[indexed]
        provider: ActorID,
        balance: TokenAmount,
        per_message: TokenAmount,
    },
    /// A provider address was repaid for gas.
    GasRepaid {
        #[indexed]
        provider: ActorID,
        amount: TokenAmount,
    },
    /// The oracle's reports were copied.
    AvailabilitySynced {
        #[indexed]
        chain_id: String,
        updated: u64,
    },
    /// A session was accepted.
    RelayPayment {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        #[indexed]
        project: String,
        epoch: ChainEpoch,
        session_id: u64,
        cu: u64,
        rewarded_cu: u64,
        tracked_cu: u64,
        description: String,
    },
    /// A session reported a provider as unresponsive.
    ProviderReported {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        epoch: ChainEpoch,
        cu: u64,
        disconnections: u64,
        errors: u64,
    },
    /// A provider reported its node's height.
    ProviderLatestBlockReport {
        #[indexed]
        provider: ActorID,
        #[indexed]
        chain_id: String,
        latest_block: u64,
    },
    /// A payment skipped some of its sessions.
    RejectedCu {
        #[indexed]
        provider: ActorID,
        sessions: u64,
        cu: u64,
    },
    /// A delegation grew or shrank to this amount.
    DelegationSet {
        #[indexed]
        delegator: ActorID,
        #[indexed]
        provider: ActorID,
        amount: TokenAmount,
    },
    /// A provider got its share of a month's price.
    MonthlyPayout {
        #[indexed]
        provider: ActorID,
        #[indexed]
        consumer: ActorID,
        month_start: ChainEpoch,
        to_vault: TokenAmount,
        to_delegators: TokenAmount,
    },
    /// What nobody earned of a month's price was booked for its payer.
    UnearnedReturned {
        #[indexed]
        payer: ActorID,
        #[indexed]
        consumer: ActorID,
        month_start: ChainEpoch,
        amount: TokenAmount,
    },
    /// An account was paid what it was owed.
    RewardsClaimed {
        #[indexed]
        account: ActorID,
        amount: TokenAmount,
    },
    /// Upkeep was done.
    Advanced { progress: Progress },
    /// A provider address agreed to its vault, for good.
    VaultAccepted {
        #[indexed]
        provider: ActorID,
        #[indexed]
        vault: ActorID,
    },
    /// This much of a delegation is beyond its provider's limits, and earns nothing.
    DelegationIdle {
        #[indexed]
        delegator: ActorID,
        #[indexed]
        provider: ActorID,
        amount: TokenAmount,
    },
}
