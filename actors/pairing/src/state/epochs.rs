//! The payments of recent pairing epochs.

use surety_api::{ActorID, Bytes, ChainEpoch, wire};
use surety_runtime::Map;

/// The payments of one pairing epoch.
#[wire]
#[derive(Default)]
pub struct EpochRecord {
    /// The number of accepted sessions.
    pub sessions: u64,
    /// The CU that they were rewarded for.
    pub serviced_cu: u64,
    /// The payments by provider and chain.
    pub providers: Map<(ActorID, String), ProviderRecord, 1>,
    /// The badges in use by provider, developer key and the bytes of the user's address.
    pub badges: Map<(ActorID, ActorID, Bytes), BadgeUse>,
}

/// A provider's payments on one chain in one epoch.
#[wire]
#[derive(Default)]
pub struct ProviderRecord {
    /// The CU that it was rewarded for.
    pub serviced_cu: u64,
    /// The part of that which counts against complaints.
    pub attested_cu: u64,
    /// The CU of the complaints against it.
    pub complaint_cu: u64,
    /// The consumer that complained for the most CU.
    pub loudest: Option<ActorID>,
    /// The same figures by consumer, with the sessions.
    pub subscriptions: Map<ActorID, Dealings>,
}

/// One subscription's part in a [`ProviderRecord`].
#[wire]
#[derive(Default)]
pub struct Dealings {
    /// The rewarded CU of its admin project, which for many subscriptions is the only one.
    pub admin_cu: u64,
    /// That of its other projects, by name.
    pub projects: Map<String, u64>,
    /// The part of all that which counts against complaints.
    pub attested_cu: u64,
    /// The CU of its complaints.
    pub complaint_cu: u64,
    /// Its accepted sessions, by project name and session id.
    pub sessions: Map<(String, u64), PaidSession>,
}

/// A session that cannot be claimed again.
#[wire]
#[derive(Copy)]
pub struct PaidSession {
    /// When it was claimed.
    pub block: ChainEpoch,
    /// Its CU.
    pub cu: u64,
}

/// How much of a badge one provider has claimed.
#[wire]
#[derive(Copy, Default)]
pub struct BadgeUse {
    /// The CU that the badge grants.
    pub allocation: u64,
    /// The CU of its accepted sessions.
    pub used: u64,
}
