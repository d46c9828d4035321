//! The oracle: the latest measurements of miners, relay providers and fabric providers.

use crate::roles::{Grant, MAX_GRANTS};
use crate::{ActorID, ChainEpoch, FixedBytes, Percent, events, method, wire};

/// The most reports in one message.
pub const MAX_REPORTS: usize = 500;

/// Who is measured.
#[wire]
#[derive(Copy, PartialOrd, Ord)]
pub enum Subject {
    /// A miner, or a relay provider by its provider address.
    #[implied]
    Actor(ActorID),
    /// A provider of the content fabric.
    Fabric(FixedBytes<10>),
}

/// The six service level indicators. Each may be absent.
#[wire]
#[derive(Copy, Default)]
pub struct Indicators {
    /// The share of probes that were answered.
    pub availability: Option<Percent>,
    /// The time to the first byte, in milliseconds.
    pub latency: Option<u32>,
    /// The share of the data that is announced to indexers.
    pub indexing: Option<Percent>,
    /// The share of the data that is still held.
    pub retention: Option<Percent>,
    /// The retrieval speed, in megabits a second.
    pub bandwidth: Option<u32>,
    /// The share of the time without faults.
    pub stability: Option<Percent>,
}

/// What was measured of one provider.
#[wire]
pub struct Report {
    /// The provider.
    pub provider: Subject,
    /// Its indicators. They replace all earlier ones.
    pub indicators: Indicators,
}

/// A report as the oracle keeps it.
#[wire]
#[derive(Copy)]
pub struct Measurement {
    /// When it was reported.
    pub epoch: ChainEpoch,
    /// What was reported.
    pub indicators: Indicators,
}

/// Creates the oracle.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Oracle roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
}

/// Records measurements, stamped with the current epoch.
#[method(role = Oracle)]
pub struct SetSli {
    /// One report for each provider. If a provider appears twice, the later report stands.
    #[max(MAX_REPORTS)]
    pub reports: Vec<Report>,
}

/// Returns a provider's latest measurement, if it has one.
#[method(query, returns = Option<Measurement>)]
pub struct GetSli {
    /// The provider.
    pub provider: Subject,
}

/// Returns several providers' latest measurements, in the order asked.
#[method(query, returns = Vec<Option<Measurement>>)]
pub struct GetSlis {
    /// The providers.
    #[max(MAX_REPORTS)]
    pub providers: Vec<Subject>,
}

/// The oracle's events.
#[events]
pub enum Event {
    /// A provider was measured.
    SliSet {
        #[indexed]
        provider: Subject,
        indicators: Indicators,
    },
}
