//! Choosing pieces by their size, so that many small ones cannot hide the loss of a large one.

use rand::Rng;

/// A weighted sample without replacement, from a stream of any length.
pub struct Sample<T> {
    size: usize,
    /// Each item by its waiting time, which is exponential with its weight as the rate.
    drawn: Vec<(f64, T)>,
}

impl<T> Sample<T> {
    pub fn new(size: usize) -> Self {
        Self { size, drawn: Vec::new() }
    }

    pub fn offer(&mut self, item: T, weight: u64) {
        let wait = -(1.0 - rand::thread_rng().r#gen::<f64>()).ln() / weight.max(1) as f64;
        self.drawn.push((wait, item));
        if self.drawn.len() > self.size.saturating_mul(2) {
            self.trim();
        }
    }

    /// The items in the order of their drawing.
    pub fn finish(mut self) -> Vec<T> {
        self.trim();
        self.drawn.into_iter().map(|(_, item)| item).collect()
    }

    fn trim(&mut self) {
        self.drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.drawn.truncate(self.size);
    }
}

/// All of the items, the heavier more likely first.
pub fn shuffled<T>(items: impl IntoIterator<Item = T>, weight: impl Fn(&T) -> u64) -> Vec<T> {
    let mut sample = Sample::new(usize::MAX);
    for item in items {
        let weight = weight(&item);
        sample.offer(item, weight);
    }
    sample.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_item_is_drawn_by_its_share_of_the_bytes() {
        let is_large_drawn = |_: &u32| {
            let mut sample = Sample::new(1);
            (0..=100).for_each(|item| sample.offer(item, if item == 40 { 300 } else { 1 }));
            sample.finish() == [40]
        };
        // 750 are expected, and either bound is seven standard deviations away.
        assert!((650..850).contains(&(0..1_000).filter(is_large_drawn).count()));
    }
}
