//! The weighted draw. `docs/relay-draw.md` specifies it, and changing it changes past pairings.

use surety_api::relay::pairing::{Candidate, Draw, MAX_SLOTS};
use surety_api::relay::{Geolocation, ProvidersType};
use surety_api::{ActorID, hash, wire};

use crate::filters::{Filter, Filters, is_active};
use crate::scores;

/// The providers that serve a project on a chain in an epoch.
pub fn pair(draw: &Draw) -> Vec<ActorID> {
    let everyone = draw.candidates.iter();
    if draw.rules.providers_types == ProvidersType::Static {
        let active = everyone.filter(|each| is_active(each, draw.epoch, draw.rules.min_stake));
        return active.map(|candidate| candidate.provider).collect();
    }
    let filters = Filters::of(draw);
    let candidates: Vec<&Candidate> = everyone.filter(|each| filters.admit(each)).collect();
    let slots =
        draw.policy.max_providers_to_pair.unwrap_or(u64::MAX).min(MAX_SLOTS as u64) as usize;
    if candidates.len() <= slots {
        return candidates.iter().map(|candidate| candidate.provider).collect();
    }

    let mut unpicked = scores::for_any_slot(draw, &candidates);
    let regions: Vec<Geolocation> = draw.policy.geolocation_profile.regions().collect();
    let mut picked = Vec::with_capacity(slots);
    for (group, &region) in regions.iter().enumerate().take(slots) {
        let mut weights = scores::for_region(region, &candidates, unpicked.clone());
        for slot in (group..slots).step_by(regions.len()) {
            let roll = roll(draw, group, slot);
            let position = pick_among(&weights, &candidates, filters.for_slot(slot, slots), roll)
                .or_else(|| pick(&weights, roll))
                .expect("there are more candidates than slots, and no weight starts at zero");
            (weights[position], unpicked[position]) = (0, 0);
            picked.push(candidates[position].provider);
        }
    }
    picked
}

fn roll(draw: &Draw, group: usize, slot: usize) -> u128 {
    let input = ("surety-pairing", draw.seed, &draw.chain_id, &draw.project, group, slot);
    let digest = hash::blake2b(&wire::encode(&input));
    u128::from_be_bytes(std::array::from_fn(|at| digest[at]))
}

/// Picks among those that pass a slot's mix filters, if it has any and any do.
fn pick_among(
    weights: &[u128],
    candidates: &[&Candidate],
    filters: &[Box<dyn Filter>],
    roll: u128,
) -> Option<usize> {
    if filters.is_empty() {
        return None;
    }
    let admitted = |(&weight, candidate): (&u128, &&Candidate)| {
        if filters.iter().all(|filter| filter.admits(candidate)) { weight } else { 0 }
    };
    pick(&weights.iter().zip(candidates).map(admitted).collect::<Vec<_>>(), roll)
}

/// The first position at which the running sum of the weights passes the roll, modulo their total.
fn pick(weights: &[u128], roll: u128) -> Option<usize> {
    let target = roll.checked_rem(weights.iter().copied().fold(0, u128::wrapping_add))?;
    let mut sum = 0u128;
    weights.iter().position(|&weight| {
        sum = sum.wrapping_add(weight);
        sum > target
    })
}
