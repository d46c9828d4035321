//! A deal's sealed bytes over time, from which the byte-epochs of any span follow.
//!
//! A change appends one mark. Full lists of marks go into blocks that link back at doubling
//! distances, so neither adding a mark nor finding an epoch walks the pieces.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use surety_api::{ChainEpoch, Result, Size, wire};
use surety_runtime::Link;

use crate::total::Total;

/// Longer lists make every notification dearer, and shorter ones a settlement across many.
const MARKS: usize = 32;

/// The latest marks, and the way to the earlier ones. A stored block has the same shape.
#[wire]
#[derive(Default)]
pub struct Meter {
    /// The byte-epochs before the first mark.
    before: Total,
    marks: Vec<Mark>,
    /// Oldest first, and ending with the block just before this one.
    earlier: Vec<Shelf>,
}

/// The bytes that are sealed from an epoch on.
#[wire]
#[derive(Copy)]
struct Mark {
    epoch: ChainEpoch,
    bytes: Size,
}

#[wire]
struct Shelf {
    /// How many blocks come before it.
    number: u64,
    /// The epoch of the first mark after it.
    until: ChainEpoch,
    block: Link<Meter>,
}

impl Meter {
    /// The bytes that are sealed now.
    pub(crate) fn bytes(&self) -> Size {
        self.marks.last().map_or(0, |mark| mark.bytes)
    }

    /// When they last changed.
    pub(crate) fn changed(&self) -> Option<ChainEpoch> {
        self.marks.last().map(|mark| mark.epoch)
    }

    pub(crate) fn set(&mut self, now: ChainEpoch, bytes: Size) -> Result<()> {
        self.marks.pop_if(|mark| mark.epoch == now);
        if self.marks.len() == MARKS {
            self.shelve(now)?;
        }
        self.marks.push(Mark { epoch: now, bytes });
        Ok(())
    }

    fn shelve(&mut self, now: ChainEpoch) -> Result<()> {
        let before = Total(self.total_at(now));
        let (mut full, mut number) = (std::mem::take(self), 0);
        if let Some(last) = full.earlier.pop() {
            number = last.number + 1;
            full.earlier = last.block.load()?.earlier;
            // That keeps one block for each power of two.
            full.earlier.retain(|it| (number - it.number).ilog2() <= it.number.trailing_zeros());
            full.earlier.push(last);
        }
        let earlier = vec![Shelf { number, until: now, block: Link::new(&full)? }];
        *self = Self { before, marks: Vec::new(), earlier };
        Ok(())
    }

    /// The byte-epochs before an epoch that is not among those of an earlier block.
    fn total_at(&self, epoch: ChainEpoch) -> u128 {
        let (mut total, mut until) = (self.before.0, epoch);
        for mark in self.marks.iter().rev().filter(|mark| mark.epoch < epoch) {
            total += u128::from(mark.bytes) * u128::from(until.abs_diff(mark.epoch));
            until = mark.epoch;
        }
        total
    }

    /// The longest leap back that does not pass the epoch.
    fn towards(&self, epoch: ChainEpoch) -> Option<&Shelf> {
        self.earlier.iter().find(|shelf| shelf.until > epoch)
    }
}

/// Reads a meter, and each of its blocks once.
pub struct Reader<'a> {
    meter: &'a Meter,
    blocks: BTreeMap<u64, Meter>,
}

impl<'a> Reader<'a> {
    pub fn of(meter: &'a Meter) -> Self {
        Self { meter, blocks: BTreeMap::new() }
    }

    /// The byte-epochs before an epoch.
    pub fn total_at(&mut self, epoch: ChainEpoch) -> Result<u128> {
        let mut block = self.meter;
        while let Some(shelf) = block.towards(epoch).cloned() {
            block = match self.blocks.entry(shelf.number) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(shelf.block.load()?),
            };
        }
        Ok(block.total_at(epoch))
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn any_of_32768_changes_is_found_in_a_few_blocks() {
        let mut meter = Meter::default();
        (0..32_768).for_each(|epoch| meter.set(epoch, epoch as u64 + 1).unwrap());
        for epoch in (0..32_768).step_by(331) {
            let (mut reader, count) = (Reader::of(&meter), epoch as u128);
            assert_eq!(reader.total_at(epoch).unwrap(), count * (count + 1) / 2);
            assert!(reader.blocks.len() <= 11, "{} blocks for {epoch}", reader.blocks.len());
            assert!(reader.blocks.values().all(|block| block.earlier.len() <= 11));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::with_cases(32)
        })]

        #[test]
        fn it_adds_up_the_bytes_of_every_epoch(changes in vec((0..4usize, 0..1u64 << 60), 0..400)) {
            let (mut meter, mut each_epoch) = (Meter::default(), Vec::new());
            for (pause, bytes) in changes {
                each_epoch.extend(std::iter::repeat_n(u128::from(meter.bytes()), pause));
                meter.set(each_epoch.len() as i64, bytes).unwrap();
                prop_assert_eq!(meter.bytes(), bytes);
            }
            let (mut reader, mut total) = (Reader::of(&meter), 0);
            for (epoch, bytes) in (1..).zip(each_epoch) {
                total += bytes;
                prop_assert_eq!(reader.total_at(epoch).unwrap(), total);
            }
        }
    }
}
