//! A map from claim ids that stores equal neighbours once.
//!
//! A transfer's allocations get consecutive ids and mostly have one client, size and term, so a
//! hundred of them take a few entries where they would take a hundred.

use std::ops::Range;

use surety_api::builtin::verifreg::ClaimID;
use surety_api::{Bytes, Paging, Result, Wire, wire};
use surety_runtime::{Key, SortedMap};

/// No run crosses a multiple of this, so the key under which an id is kept follows from the id.
const SPAN: u64 = 32;

/// How many spans a walk reads at a time.
const SPANS_PER_READ: u32 = 4;

#[wire]
struct Run<T> {
    /// The first id, counted from the start of the span.
    start: u64,
    count: u64,
    value: T,
}

impl<T> Run<T> {
    fn end(&self) -> u64 {
        self.start + self.count
    }
}

/// Values by claim id, in order.
#[wire]
pub struct RunMap<T: Wire>(SortedMap<u64, Vec<Run<T>>, 1>);

/// Some of a [`RunMap`]'s entries, and the id of the entry after them.
pub type Stretch<T> = (Vec<(ClaimID, T)>, Option<ClaimID>);

impl<T: Wire> Default for RunMap<T> {
    fn default() -> Self {
        Self(SortedMap::default())
    }
}

impl<T: Wire + Copy> RunMap<T> {
    pub(crate) fn get(&self, id: ClaimID) -> Result<Option<T>> {
        let (runs, offset) = (self.0.get(&(id / SPAN))?.unwrap_or_default(), id % SPAN);
        let run = runs.iter().find(|run| (run.start..run.end()).contains(&offset));
        Ok(run.map(|run| run.value))
    }

    pub(crate) fn set(&mut self, id: ClaimID, value: T) -> Result<()> {
        self.put(id..id + 1, Some(value))
    }

    /// Sets many, and rebuilds a span once for each run of them.
    pub(crate) fn set_all(&mut self, entries: &[(ClaimID, T)]) -> Result<()> {
        let joins = |one: &(ClaimID, T), next: &(ClaimID, T)| {
            (one.0 + 1, one.1) == *next && !next.0.is_multiple_of(SPAN)
        };
        entries.chunk_by(joins).try_for_each(|run| {
            let (first, value) = run[0];
            self.put(first..first + run.len() as u64, Some(value))
        })
    }

    pub(crate) fn remove(&mut self, id: ClaimID) -> Result<()> {
        self.put(id..id + 1, None)
    }

    /// Cuts ids of one span out of its runs, puts the value in the gap, and joins what then matches.
    fn put(&mut self, ids: Range<ClaimID>, value: Option<T>) -> Result<()> {
        let (span, from) = (ids.start / SPAN, ids.start % SPAN);
        let until = from + (ids.end - ids.start);
        let old = self.0.get(&span)?.unwrap_or_default();
        let mut runs: Vec<Run<T>> = Vec::with_capacity(old.len() + 2);
        let mut append = |start: u64, end: u64, value: T| match runs.last_mut() {
            _ if start >= end => {}
            Some(last) if last.end() == start && last.value == value => last.count += end - start,
            _ => runs.push(Run { start, count: end - start, value }),
        };
        old.iter().for_each(|run| append(run.start, run.end().min(from), run.value));
        value.into_iter().for_each(|value| append(from, until, value));
        old.iter().for_each(|run| append(run.start.max(until), run.end(), run.value));

        if runs.is_empty() {
            self.0.remove(&span);
        } else {
            self.0.set(&span, runs);
        }
        Ok(())
    }

    /// Up to `limit` entries, from the first or from an id that has one. Like every listing, it
    /// saves the changes so far.
    pub(crate) fn stretch(&self, from: Option<ClaimID>, limit: usize) -> Result<Stretch<T>> {
        let mut cursor = from.map(|id| {
            let mut key = Bytes::default();
            (id / SPAN).write(&mut key.0);
            key
        });
        let mut entries = Vec::new();
        loop {
            let page = self.0.page(&Paging { cursor, limit: Some(SPANS_PER_READ) })?;
            for (span, runs) in page.items {
                let ids = |run: &Run<T>| (run.start..run.end()).map(move |at| span * SPAN + at);
                for run in &runs {
                    for id in ids(run).filter(|id| Some(*id) >= from) {
                        if entries.len() == limit {
                            return Ok((entries, Some(id)));
                        }
                        entries.push((id, run.value));
                    }
                }
            }
            cursor = page.next;
            if cursor.is_none() {
                return Ok((entries, None));
            }
        }
    }

    /// Every entry, for invariant checks.
    pub(crate) fn entries(&self) -> Result<Vec<(ClaimID, T)>> {
        Ok(self.stretch(None, usize::MAX)?.0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::option;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn equal_neighbours_share_a_run() {
        let mut map = RunMap::default();
        (0..100).rev().for_each(|id| map.set(id, 7u8).unwrap());
        map.set(40, 8).unwrap();
        map.set(40, 7).unwrap();
        let runs: Vec<_> = map.0.entries().unwrap().iter().map(|(_, runs)| runs.len()).collect();
        assert_eq!(runs, [1, 1, 1, 1]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::with_cases(64)
        })]

        #[test]
        fn setting_many_is_setting_each(runs in vec((0..200u64, 1..80u64, 0..2u8), 0..8)) {
            let ids = |&(first, count, value): &(u64, u64, u8)| (first..first + count).map(move |id| (id, value));
            let entries: Vec<(ClaimID, u8)> = runs.iter().flat_map(ids).collect();
            let (mut at_once, mut one_by_one) = (RunMap::default(), RunMap::default());
            at_once.set_all(&entries).unwrap();
            entries.iter().for_each(|&(id, value)| one_by_one.set(id, value).unwrap());
            prop_assert_eq!(at_once, one_by_one);
        }

        #[test]
        fn it_behaves_as_a_plain_map(
            edits in vec((0..400u64, option::weighted(0.7, 0..2u8)), 0..500),
            limit in 1..90usize,
        ) {
            let (mut map, mut model) = (RunMap::default(), BTreeMap::new());
            for (id, value) in edits {
                prop_assert_eq!(map.get(id).unwrap(), model.remove(&id));
                map.put(id..id + 1, value).unwrap();
                model.extend(value.map(|value| (id, value)));
            }
            let (mut listed, mut next) = map.stretch(None, limit).unwrap();
            while next.is_some() {
                prop_assert_eq!(listed.len() % limit, 0);
                let (entries, after) = map.stretch(next, limit).unwrap();
                listed.extend(entries);
                next = after;
            }
            prop_assert_eq!(listed, Vec::from_iter(model));
        }
    }
}
