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
    fn from_key((expiry, proposal): (u64, u64)) -> Self {
        Self { proposal, expires_at: (!expiry).cast_signed() }
    }

    fn key(self) -> (u64, u64) {
        (!self.expires_at.cast_unsigned(), self.proposal)
    }
}

impl Docket {
    /// Up to `limit` of the open proposals, the last to expire first.
    pub(crate) fn open(&self, space: &Space, now: ChainEpoch, limit: usize) -> Result<Vec<Entry>> {
        let is_open = |entry: Entry| entry.proposal > space.void_count && now < entry.expires_at;
        let open = self.0.first_while(limit, |key| is_open(Entry::from_key(*key)))?;
        Ok(open.into_iter().map(|(key, ())| Entry::from_key(key)).collect())
    }

    /// The open proposal that expires last, if any is open.
    pub(crate) fn last_open(&self, space: &Space, now: ChainEpoch) -> Result<Option<Entry>> {
        Ok(self.open(space, now, 1)?.pop())
    }

    /// The proposal that expires last, if it would still be open but for new rules.
    pub(crate) fn last_void(&self, space: &Space, now: ChainEpoch) -> Result<Option<Entry>> {
        let last = self.0.first(1)?.pop().map(|(key, ())| Entry::from_key(key));
        Ok(last.filter(|entry| entry.proposal <= space.void_count && now < entry.expires_at))
    }

    /// Forgets the proposals if none is open.
    pub(crate) fn prune(&mut self, space: &Space, now: ChainEpoch) -> Result<()> {
        if self.last_open(space, now)?.is_none() {
            *self = Self::default();
        }
        Ok(())
    }

    pub(crate) fn add(&mut self, space: &Space, now: ChainEpoch, entry: Entry) -> Result<()> {
        self.prune(space, now)?;
        self.0.set(&entry.key(), ());
        Ok(())
    }

    pub(crate) fn remove(&mut self, entry: Entry) {
        self.0.remove(&entry.key());
    }
}
