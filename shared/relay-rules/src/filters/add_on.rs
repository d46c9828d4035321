//! Asks for the interfaces, add-ons and extensions that the policy requires.

use std::collections::BTreeMap;
use std::iter::once;

use surety_api::relay::pairing::{Candidate, Draw};
use surety_api::relay::{Requirement, Service};

use super::{Filter, Filters};
use crate::services::bit_of;

/// The bits of the services that are needed, or nothing if the chain lacks one of them.
struct Offers(Option<u64>);

impl Filter for Offers {
    fn admits(&self, candidate: &Candidate) -> bool {
        self.0.is_some_and(|needed| candidate.services & needed == needed)
    }
}

fn offers_all(services: &[Service], requirements: &[&Requirement]) -> Offers {
    let mut bits =
        requirements.iter().flat_map(|Requirement { collection, extensions, .. }| {
            once("").chain(extensions.iter().map(String::as_str)).map(|extension| {
                bit_of(services, &collection.api_interface, &collection.add_on, extension)
            })
        });
    Offers(bits.try_fold(0, |needed, bit| Some(needed | bit?)))
}

pub fn add(draw: &Draw, filters: &mut Filters) {
    let services = &draw.rules.services;
    let requirements = draw.policy.chain_policies.iter().flat_map(|chain| &chain.requirements);
    let (mixed, strict): (Vec<_>, Vec<_>) = requirements.partition(|requirement| requirement.mixed);
    if !strict.is_empty() {
        filters.require(offers_all(services, &strict));
    }
    if !mixed.is_empty() {
        filters.mix(offers_all(services, &mixed));
    }

    // Few providers may have a whole requirement, so its parts get slots of their own too.
    let mut parts = BTreeMap::new();
    for Requirement { collection, extensions, .. } in mixed {
        let bit =
            |add_on, extension| bit_of(services, &collection.api_interface, add_on, extension);
        for extension in extensions {
            parts.entry(&collection.add_on).or_insert(bit(&collection.add_on, ""));
            parts.entry(extension).or_insert(bit("", extension));
        }
    }
    parts.into_values().for_each(|bit| filters.mix(Offers(bit)));
}
