//! Leaves out providers that are frozen, jailed or short of the spec's least stake.

use surety_api::ChainEpoch;
use surety_api::relay::pairing::{Candidate, Draw};

use super::{Filter, Filters};

struct Active {
    epoch: ChainEpoch,
    min_stake: u64,
}

impl Filter for Active {
    fn admits(&self, candidate: &Candidate) -> bool {
        is_active(candidate, self.epoch, self.min_stake)
    }
}

/// Whether a provider serves in an epoch, on a chain with this least stake in nanoFIL.
pub fn is_active(candidate: &Candidate, epoch: ChainEpoch, min_stake: u64) -> bool {
    candidate.active_from.is_some_and(|from| from <= epoch) && candidate.stake >= min_stake
}

pub fn add(draw: &Draw, filters: &mut Filters) {
    filters.require(Active { epoch: draw.epoch, min_stake: draw.rules.min_stake });
}
