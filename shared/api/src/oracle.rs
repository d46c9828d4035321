//! The oracle: measurements of miners, relay providers and fabric providers, over time.
//!
//! A *report* is one reporter's word. A *reading* is the median of the reporters' fresh reports,
//! and speaks for a *span* of the time before it.

use crate::roles::{Grant, MAX_GRANTS};
use crate::units::DAY;
use crate::{
    ActorID, Bytes, ChainEpoch, Epochs, FixedBytes, Paging, Percent, events, method, wire,
};

/// The most reports in one message.
pub const MAX_REPORTS: usize = 500;

/// How long a report counts towards readings, and the longest time that a reading speaks for.
pub const MAX_SPAN: Epochs = 7 * DAY;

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
    /// Its indicators. They replace all that this reporter said of it before.
    pub indicators: Indicators,
}

/// A reading: the median of the fresh reports, indicator by indicator.
#[wire]
#[derive(Copy)]
pub struct Measurement {
    /// When the newest of its reports was made.
    pub epoch: ChainEpoch,
    /// What was measured.
    pub indicators: Indicators,
}

/// The time that one reading speaks for: back to the reading before it, and for 7 days at most.
#[wire]
#[derive(Copy)]
pub struct Span {
    /// Its first epoch.
    pub start: ChainEpoch,
    /// The epoch after its last, which is the reading's own.
    pub end: ChainEpoch,
    /// The reading.
    pub indicators: Indicators,
}

/// A page of a provider's history.
#[wire]
#[derive(Default)]
pub struct History {
    /// The spans, oldest first. None is empty, and the time between two of them is unmeasured.
    pub items: Vec<Span>,
    /// The cursor of the next page, if there is one.
    pub next: Option<Bytes>,
    /// What GetSli returns, for a caller that also judges the time after the last span.
    pub latest: Option<Measurement>,
}

/// Creates the oracle.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Oracle roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
}

/// Records measurements as the sender's reports, stamped with the current epoch. Each that measures
/// anything makes a reading, if a quorum has reported. Of one epoch's readings, the last stands.
#[method(role = Oracle)]
pub struct SetSli {
    /// One report for each provider. If a provider appears twice, the later report stands.
    #[max(MAX_REPORTS)]
    pub reports: Vec<Report>,
}

/// Returns a provider's latest reading, if it has one.
#[method(query, returns = Option<Measurement>)]
pub struct GetSli {
    /// The provider.
    pub provider: Subject,
}

/// Returns several providers' latest readings, in the order asked.
#[method(query, returns = Vec<Option<Measurement>>)]
pub struct GetSlis {
    /// The providers.
    #[max(MAX_REPORTS)]
    pub providers: Vec<Subject>,
}

/// Returns the spans of a provider's readings from an epoch on.
#[method(query, returns = History)]
pub struct GetHistory {
    /// The provider.
    pub provider: Subject,
    /// Where to start. A span that began earlier is cut to start here.
    pub from: ChainEpoch,
    /// Which page.
    pub paging: Paging,
}

/// Sets how many reporters must have measured an indicator for it to be part of a new reading.
#[method(role = Admin)]
pub struct SetQuorum {
    /// From 1 to the number of reporters.
    pub quorum: u32,
}

/// Returns the quorum.
#[method(query, returns = u32)]
pub struct GetQuorum;

/// The oracle's events.
#[events]
pub enum Event {
    /// A provider was measured.
    SliSet {
        #[indexed]
        provider: Subject,
        indicators: Indicators,
    },
    /// The quorum was changed.
    QuorumSet { quorum: u32 },
}
