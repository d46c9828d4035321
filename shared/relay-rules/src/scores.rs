//! How well a provider suits a slot: the product of its scores for every requirement.
//!
//! A new requirement is a [`Requirement`], applied in [`for_any_slot`] or [`for_region`].

use surety_api::relay::Geolocation as Geo;
use surety_api::relay::pairing::{Candidate, Draw};

use crate::reputation;

/// One factor of a provider's weight. It is never zero.
pub trait Requirement {
    /// The score of the provider at this position.
    fn score(&self, position: usize, candidate: &Candidate) -> u64;

    /// Multiplies each provider's weight by its score.
    ///
    /// The three scores stay below 2^64, 2^15 and 2^20, so the sum of 4,096 products fits a
    /// `u128`. Checking for overflow would double the gas.
    fn weigh(&self, candidates: &[Candidate], weights: &mut [u128]) {
        for (position, (weight, candidate)) in weights.iter_mut().zip(candidates).enumerate() {
            *weight = weight.wrapping_mul(self.score(position, candidate).into());
        }
    }
}

/// The providers' weights under the requirements that all slots have.
pub fn for_any_slot(draw: &Draw, candidates: &[Candidate]) -> Vec<u128> {
    let mut weights = vec![1; candidates.len()];
    Stake.weigh(candidates, &mut weights);
    Reputation(reputation::factors(&draw.candidates, &draw.standings, candidates))
        .weigh(candidates, &mut weights);
    weights
}

/// Those weights in a slot that wants this region.
pub fn for_region(region: Geo, candidates: &[Candidate], mut weights: Vec<u128>) -> Vec<u128> {
    Nearness(region).weigh(candidates, &mut weights);
    weights
}

struct Stake;

impl Requirement for Stake {
    fn score(&self, _: usize, candidate: &Candidate) -> u64 {
        candidate.stake.max(1)
    }
}

struct Reputation(Vec<u64>);

impl Requirement for Reputation {
    fn score(&self, position: usize, _: &Candidate) -> u64 {
        self.0[position]
    }
}

/// 10,000 divided by the latency to the provider's nearest region, in hundredths.
struct Nearness(Geo);

impl Requirement for Nearness {
    fn score(&self, _: usize, candidate: &Candidate) -> u64 {
        1_000_000 / latency(self.0, candidate.geolocation)
    }
}

/// Milliseconds from a slot's region to the nearest of a provider's. These are Lava's figures.
fn latency(slot: Geo, provider: Geo) -> u64 {
    if slot.overlaps(provider) {
        return 1;
    }
    let nearest_first: &[(Geo, u64)] = match slot {
        Geo::USC => &[(Geo::USE, 42), (Geo::USW, 45), (Geo::EU, 170)],
        Geo::EU => &[(Geo::USE, 116), (Geo::AF, 138), (Geo::AS, 155), (Geo::USC, 170)],
        Geo::USE => &[(Geo::USC, 42), (Geo::USW, 68), (Geo::EU, 116)],
        Geo::USW => &[(Geo::USC, 45), (Geo::USE, 68)],
        Geo::AF => &[(Geo::EU, 138), (Geo::USE, 203), (Geo::AS, 263)],
        Geo::AS => &[(Geo::AU, 146), (Geo::EU, 155)],
        Geo::AU => &[(Geo::AS, 146), (Geo::USW, 179)],
        _ => &[],
    };
    let nearest = nearest_first.iter().find(|(region, _)| region.overlaps(provider));
    nearest.map_or(10_000, |&(_, milliseconds)| milliseconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usc_slot_scores_usc_use_and_asia_as_10000_238_and_1() {
        let score = |geolocation| {
            let candidate = Candidate {
                provider: 1,
                stake: 1,
                geolocation,
                services: 0,
                active_from: Some(0),
                availability: None,
            };
            Nearness(Geo::USC).score(0, &candidate)
        };
        assert_eq!([Geo::USC, Geo::USE, Geo::AS].map(score), [1_000_000, 23_809, 100]);
        assert_eq!(score(Geo::EU | Geo::USW), score(Geo::USW));
    }
}
