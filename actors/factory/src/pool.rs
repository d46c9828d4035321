//! The blank beneficiaries, as runs of consecutive IDs.

use std::ops::Range;

use surety_api::error::check_range;
use surety_api::storage::factory::MAX_POOL_RUNS;
use surety_api::{ActorID, Error, wire};

#[wire]
struct Run {
    first: ActorID,
    count: u64,
}

impl Run {
    fn ids(&self) -> Range<ActorID> {
        self.first..self.first + self.count
    }
}

/// The blanks, in the order in which they are handed out.
#[wire]
pub struct Pool(Vec<Run>);

impl Pool {
    pub(crate) fn new(first: ActorID, count: u32) -> Result<Self, Error> {
        check_range("first_blank", first, 100..=i64::MAX - 1)?;
        check_range("blanks", count, 1..=u32::MAX.into())?;
        Ok(Self(vec![Run { first, count: count.into() }]))
    }

    pub(crate) fn size(&self) -> u64 {
        self.0.iter().map(|run| run.count).sum()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = ActorID> {
        self.0.iter().flat_map(Run::ids)
    }

    pub(crate) fn contains(&self, id: ActorID) -> bool {
        self.0.iter().any(|run| run.ids().contains(&id))
    }

    pub(crate) fn push(&mut self, id: ActorID) -> Result<(), Error> {
        match self.0.last_mut() {
            Some(last) if last.ids().end == id => last.count += 1,
            _ => self.0.push(Run { first: id, count: 1 }),
        }
        wire::check_length("the pool's runs of consecutive IDs", self.0.len(), MAX_POOL_RUNS)
    }

    pub(crate) fn take(&mut self) -> Option<ActorID> {
        let run = self.0.first_mut()?;
        let id = run.first;
        *run = Run { first: id + 1, count: run.count - 1 };
        self.0.retain(|run| run.count > 0);
        Some(id)
    }
}
