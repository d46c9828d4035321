//! Leaves out providers without a fresh report of the availability that the policy asks for.

use surety_api::relay::pairing::{Candidate, Draw};
use surety_api::{ChainEpoch, Percent};

use super::{Filter, Filters};

struct Available {
    least: Percent,
    epoch: ChainEpoch,
}

impl Filter for Available {
    fn admits(&self, candidate: &Candidate) -> bool {
        let report = candidate.availability;
        report.is_some_and(|report| report.share >= self.least && report.fresh_until >= self.epoch)
    }
}

pub fn add(draw: &Draw, filters: &mut Filters) {
    if let Some(least) = draw.policy.min_availability {
        filters.require(Available { least, epoch: draw.epoch });
    }
}
