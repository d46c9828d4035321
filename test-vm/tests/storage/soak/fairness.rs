//! What must hold of any settlement, whatever the readings and the rules for unmeasured time.

use std::collections::BTreeSet;

use surety_api::ChainEpoch;
use surety_api::storage::beneficiary::{Books, Settlement};

use super::model::{Book, Deal};
use super::pay::{roughly, share};

/// With this many stretches waiting, the actor joins some, and their income changes its time.
const MAX_WAITING: usize = 8;

impl Book {
    /// New income belongs to the time since the last settlement, and none to the future.
    pub fn require_dated(&mut self, books: &Books) {
        assert_eq!(books.since, self.settled_at);
        assert!(books.waiting.iter().all(|it| it.start <= it.end && it.end <= books.since));
        if books.waiting.len() >= MAX_WAITING {
            self.ceiling = f64::INFINITY;
        }
    }

    /// A provider is never booked more than perfect readings would have earned it with the bytes
    /// that were alive at the time. So dead bytes cost it their share, however late it settles.
    pub fn require_backed(&mut self, income: f64, settled: &Settlement, now: ChainEpoch) {
        let from = std::mem::replace(&mut self.settled_at, now);
        let ends = self.deals.iter().filter_map(Deal::life).flatten();
        let cuts =
            BTreeSet::from_iter(ends.filter(|at| (from..now).contains(at)).chain([from, now]));
        let stretches = cuts.iter().zip(cuts.iter().skip(1));
        let best = |(&at, &end)| share(self.score(at, now, None)) * (end - at) as f64;
        let time: f64 = stretches.map(best).sum();
        self.ceiling += income * if from == now { 1.0 } else { time / (now - from) as f64 };
        self.ever_booked += &settled.booked;
        let booked = roughly(&self.ever_booked);
        assert!(booked <= self.ceiling * (1.0 + 1e-12) + 1e3, "{booked} of {}", self.ceiling);
    }
}
