//! Keeps all slots, or some, for the providers that the policy selects.

use surety_api::ActorID;
use surety_api::relay::SelectedProvidersMode as Mode;
use surety_api::relay::pairing::{Candidate, Draw};

use super::{Filter, Filters};

struct Selected(Vec<ActorID>);

impl Filter for Selected {
    fn admits(&self, candidate: &Candidate) -> bool {
        self.0.binary_search(&candidate.provider).is_ok()
    }
}

pub fn add(draw: &Draw, filters: &mut Filters) {
    // The projects actor stores ID addresses only.
    let addresses = draw.policy.selected_providers.iter();
    let mut ids: Vec<ActorID> = addresses.filter_map(|address| address.id().ok()).collect();
    ids.sort_unstable();
    match draw.policy.selected_providers_mode {
        Mode::Exclusive => filters.require(Selected(ids)),
        Mode::Mixed => filters.mix(Selected(ids)),
        Mode::Allowed | Mode::Disabled => {}
    }
}
