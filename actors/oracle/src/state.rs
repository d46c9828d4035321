//! What the oracle stores.

use surety_api::oracle::{Constructor, Indicators, Measurement, Subject};
use surety_api::{ActorID, ChainEpoch, Result, wire};
use surety_runtime::{Context, IdMap, Link, Roles};

pub use crate::packed::{Entry, Packed};

/// The oracle's root.
#[wire]
pub struct State {
    /// Its admins and reporters.
    pub roles: Roles,
    /// How many reporters must be behind a new reading.
    pub quorum: u32,
    /// What is known of each provider.
    pub records: IdMap<Subject, Record>,
    /// The reporters who were given the role later, in order. The last has the highest seat so far.
    pub appointments: Vec<Appointment>,
}

/// A grant of the role to a reporter.
#[wire]
#[derive(Copy)]
pub struct Appointment {
    /// The reporter.
    pub reporter: ActorID,
    /// The grant's number, from 1.
    pub seat: u64,
}

/// One provider's reports and readings.
///
/// The latest reading is not stored. It is worked out from its reports whenever it is asked for,
/// so a reporter who loses the role drops out of every provider's with no write.
#[wire]
#[derive(Default)]
pub struct Record {
    /// The reports behind the latest reading, one for each reporter.
    pub voices: Packed<Voice>,
    /// The quorum under which that reading was made.
    pub quorum: u32,
    /// The reports since, which made no reading. Each replaces its reporter's voice in the next.
    pub unheard: Packed<Voice>,
    /// The readings before the latest.
    pub past: Log,
}

/// One reporter's report.
#[wire]
#[derive(Copy)]
pub struct Voice {
    /// Who made it.
    pub reporter: ActorID,
    /// The seat that it had then.
    pub seat: u64,
    /// When.
    pub epoch: ChainEpoch,
    /// What it says.
    pub indicators: Indicators,
}

/// Readings in the order of their epochs, which all differ.
#[wire]
#[derive(Default)]
pub struct Log {
    /// The newest full chunk.
    pub sealed: Option<ChunkLink>,
    /// The readings after it, which are too few for a block of their own.
    pub recent: Packed<Measurement>,
}

/// A block of readings, which never changes.
#[wire]
pub struct Chunk {
    /// The readings, oldest first.
    pub readings: Packed<Measurement>,
    /// The chunk before.
    pub previous: Option<ChunkLink>,
    /// A chunk further back, if this one has a short cut.
    pub jump: Option<ChunkLink>,
}

/// A chunk, and what a search needs to know of it without reading it.
#[wire]
pub struct ChunkLink {
    /// How many chunks come before it.
    pub number: u64,
    /// The epoch of its last reading.
    pub end: ChainEpoch,
    /// The chunk.
    pub chunk: Link<Chunk>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        let roles = Roles::new::<Self>(ctx, &params.roles)?;
        Ok(Self { roles, quorum: 1, records: IdMap::default(), appointments: Vec::new() })
    }
}
