//! A provider's running excellence score, and the factor by which it weighs in the draw.

use std::cell::LazyCell;

use surety_api::relay::pairing::{Candidate, Parameters, Standing};
use surety_api::{ActorID, ChainEpoch, Decimal, Epochs, wire};

/// A factor of one. Factors run from half of this to twice this.
const UNIT: u64 = 10_000;
/// The factor of a provider that has no reports, midway between the worst and the best.
const UNKNOWN: u64 = UNIT * 5 / 4;
/// The least deviation allowed for when outliers are cut: 10 ms.
const LEAST_DEVIATION: u64 = 10_000;

/// The weighted mean and variance of the excellence scores that a provider was given.
#[wire]
#[derive(Copy)]
pub struct Reputation {
    /// The mean, in seconds.
    pub mean: Decimal<6>,
    /// The variance, in square microseconds.
    pub variance: u64,
    /// The paid CU behind them, after decay.
    pub weight: u64,
    /// When the first report came.
    pub since: ChainEpoch,
    /// When the latest did.
    pub updated: ChainEpoch,
}

impl Reputation {
    /// A reputation without reports.
    pub fn new(now: ChainEpoch) -> Self {
        Self { mean: Decimal(0), variance: 0, weight: 0, since: now, updated: now }
    }

    /// Takes in an excellence score that came with this much paid CU.
    pub fn add(&mut self, score: Decimal<6>, cu: u64, now: ChainEpoch, parameters: &Parameters) {
        let old = decay(self.weight, now - self.updated, parameters.reputation_half_life_factor);
        let is_settled = now - self.since > parameters.reputation_variance_stabilization_period;
        let score = if is_settled && old > 0 { self.without_outlier(score.0) } else { score.0 };

        let total = (u128::from(old) + u128::from(cu)).max(1);
        let blend = |of_old: u64, of_new: u64| {
            let sum = u128::from(of_old) * u128::from(old) + u128::from(of_new) * u128::from(cu);
            ((sum + total / 2) / total) as u64
        };
        let mean = blend(self.mean.0, score);
        let squared_distance = |value: u64| value.abs_diff(mean).pow(2);
        self.variance =
            blend(self.variance + squared_distance(self.mean.0), squared_distance(score));
        (self.mean, self.weight, self.updated) = (Decimal(mean), old.saturating_add(cu), now);
    }

    /// Cuts a score to three deviations. Their floor lets a so far constant score move.
    fn without_outlier(&self, score: u64) -> u64 {
        let mean = self.mean.0;
        let reach = 3 * self.variance.isqrt().max(mean / 10).max(LEAST_DEVIATION);
        score.clamp(mean.saturating_sub(reach), mean + reach)
    }
}

/// The standings of rated providers. A good score with little CU behind it counts for less.
///
/// One that beats the CU-weighted mean of all does so in full once it has `enough` CU, or a
/// quarter of the average, and in proportion below that. A poor score is left as it is, since only
/// the provider itself can bring it to the chain.
pub fn standings(rated: &[(ActorID, Reputation)], enough: u64) -> Vec<Standing> {
    let weights = || rated.iter().map(|(_, each)| u128::from(each.weight));
    let total: u128 = weights().sum();
    let needed = (total / (4 * rated.len().max(1) as u128)).min(enough.into()) as u64;
    let mean = LazyCell::new(|| {
        let scores = rated.iter().map(|(_, each)| u128::from(each.mean.0));
        (scores.zip(weights()).map(|(score, weight)| score * weight).sum::<u128>() / total) as u64
    });
    let standing = |&(provider, Reputation { mean: score, weight, .. }): &(ActorID, Reputation)| {
        if weight >= needed || score.0 >= *mean {
            return Standing { provider, score };
        }
        let lead = u128::from(*mean - score.0) * u128::from(weight) / u128::from(needed);
        Standing { provider, score: Decimal(*mean - lead as u64) }
    };
    rated.iter().map(standing).collect()
}

/// `weight` times 2 to the power of `-elapsed / half_life`, rounded to the nearest.
fn decay(weight: u64, elapsed: Epochs, half_life: Epochs) -> u64 {
    const ONE: u128 = 1_000_000_000;
    const LN_2: u128 = 693_147_181;
    // As for every report of a batch but the first.
    if elapsed == 0 {
        return weight;
    }
    let exponent = LN_2 * (elapsed % half_life) as u128 / half_life as u128;
    // Ten terms of the series of e^-x, from the inside out, are exact to 1e-9 for x below ln 2.
    let factor = (1..=10).rev().fold(ONE, |rest, term| ONE - exponent * rest / (term * ONE));
    let halvings = (elapsed / half_life).min(64);
    ((((u128::from(weight) * factor) >> halvings) + ONE / 2) / ONE) as u64
}

/// The factor of each of `wanted`, in ten-thousandths. `staked` is all of the chain's providers.
pub(crate) fn factors(
    staked: &[Candidate],
    standings: &[Standing],
    wanted: &[Candidate],
) -> Vec<u64> {
    let rated = scores_of(staked.iter(), standings).zip(staked);
    let benchmark =
        benchmark(rated.filter_map(|(score, each)| Some((score?, each.stake))).collect());
    let factor = |score| match score {
        None => UNKNOWN,
        Some(score) if score <= benchmark => 2 * UNIT,
        Some(score) => UNIT / 2 + UNIT * 3 / 2 * benchmark / score,
    };
    scores_of(wanted.iter(), standings).map(factor).collect()
}

/// Each provider's score, if it has one. Both lists are in the order of provider IDs.
fn scores_of<'a>(
    candidates: impl Iterator<Item = &'a Candidate>,
    standings: &[Standing],
) -> impl Iterator<Item = Option<u64>> {
    let mut standings = standings.iter().peekable();
    candidates.map(move |Candidate { provider, .. }| {
        while standings.next_if(|standing| standing.provider < *provider).is_some() {}
        let standing = standings.next_if(|standing| standing.provider == *provider);
        standing.map(|standing| standing.score.0)
    })
}

/// The score that the best tenth of the rated stake reaches.
fn benchmark(mut scores_and_stakes: Vec<(u64, u64)>) -> u64 {
    scores_and_stakes.sort_unstable_by_key(|&(score, _)| score);
    let total: u128 = scores_and_stakes.iter().map(|&(_, stake)| u128::from(stake)).sum();
    let mut sum = 0;
    let reaching = scores_and_stakes.into_iter().find(|&(_, stake)| {
        sum += u128::from(stake);
        10 * sum >= total
    });
    reaching.map_or(0, |(score, _)| score)
}

#[cfg(test)]
mod tests {
    use surety_api::relay::Geolocation;
    use surety_api::units::DAY;

    use super::*;

    fn after(reports: &[(u64, u64, ChainEpoch)]) -> Reputation {
        let mut reputation = Reputation::new(0);
        for &(score, cu, now) in reports {
            reputation.add(Decimal(score), cu, now, &Parameters::default());
        }
        reputation
    }

    #[test]
    fn reports_weigh_by_their_cu() {
        let reputation = after(&[(1_000_000, 300, 0), (5_000_000, 100, 0)]);
        assert_eq!((reputation.mean.0, reputation.variance), (2_000_000, 3_000_000_000_000));
    }

    #[test]
    fn a_good_score_leads_by_as_much_as_its_cu_bears_out() {
        let scores = |cu, score, enough| {
            let rated = [(1, after(&[(1_000_000, 8_000 - cu, 0)])), (2, after(&[(score, cu, 0)]))];
            standings(&rated, enough).iter().map(|each| each.score.0).collect::<Vec<_>>()
        };
        assert_eq!(scores(1, 0, 10_000), [1_000_000, 998_876]);
        assert_eq!(scores(500, 0, 10_000), [1_000_000, 468_750]);
        assert_eq!([scores(1_000, 0, 10_000), scores(500, 0, 500)], [[1_000_000, 0]; 2]);
        assert_eq!(scores(1, 5_000_000, 10_000), [1_000_000, 5_000_000]);
    }

    #[test]
    fn weight_halves_in_a_half_life() {
        let left = [0, 50, 100, 200, 100_000].map(|elapsed| decay(1_000_000, elapsed, 100));
        assert_eq!(left, [1_000_000, 707_107, 500_000, 250_000, 0]);
        assert_eq!(after(&[(1_000_000, 200, 0), (1_200_000, 100, 360 * DAY)]).mean.0, 1_100_000);
    }

    #[test]
    fn outliers_are_cut_only_once_it_has_settled() {
        let mean_at = |now| after(&[(1_000_000, 100, now), (9_000_000, 100, now)]).mean.0;
        assert_eq!([mean_at(7 * DAY), mean_at(7 * DAY + 1)], [5_000_000, 1_150_000]);
    }

    #[test]
    fn the_worst_scores_and_largest_weights_do_not_overflow() {
        let worst = 1_000_000_000;
        let reputation =
            after(&[(worst, u64::MAX, 0), (0, u64::MAX, 1), (worst, u64::MAX, 8 * DAY)]);
        assert!((worst / 2..worst).contains(&reputation.mean.0));
    }

    #[test]
    fn factors_run_from_a_half_to_two_around_the_best_tenth_of_the_stake() {
        let staked =
            [(1, 5), (2, 10), (3, 80), (4, 500), (6, 5)].map(|(provider, stake)| Candidate {
                provider,
                stake,
                geolocation: Geolocation::EU,
                services: 0,
                active_from: Some(0),
                availability: None,
            });
        let standings = [(1, 100), (2, 200), (3, 400), (5, 1), (6, 1_000_000_000)]
            .map(|(provider, score)| Standing { provider, score: Decimal(score) });
        assert_eq!(factors(&staked, &standings, &staked), [20_000, 20_000, 12_500, UNKNOWN, 5_000]);
    }
}
