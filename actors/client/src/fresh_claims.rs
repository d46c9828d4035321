//! The claims that a sync has found in the very epoch of their sealing.
//!
//! A miner claims a sector's pieces and then tells of them. It may tell another actor first, which
//! may sync. Pieces that come after their claims must still find them, or they would count twice.

use surety_api::builtin::verifreg::ClaimID;
use surety_api::{ChainEpoch, wire};

#[wire]
struct Run {
    first: ClaimID,
    count: u64,
}

/// Those of one epoch, as runs of consecutive ids.
#[wire]
#[derive(Default)]
pub struct FreshClaims {
    epoch: ChainEpoch,
    runs: Vec<Run>,
}

impl FreshClaims {
    pub(crate) fn add(&mut self, id: ClaimID, now: ChainEpoch) {
        self.forget_before(now);
        self.epoch = now;
        match self.runs.last_mut() {
            Some(last) if last.first + last.count == id => last.count += 1,
            _ => self.runs.push(Run { first: id, count: 1 }),
        }
    }

    pub(crate) fn forget_before(&mut self, now: ChainEpoch) {
        if self.epoch < now {
            *self = Self::default();
        }
    }

    pub(crate) fn ids(&self, now: ChainEpoch) -> Vec<ClaimID> {
        let runs = self.runs.iter().filter(|_| self.epoch == now);
        runs.flat_map(|run| run.first..run.first + run.count).collect()
    }
}
