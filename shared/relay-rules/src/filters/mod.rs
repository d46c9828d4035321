//! Which providers may be paired at all, and which may fill the slots that are kept for some.
//!
//! A new filter is a file with a [`Filter`] and a function that adds it, listed in [`Filters::of`].

mod add_on;
mod availability;
mod freeze;
mod geolocation;
mod selected;

pub use freeze::is_active;
use surety_api::relay::pairing::{Candidate, Draw};

/// A test of one provider.
pub trait Filter {
    fn admits(&self, candidate: &Candidate) -> bool;
}

/// The filters that a policy asks for.
#[derive(Default)]
pub struct Filters {
    /// Every paired provider passes these.
    strict: Vec<Box<dyn Filter>>,
    /// Each of these holds for some slots only. Their order decides which.
    mixed: Vec<Box<dyn Filter>>,
}

impl Filters {
    pub fn of(draw: &Draw) -> Self {
        let mut filters = Self::default();
        for add in [freeze::add, geolocation::add, availability::add, selected::add, add_on::add] {
            add(draw, &mut filters);
        }
        filters
    }

    fn require(&mut self, filter: impl Filter + 'static) {
        self.strict.push(Box::new(filter));
    }

    fn mix(&mut self, filter: impl Filter + 'static) {
        self.mixed.push(Box::new(filter));
    }

    pub fn admit(&self, candidate: &Candidate) -> bool {
        self.strict.iter().all(|filter| filter.admits(candidate))
    }

    /// The mix filters that hold for one slot.
    pub fn for_slot(&self, slot: usize, slots: usize) -> &[Box<dyn Filter>] {
        &self.mixed[mix_range(self.mixed.len(), slot, slots)]
    }
}

/// Cuts the slots into equal runs: the first is free, and each other takes one batch of filters.
fn mix_range(filters: usize, slot: usize, slots: usize) -> std::ops::Range<usize> {
    if filters == 0 || slots < 2 {
        return 0..0;
    }
    let batch = filters.div_ceil(slots - 1);
    let run = slot / (slots / (filters / batch + 1));
    if run == 0 || run * batch > filters { 0..0 } else { (run - 1) * batch..run * batch }
}

#[cfg(test)]
mod tests {
    use super::mix_range;

    fn filters_by_slot(filters: usize, slots: usize) -> Vec<Vec<usize>> {
        (0..slots).map(|slot| mix_range(filters, slot, slots).collect()).collect()
    }

    #[test]
    fn one_mix_filter_constrains_slots_10_to_19_of_20() {
        assert_eq!(filters_by_slot(1, 20), [vec![vec![]; 10], vec![vec![0]; 10]].concat());
    }

    #[test]
    fn more_filters_than_slots_are_batched_and_the_first_slot_stays_free() {
        assert_eq!(filters_by_slot(4, 3), [vec![], vec![0, 1], vec![2, 3]]);
        assert_eq!(filters_by_slot(3, 5), [vec![], vec![0], vec![1], vec![2], vec![]]);
        for (filters, slots) in
            (0..40).flat_map(|filters| (1..30).map(move |slots| (filters, slots)))
        {
            let assigned = filters_by_slot(filters, slots);
            assert!(assigned[0].is_empty() && assigned.concat().iter().all(|&at| at < filters));
        }
    }
}
