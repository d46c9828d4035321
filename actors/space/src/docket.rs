//! The proposals that hold a bond or an id.

use surety_api::{ChainEpoch, Result, wire};
use surety_runtime::SortedMap;

use crate::state::Space;

/// Proposals of one space that have been neither executed nor cancelled, the last to expire first.
///
/// New rules void them all at once. So if the first is no longer open, none is, and any number of
/// them is judged by one read.
#[wire]
#[derive(Default)]
pub struct Docket(SortedMap<(u64, u64), ()>);

/// A proposal in a docket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub proposal: u64,
    pub expires_at: ChainEpoch,
}

impl Entry {
    fn key(self) -> (u64, u64) {
        (!self.expires_at.cast_unsigned(), self.proposal)
    }
}

impl Docket {
    /// Up to `limit` of the open proposals, the last to expire first.
    pub(crate) fn open(&self, space: &Space, now: ChainEpoch, limit: usize) -> Result<Vec<Entry>> {
        let entry = |(expiry, proposal): (u64, u64)| Entry {
            proposal,
            expires_at: (!expiry).cast_signed(),
        };
        let is_open = |entry: Entry| entry.proposal > space.void_count && now < entry.expires_at;
        let open = self.0.first_while(limit, |key| is_open(entry(*key)))?;
        Ok(open.into_iter().map(|(key, ())| entry(key)).collect())
    }

    /// The open proposal that expires last, if any is open.
    pub(crate) fn last_open(&self, space: &Space, now: ChainEpoch) -> Result<Option<Entry>> {
        Ok(self.open(space, now, 1)?.pop())
    }

    pub(crate) fn add(&mut self, space: &Space, now: ChainEpoch, entry: Entry) -> Result<()> {
        if self.last_open(space, now)?.is_none() {
            *self = Self::default();
        }
        self.0.set(&entry.key(), ());
        Ok(())
    }

    pub(crate) fn remove(&mut self, entry: Entry) {
        self.0.remove(&entry.key());
    }
}
