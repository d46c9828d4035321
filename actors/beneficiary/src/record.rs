//! The scores of the last 30 days, by which the allocator judges a provider.

use surety_api::units::DAY;
use surety_api::{ChainEpoch, Epochs, wire};

/// How far back a recent score looks.
pub const MEMORY: Epochs = 30 * DAY;

/// The time with bytes that has been settled, by day and in order.
#[wire]
#[derive(Default)]
pub struct Record(Vec<Day>);

#[wire]
struct Day {
    number: i64,
    epochs: i64,
    /// The sum of those epochs' scores.
    points: i64,
}

impl Record {
    /// Notes the score of a stretch of time, and forgets the days that are too long ago.
    pub(crate) fn add(&mut self, start: ChainEpoch, end: ChainEpoch, score: u8, now: ChainEpoch) {
        let mut at = start.max(now - MEMORY).max(0);
        while at < end {
            let number = at / DAY;
            let epochs = end.min((number + 1) * DAY) - at;
            let index = self.0.partition_point(|day| day.number < number);
            if self.0.get(index).is_none_or(|day| day.number != number) {
                self.0.insert(index, Day { number, epochs: 0, points: 0 });
            }
            self.0[index].epochs += epochs;
            self.0[index].points += epochs * i64::from(score);
            at += epochs;
        }
        self.0.drain(..self.forgotten(now));
    }

    /// The mean over time, rounded down.
    pub(crate) fn mean(&self, now: ChainEpoch) -> Option<u8> {
        let days = &self.0[self.forgotten(now)..];
        let points: i64 = days.iter().map(|day| day.points).sum();
        points.checked_div(days.iter().map(|day| day.epochs).sum()).map(|mean| mean as u8)
    }

    fn forgotten(&self, now: ChainEpoch) -> usize {
        self.0.partition_point(|day| (day.number + 1) * DAY <= now - MEMORY)
    }

    /// Whether it is short and in order, and its scores are in range, for invariant checks.
    pub(crate) fn is_sound(&self) -> bool {
        self.0.len() as i64 <= MEMORY / DAY + 1
            && self.0.is_sorted_by(|earlier, later| earlier.number < later.number)
            && self.0.iter().all(|day| (0..=100 * day.epochs).contains(&day.points))
    }
}
