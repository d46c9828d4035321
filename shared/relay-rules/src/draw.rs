//! The weighted draw. `docs/relay-draw.md` specifies it, and changing it changes past pairings.

use std::cell::OnceCell;

use surety_api::relay::pairing::{Candidate, Draw, MAX_SLOTS};
use surety_api::relay::{Geolocation, ProvidersType};
use surety_api::{ActorID, FixedBytes, hash, wire};

use crate::filters::{Filter, Filters, is_active};
use crate::scores;

/// The providers that serve a project on a chain in an epoch.
pub fn pair(draw: &Draw) -> Vec<ActorID> {
    Urn::of(draw).pair(&draw.project, None)
}

/// All of a draw but the project's name, so that projects with one policy share the work.
pub struct Urn {
    /// The providers that may be paired.
    candidates: Vec<Candidate>,
    /// How to choose among them, unless all are paired.
    odds: Option<Odds>,
}

struct Odds {
    seed: FixedBytes<32>,
    chain_id: String,
    slots: usize,
    filters: Filters,
    /// The candidates' weights under the requirements that all slots have.
    for_any_slot: Vec<u128>,
    /// Those in each region's slots, once a draw has come that far.
    regions: Vec<(Geolocation, OnceCell<Vec<u128>>)>,
}

impl Urn {
    /// Finds a draw's candidates, and weighs them.
    pub fn of(draw: &Draw) -> Self {
        let everyone = draw.candidates.iter();
        if draw.rules.providers_types == ProvidersType::Static {
            let active = everyone.filter(|each| is_active(each, draw.epoch, draw.rules.min_stake));
            return Self { candidates: active.copied().collect(), odds: None };
        }
        let filters = Filters::of(draw);
        let candidates: Vec<_> = everyone.filter(|each| filters.admit(each)).copied().collect();
        let slots =
            draw.policy.max_providers_to_pair.unwrap_or(u64::MAX).min(MAX_SLOTS as u64) as usize;
        let regions = draw.policy.geolocation_profile.regions();
        let odds = (candidates.len() > slots).then(|| Odds {
            seed: draw.seed,
            chain_id: draw.chain_id.clone(),
            slots,
            filters,
            for_any_slot: scores::for_any_slot(draw, &candidates),
            regions: regions.map(|region| (region, OnceCell::new())).collect(),
        });
        Self { candidates, odds }
    }

    /// A project's providers in the order of the draw, which ends early if it picks `sought`.
    pub fn pair(&self, project: &str, sought: Option<ActorID>) -> Vec<ActorID> {
        let candidates = &self.candidates;
        let Some(odds) = &self.odds else {
            return candidates.iter().map(|candidate| candidate.provider).collect();
        };
        let Odds { slots, ref filters, ref regions, .. } = *odds;
        let mut picked: Vec<usize> = Vec::with_capacity(slots);
        'draw: for (group, (region, weights)) in regions.iter().enumerate().take(slots) {
            let weigh = || scores::for_region(*region, candidates, odds.for_any_slot.clone());
            let mut weights = weights.get_or_init(weigh).clone();
            picked.iter().for_each(|&position| weights[position] = 0);
            for slot in (group..slots).step_by(regions.len()) {
                let roll = odds.roll(project, group, slot);
                let position =
                    pick_among(&weights, candidates, filters.for_slot(slot, slots), roll)
                        .or_else(|| pick(&weights, roll))
                        .expect(
                            "there are more candidates than slots, and no weight starts at zero",
                        );
                weights[position] = 0;
                picked.push(position);
                if sought == Some(candidates[position].provider) {
                    break 'draw;
                }
            }
        }
        picked.into_iter().map(|position| candidates[position].provider).collect()
    }
}

impl Odds {
    fn roll(&self, project: &str, group: usize, slot: usize) -> u128 {
        let input = ("surety-pairing", self.seed, &self.chain_id, project, group, slot);
        let digest = hash::blake2b(&wire::encode(&input));
        u128::from_be_bytes(std::array::from_fn(|at| digest[at]))
    }
}

/// Picks among those that pass a slot's mix filters, if it has any and any do.
fn pick_among(
    weights: &[u128],
    candidates: &[Candidate],
    filters: &[Box<dyn Filter>],
    roll: u128,
) -> Option<usize> {
    if filters.is_empty() {
        return None;
    }
    let admitted = |(&weight, candidate): (&u128, &Candidate)| {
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
