//! Leaves out providers that share no region with the policy.

use surety_api::relay::Geolocation;
use surety_api::relay::pairing::{Candidate, Draw};

use super::{Filter, Filters};

struct Within(Geolocation);

impl Filter for Within {
    fn admits(&self, candidate: &Candidate) -> bool {
        self.0.overlaps(candidate.geolocation)
    }
}

pub fn add(draw: &Draw, filters: &mut Filters) {
    filters.require(Within(draw.policy.geolocation_profile));
}
