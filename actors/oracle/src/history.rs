//! A provider's past readings: a list of chunks that grows at one end and is searched by epoch.
//!
//! Besides the chunk before it, a chunk may link to one further back, at the distances of a
//! skew-binary list (3, 7, 15 and so on). Adding a chunk reads two and writes one however long the
//! list is, and finding one takes a logarithmic number of reads.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use surety_api::oracle::{Measurement, Subject};
use surety_api::{ChainEpoch, Result};
use surety_runtime::Link;

use crate::state::{Chunk, ChunkLink, Log};

/// Longer chunks make every report dearer, and shorter ones every settlement.
pub const CHUNK: usize = 8;

/// First chunks differ in length, so that the providers of one batch do not all fill theirs at once.
fn first_chunk(provider: Subject) -> usize {
    let byte_of_id = match provider {
        Subject::Actor(id) => id as u8,
        Subject::Fabric(id) => id.0.iter().fold(0, |all, byte| all ^ byte),
    };
    CHUNK - usize::from(byte_of_id) % CHUNK
}

impl Log {
    /// The epoch of the last reading.
    pub(crate) fn end(&self) -> Option<ChainEpoch> {
        let sealed = self.sealed.as_ref().map(|link| link.end);
        self.recent.last().map(|reading| reading.epoch).or(sealed)
    }

    /// Adds a reading that is later than all the others.
    pub(crate) fn push(&mut self, provider: Subject, reading: Measurement) -> Result<()> {
        self.recent.push(reading);
        if self.recent.len() >= if self.sealed.is_some() { CHUNK } else { first_chunk(provider) } {
            let previous = self.sealed.take();
            let number = previous.as_ref().map_or(0, |link| link.number + 1);
            let jump = previous.as_ref().map_or(Ok(None), jump_over)?;
            let chunk = Chunk { readings: std::mem::take(&mut self.recent), previous, jump };
            self.sealed = Some(ChunkLink { number, end: reading.epoch, chunk: Link::new(&chunk)? });
        }
        Ok(())
    }

    /// Up to `limit` readings after `epoch`, oldest first.
    pub(crate) fn after(&self, epoch: ChainEpoch, limit: usize) -> Result<Vec<Measurement>> {
        let mut readings = Vec::new();
        if let Some(newest) = self.sealed.as_ref().filter(|link| link.end > epoch) {
            let mut reader = Reader::default();
            let first = reader.earliest(newest, |link| link.end > epoch)?.number;
            let last = first.saturating_add(limit.div_ceil(CHUNK) as u64);
            let mut next = Some(reader.earliest(newest, |link| link.number >= last)?);
            while let Some(link) = next.take().filter(|link| link.number >= first) {
                let chunk = reader.load(&link)?;
                readings.extend(chunk.readings.iter().rev().copied());
                next.clone_from(&chunk.previous);
            }
            readings.reverse();
        }
        // If chunks were left out before these, the limit has been reached without them.
        readings.extend_from_slice(&self.recent);
        readings.retain(|reading| reading.epoch > epoch);
        readings.truncate(limit);
        Ok(readings)
    }
}

impl Chunk {
    fn furthest(self) -> Option<ChunkLink> {
        self.jump.or(self.previous)
    }
}

/// The short cut of the chunk that follows `previous`: two leaps of one length become a single one.
fn jump_over(previous: &ChunkLink) -> Result<Option<ChunkLink>> {
    let Some(middle) = previous.chunk.load()?.furthest() else { return Ok(None) };
    let leap = previous.number - middle.number;
    Ok(middle.chunk.load()?.furthest().filter(|far| middle.number - far.number == leap))
}

/// Reads each chunk once.
#[derive(Default)]
struct Reader(BTreeMap<u64, Chunk>);

impl Reader {
    fn load(&mut self, link: &ChunkLink) -> Result<&Chunk> {
        Ok(match self.0.entry(link.number) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(link.chunk.load()?),
        })
    }

    /// The earliest chunk that is late enough, or `newest` if none is.
    fn earliest(
        &mut self,
        newest: &ChunkLink,
        is_late_enough: impl Fn(&ChunkLink) -> bool,
    ) -> Result<ChunkLink> {
        let mut found = newest.clone();
        loop {
            let chunk = self.load(&found)?;
            match chunk.jump.iter().chain(&chunk.previous).find(|link| is_late_enough(link)) {
                Some(earlier) => found = earlier.clone(),
                None => return Ok(found),
            }
        }
    }
}
