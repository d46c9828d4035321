//! When a provider's bytes began and ceased to count.
//!
//! A sync may find a claim long after it was made or has ended, so changes do not come in order.
//! They are filed by day. The days that have been settled are summed up under day 0.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::storage::timeline::{Change, Holder, Pinned, Shortfall, Timeline};
use surety_api::units::DAY;
use surety_api::{ChainEpoch, Error, Paging, Result, wire};
use surety_runtime::SortedMap;

use crate::state::Book;

/// So many of one holder's rises in a day, and so many falls, keep their own epochs. Further ones
/// join another, so a provider that seals all day long makes no more work for a settlement.
const EXACT_PER_DAY: usize = 4;

/// A page ends with the day that brings it to this many changes,
const PAGE: usize = 200;
/// or to this many that are before its start and have not been summed up.
const MAX_BACKLOG: usize = 2_000;

/// Summing up costs a write, which reading fewer days than this does not repay.
const DAYS_WORTH_SUMMING: usize = 12;

const DAYS_PER_READ: u32 = 8;

/// Changes by day.
#[wire]
#[derive(Default)]
pub struct Changes(SortedMap<i64, Vec<Change>, 1>);

/// The changes from some epoch on, as far as one page goes.
pub struct Page {
    from: ChainEpoch,
    days: Vec<(i64, Vec<Change>)>,
    /// Where the first day that was left out begins.
    cut_at: Option<ChainEpoch>,
}

impl Changes {
    pub(crate) fn add(&mut self, change: Change) -> Result<()> {
        let day = change.epoch / DAY;
        let mut changes = self.0.get(&day)?.unwrap_or_default();
        let is_rise = change.bytes > 0;
        let is_alike =
            |other: &Change| other.holder == change.holder && (other.bytes > 0) == is_rise;
        let is_full = changes.iter().filter(|other| is_alike(other)).count() >= EXACT_PER_DAY;
        let alike = changes.iter_mut().filter(|other| is_alike(other));
        let nearest = alike.min_by_key(|other| other.epoch.abs_diff(change.epoch));
        match nearest.filter(|nearest| is_full || nearest.epoch == change.epoch) {
            Some(nearest) => {
                // Rises move earlier and falls later, so that bytes never leave before they came.
                let pick = if is_rise { ChainEpoch::min } else { ChainEpoch::max };
                nearest.epoch = pick(nearest.epoch, change.epoch);
                nearest.bytes += change.bytes;
            }
            None => changes.push(change),
        }
        self.0.set(&day, changes);
        Ok(())
    }

    pub(crate) fn page(&self, from: ChainEpoch) -> Result<Page> {
        let mut page = Page { from, days: Vec::new(), cut_at: None };
        let (mut cursor, mut later, mut backlog) = (None, 0, 0);
        loop {
            let read = self.0.page(&Paging { cursor, limit: Some(DAYS_PER_READ) })?;
            for (day, changes) in read.items {
                if later >= PAGE || backlog >= MAX_BACKLOG {
                    return Ok(Page { cut_at: Some(day * DAY), ..page });
                }
                let count = changes.iter().filter(|change| change.epoch > from).count();
                (later, backlog) = (later + count, backlog + changes.len() - count);
                page.days.push((day, changes));
            }
            cursor = read.next;
            if cursor.is_none() {
                return Ok(page);
            }
        }
    }

    /// Replaces the page's days that ended before its start with their sums.
    pub(crate) fn sum_up(&mut self, page: &Page) {
        page.past_days().for_each(|(day, _)| self.0.remove(day));
        let sums = sums(page.past_days().flat_map(|(_, changes)| changes), 0);
        if !sums.is_empty() {
            self.0.set(&0, sums);
        }
    }

    /// Every change in order, for invariant checks.
    pub(crate) fn everything(&self) -> Result<Vec<Change>> {
        let mut all = Vec::from_iter(self.0.entries()?.into_iter().flat_map(|(_, day)| day));
        all.sort_by_key(|change| change.epoch);
        Ok(all)
    }
}

impl Page {
    fn past_days(&self) -> impl Iterator<Item = &(i64, Vec<Change>)> {
        self.days.iter().take_while(|(day, _)| *day < self.from / DAY)
    }

    pub(crate) fn is_worth_summing_up(&self) -> bool {
        self.past_days().count() >= if self.cut_at.is_some() { 2 } else { DAYS_WORTH_SUMMING }
    }

    /// The page as a settlement reads it. `behind` is how far syncs have come, if not to the end.
    pub(crate) fn into_timeline(
        self,
        book: &Book,
        now: ChainEpoch,
        behind: Option<ChainEpoch>,
    ) -> Result<Timeline> {
        let all = || self.days.iter().flat_map(|(_, changes)| changes);
        let mut changes = sums(all().filter(|change| change.epoch <= self.from), self.from);
        changes.extend(all().filter(|change| change.epoch > self.from));
        changes.sort_by_key(|change| change.epoch);

        let mut registries = Vec::new();
        for client in BTreeSet::from_iter(changes.iter().filter_map(|it| it.holder.client)) {
            let pair = book.pair(client)?.ok_or_else(|| Error::internal("a client is unknown"))?;
            registries.push(Pinned { client, registry: pair.registry });
        }
        let limits = [(behind, Shortfall::Sync), (self.cut_at, Shortfall::NextPage)];
        let limit = limits.into_iter().filter_map(|(epoch, cause)| Some((epoch?, cause))).min();
        Ok(Timeline {
            changes,
            registries,
            until: limit.map_or(now, |(epoch, _)| epoch),
            shortfall: limit.map(|(_, cause)| cause),
            holds_bytes: book
                .pairs
                .iter()
                .any(|pair| pair.active > 0 || pair.terminated > 0 || pair.pending > 0),
        })
    }
}

/// What the changes add up to for each holder, as changes at one epoch.
fn sums<'a>(changes: impl Iterator<Item = &'a Change>, epoch: ChainEpoch) -> Vec<Change> {
    let mut sums = BTreeMap::<Holder, i64>::new();
    changes.for_each(|change| *sums.entry(change.holder).or_default() += change.bytes);
    let held = sums.into_iter().filter(|(_, bytes)| *bytes != 0);
    held.map(|(holder, bytes)| Change { epoch, holder, bytes }).collect()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const HOLDER: Holder = Holder { client: None, is_attested: true };

    fn held(changes: &[Change], at: ChainEpoch) -> i64 {
        changes.iter().filter(|change| change.epoch <= at).map(|change| change.bytes).sum()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::with_cases(32)
        })]

        #[test]
        fn pages_give_the_bytes_of_any_time_to_within_its_day(
            terms in vec((0..40 * DAY, 0..5 * DAY, 1..9i64), 0..400),
        ) {
            let mut changes = Changes::default();
            for &(start, length, bytes) in &terms {
                for (epoch, bytes) in [(start, bytes), (start + length, -bytes)] {
                    changes.add(Change { epoch, holder: HOLDER, bytes }).unwrap();
                }
            }
            prop_assert!(changes.everything().unwrap().len() <= 45 * 2 * EXACT_PER_DAY);
            let touching = |first: ChainEpoch, last: ChainEpoch| -> i64 {
                terms.iter().filter(|it| it.0 <= last && first < it.0 + it.1).map(|it| it.2).sum()
            };
            let (mut from, end) = (0, 50 * DAY);
            while from < end {
                let page = changes.page(from).unwrap();
                changes.sum_up(&page);
                let timeline = page.into_timeline(&Book::default(), end, None).unwrap();
                prop_assert!(timeline.until > from);
                for at in (from..timeline.until).step_by(997) {
                    let (found, day) = (held(&timeline.changes, at), at / DAY * DAY);
                    prop_assert!((touching(at, at)..=touching(day - 1, day + DAY)).contains(&found));
                }
                from = timeline.until;
            }
        }
    }
}
