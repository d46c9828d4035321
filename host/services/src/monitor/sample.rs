//! Choosing pieces by their size, so that many small ones cannot hide the loss of a large one.

use rand::Rng;

/// A weighted sample without replacement, from a stream of any length.
pub struct Sample<T> {
    size: usize,
    /// The weight of all that was offered.
    total: u64,
    /// Each item by its waiting time, which is exponential with its weight as the rate.
    drawn: Vec<(f64, T, u64)>,
}

impl<T> Sample<T> {
    pub fn new(size: usize) -> Self {
        Self { size, total: 0, drawn: Vec::new() }
    }

    pub fn offer(&mut self, item: T, weight: u64) {
        let wait = -(1.0 - rand::thread_rng().r#gen::<f64>()).ln() / weight.max(1) as f64;
        self.drawn.push((wait, item, weight));
        self.total = self.total.saturating_add(weight);
        if self.drawn.len() > self.size.saturating_mul(2) {
            self.trim();
        }
    }

    /// The items in the order of their drawing, each with the weight that it stands for.
    ///
    /// A heavy item is drawn nearly always, and stands for itself. The light ones stand for equal
    /// parts of the rest, since their weight has already counted in their chance.
    pub fn finish(mut self) -> Vec<(T, u64)> {
        self.trim();
        let mut weights = Vec::from_iter(self.drawn.iter().map(|(.., weight)| *weight));
        weights.sort_unstable();
        let mut rest = self.total;
        while let Some(heaviest) = weights.last().filter(|it| **it > rest / weights.len() as u64) {
            rest = rest.saturating_sub(*heaviest);
            weights.pop();
        }
        let least = rest.checked_div(weights.len() as u64).unwrap_or(0);
        self.drawn.into_iter().map(|(_, item, weight)| (item, weight.max(least))).collect()
    }

    fn trim(&mut self) {
        self.drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.drawn.truncate(self.size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_is_drawn_by_its_share_of_the_bytes() {
        let is_large_drawn = |_: &u32| {
            let mut sample = Sample::new(1);
            (0..=100).for_each(|item| sample.offer(item, if item == 40 { 300 } else { 1 }));
            sample.finish() == [(40, 400)]
        };
        // 750 are expected, and either bound is seven standard deviations away.
        assert!((650..850).contains(&(0..1_000).filter(is_large_drawn).count()));
    }

    #[test]
    fn light_items_stand_for_those_not_drawn_and_never_for_a_heavy_one() {
        let weights = |offered: &[u64]| {
            let mut sample = Sample::new(3);
            offered.iter().for_each(|weight| sample.offer((), *weight));
            let mut weights = Vec::from_iter(sample.finish().into_iter().map(|(_, it)| it));
            weights.sort_unstable();
            weights
        };
        assert_eq!(weights(&[1, 2, 4]), [1, 2, 4]);
        assert_eq!(weights(&[5; 6]), [10; 3]);
        assert_eq!(weights(&[1, 1, 1, 1, 1, 1, 1 << 50]), [3, 3, 1 << 50]);
    }
}
