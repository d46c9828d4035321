//! Sessions, badges and the records of what has been paid for.

use super::MAX_CHAINS;
use crate::relay::projects::ProjectId;
use crate::relay::{MAX_DESCRIPTION, MAX_NAME};
use crate::{
    ActorID, Address, Bytes, ChainEpoch, Decimal, Document, Page, Paging, Signed, method, wire,
};

/// The most sessions, and the most badges, in one payment.
pub const MAX_SESSIONS: usize = 250;
/// The most providers that one session reports.
pub const MAX_REPORTED: usize = 16;

/// A consumer's measure of a provider's quality of service.
#[wire]
#[derive(Copy)]
pub struct QosReport {
    /// Passable: the share of answers that came in time. Excellence: the latency in seconds.
    pub latency: Decimal<6>,
    /// The share of requests that were answered.
    pub availability: Decimal<6>,
    /// Passable: the share of answers that were up to date. Excellence: the lag in seconds.
    pub sync: Decimal<6>,
}

/// A provider that did not answer a consumer.
#[wire]
pub struct ReportedProvider {
    /// Its provider address.
    pub address: Address,
    /// How often the connection failed.
    #[default("0")]
    pub disconnections: u64,
    /// How often it answered with an error.
    #[default("0")]
    pub errors: u64,
    /// When, in Unix seconds.
    #[default("0")]
    pub timestamp_s: u64,
}

/// A consumer's receipt for a run of relays. A provider claims only the last one of a session.
#[wire]
pub struct RelaySession {
    /// The chain.
    #[max(MAX_NAME)]
    pub spec_id: String,
    /// A hash of the latest request. The chain does not read it.
    #[max(64)]
    #[default("")]
    pub content_hash: Bytes,
    /// A number that is unique for the project, provider, chain and epoch.
    pub session_id: u64,
    /// The CU of all the session's relays.
    pub cu_sum: u64,
    /// The provider address.
    pub provider: Address,
    /// The number of relays so far. The chain does not read it.
    #[default("1")]
    pub relay_num: u64,
    /// The passable QoS, which scales the payment.
    pub qos_report: Option<QosReport>,
    /// The first block of the pairing epoch.
    pub epoch: ChainEpoch,
    /// Paired providers that did not answer.
    #[max(MAX_REPORTED)]
    pub unresponsive_providers: Vec<ReportedProvider>,
    /// The excellence QoS, which feeds the provider's reputation.
    pub qos_excellence_report: Option<QosReport>,
    /// The developer key whose badge the signer uses. Leave it out if the signer is the key.
    pub badge_signer: Option<Address>,
}

impl Document for RelaySession {
    const NAME: &'static str = "RelaySession";
}

/// A developer key's leave for a user to spend the project's CU in one epoch.
#[wire]
pub struct Badge {
    /// The most CU that the user may spend with each provider.
    pub cu_allocation: u64,
    /// The first block of the pairing epoch.
    pub epoch: ChainEpoch,
    /// The user, by its key's address or by its ID. It need not be on chain.
    pub address: Address,
    /// Signed for the sake of Lava's clients. It changes nothing.
    #[default("0")]
    pub virtual_epoch: u64,
}

impl Document for Badge {
    const NAME: &'static str = "Badge";
}

/// The height that a provider's node has reached.
#[wire]
pub struct LatestBlockReport {
    /// The chain.
    #[max(MAX_NAME)]
    pub spec_id: String,
    /// The height.
    pub latest_block: u64,
}

/// What became of one session.
#[wire]
pub enum Outcome {
    /// It was recorded.
    Accepted {
        /// The part of its CU that was within the limits.
        rewarded_cu: u64,
        /// That part after the passable QoS. The month's price is shared out by this.
        tracked_cu: u64,
    },
    /// It was skipped, for the error of this name.
    Rejected(String),
}

/// Claims sessions, to be paid when their month closes. It fails only if all are rejected.
#[method(caller = "the provider address that the sessions name", returns = Vec<Outcome>)]
#[derive(Default)]
pub struct RelayPayment {
    /// The sessions.
    #[max(MAX_SESSIONS)]
    pub relays: Vec<Signed<RelaySession>>,
    /// Their badges. One that an accepted session has used need not be sent again.
    #[max(MAX_SESSIONS)]
    pub badges: Vec<Signed<Badge>>,
    /// A note, for the events.
    #[max(MAX_DESCRIPTION)]
    #[default("")]
    pub description: String,
    /// The heights of the provider's nodes. Chains that it is not staked on are skipped.
    #[max(MAX_CHAINS)]
    pub latest_block_reports: Vec<LatestBlockReport>,
}

/// Returns what RelayPayment would make of sessions, and changes nothing.
#[method(query, returns = Vec<Outcome>)]
pub struct SimulateRelayPayment {
    /// The provider address that would send them.
    pub provider: Address,
    /// The sessions.
    #[max(MAX_SESSIONS)]
    pub relays: Vec<Signed<RelaySession>>,
    /// Their badges.
    #[max(MAX_SESSIONS)]
    pub badges: Vec<Signed<Badge>>,
}

/// The sums of one epoch's payments.
#[wire]
pub struct EpochPayments {
    /// The pairing epoch.
    pub epoch: ChainEpoch,
    /// The sessions that were accepted.
    pub sessions: u64,
    /// The CU that they were rewarded for.
    pub serviced_cu: u64,
}

/// Returns every kept epoch that has payments, oldest first.
#[method(query, returns = Vec<EpochPayments>)]
pub struct ListEpochPayments;

/// Returns one epoch's sums.
#[method(query, returns = EpochPayments)]
pub struct ShowEpochPayments {
    /// A block of the epoch.
    pub epoch: ChainEpoch,
}

/// A provider on one chain in one epoch.
#[wire]
pub struct PaymentIndex {
    /// A block of the epoch.
    pub epoch: ChainEpoch,
    /// The provider address.
    pub provider: Address,
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
}

/// The sums of a provider's payments on one chain in one epoch.
#[wire]
pub struct ProviderPaymentStorage {
    /// The pairing epoch.
    pub epoch: ChainEpoch,
    /// The provider address.
    pub provider: ActorID,
    /// The chain.
    pub chain_id: String,
    /// The CU that it was rewarded for.
    pub serviced_cu: u64,
    /// The CU of the complaints against it.
    pub complainers_total_cu: u64,
}

/// Returns the providers that were paid or reported in an epoch.
#[method(query, returns = Page<ProviderPaymentStorage>)]
pub struct ListProviderPaymentStorage {
    /// A block of the epoch.
    pub epoch: ChainEpoch,
    /// Which page.
    pub paging: Paging,
}

/// Returns one provider's sums.
#[method(query, returns = ProviderPaymentStorage)]
pub struct ShowProviderPaymentStorage {
    /// The epoch, provider and chain.
    pub index: PaymentIndex,
}

/// One accepted session.
#[wire]
pub struct UniquePayment {
    /// The project.
    pub project: ProjectId,
    /// The session.
    pub session_id: u64,
    /// When it was claimed.
    pub block: ChainEpoch,
    /// Its CU.
    pub used_cu: u64,
}

/// Returns a provider's accepted sessions.
#[method(query, returns = Page<UniquePayment>)]
pub struct ListUniquePaymentStorageClientProvider {
    /// The epoch, provider and chain.
    pub index: PaymentIndex,
    /// Which page.
    pub paging: Paging,
}

/// Returns one accepted session.
#[method(query, returns = UniquePayment)]
pub struct ShowUniquePaymentStorageClientProvider {
    /// The epoch, provider and chain.
    pub index: PaymentIndex,
    /// The project.
    pub project: ProjectId,
    /// The session.
    pub session_id: u64,
}
