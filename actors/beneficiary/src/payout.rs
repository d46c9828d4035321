//! From clients' scores to the provider's.

use surety_api::Size;
use surety_api::storage::registry::FULL_SCORE;

/// The mean of scores, weighted by bytes. It divides once, so that equal scores lose nothing.
#[derive(Default)]
struct WeightedScore {
    bytes: u128,
    points: u128,
}

impl WeightedScore {
    fn add(&mut self, bytes: Size, score: u8) {
        self.bytes += u128::from(bytes);
        self.points += u128::from(bytes) * u128::from(score);
    }

    /// Rounded down. A provider that stores nothing has broken no promise.
    fn score(&self) -> u8 {
        self.points.checked_div(self.bytes).map_or(FULL_SCORE, |mean| mean as u8)
    }
}

/// A provider's score. Anyone can be the client of a piece, so pieces can lower the score that the
/// attested bytes have, and never raise it.
#[derive(Default)]
pub struct ProviderScore {
    attested: WeightedScore,
    all: WeightedScore,
}

impl ProviderScore {
    pub fn add(&mut self, bytes: Size, is_attested: bool, score: u8) {
        self.all.add(bytes, score);
        if is_attested {
            self.attested.add(bytes, score);
        }
    }

    pub fn is_attested(&self) -> bool {
        self.attested.bytes > 0
    }

    pub fn score(&self) -> u8 {
        self.all.score().min(self.attested.score())
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn mean(scores: impl IntoIterator<Item = (Size, u8)>) -> u8 {
        let mut total = WeightedScore::default();
        scores.into_iter().for_each(|(bytes, score)| total.add(bytes, score));
        total.score()
    }

    #[test]
    fn scores_are_weighed_by_bytes_and_rounded_down() {
        assert_eq!(mean([]), 100);
        assert_eq!(mean([(3, 100), (1, 0)]), 75);
        assert_eq!(mean([(999, 80), (1, 79)]), 79);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn equal_scores_lose_nothing(sizes in vec(1..=Size::MAX, 1..=256), score in 0..=100u8) {
            prop_assert_eq!(mean(sizes.into_iter().map(|bytes| (bytes, score))), score);
        }

        #[test]
        fn the_mean_lies_among_the_scores(scores in vec((1..=Size::MAX, 0..=100u8), 1..=256)) {
            let mean = mean(scores.iter().copied());
            prop_assert!(scores.iter().any(|(_, score)| *score <= mean));
            prop_assert!(scores.iter().any(|(_, score)| *score >= mean));
        }
    }
}
