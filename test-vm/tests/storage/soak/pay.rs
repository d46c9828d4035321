//! What a settlement should come to, by looking at every deal for each stretch of time.

use std::collections::BTreeSet;

use surety_api::oracle::{Indicators, Measurement};
use surety_api::storage::beneficiary::Tranche;
use surety_api::units::DAY;
use surety_api::{ChainEpoch, TokenAmount};
use surety_test_vm::soak::targets_met;

use super::model::{Book, Counted, Deal};

const WEEK: i64 = 7 * DAY;

#[derive(Clone, Copy, PartialEq)]
enum Time {
    Waits,
    /// It needs no reading, and has this score.
    Plain(u64),
    Measured(u64),
    /// The best score of its bytes, and their score by the next reading.
    Unmeasured(u64, u64),
}

/// What the oracle has on a provider.
#[derive(Debug)]
pub struct Readings {
    pub history: Vec<Measurement>,
    pub latest: Option<Measurement>,
}

/// A settlement's result, in attoFIL.
#[derive(Debug, Default)]
pub struct Expected {
    pub score: Option<u8>,
    pub booked: f64,
    pub waiting: f64,
}

pub fn roughly(amount: &TokenAmount) -> f64 {
    amount.atto().to_string().parse().unwrap()
}

pub fn share(score: u64) -> f64 {
    match score {
        80.. => 1.0,
        50.. => 0.5,
        _ => 0.1,
    }
}

impl Deal {
    /// When it began, when it stopped being served, and when it stopped counting.
    pub fn life(&self) -> Option<[ChainEpoch; 3]> {
        let start = self.start?;
        let served = self.died.unwrap_or(start + self.term_max);
        Some([start, served, served.max(start + self.term_min)])
    }

    fn counted_at(&self, at: ChainEpoch, now: ChainEpoch) -> Counted {
        match self.life() {
            _ if at == now => self.counted,
            Some([start, served, _]) if (start..served).contains(&at) => Counted::Active,
            Some([_, served, end]) if (served..end).contains(&at) => Counted::Terminated,
            _ => Counted::No,
        }
    }

    fn changes_after(&self, from: ChainEpoch) -> bool {
        let [start, served, end] = self.life().unwrap_or_default();
        let known =
            [(start, true), (served, self.died.is_some()), (end, self.counted == Counted::No)];
        known.iter().any(|(epoch, is_known)| *is_known && *epoch > from)
    }
}

impl Book {
    /// By a reading, or else by a perfect one.
    pub fn score(&self, at: ChainEpoch, now: ChainEpoch, reading: Option<&Indicators>) -> u64 {
        let mean = |with_pieces: bool| {
            let (mut points, mut bytes) = (0, 0);
            for deal in self.deals.iter().filter(|deal| with_pieces || !deal.is_piece) {
                let targets = &self.targets[deal.client];
                let (met, set) = targets_met(targets, reading.unwrap_or(targets));
                let score = match deal.counted_at(at, now) {
                    Counted::Active => 100 * met / set,
                    Counted::Terminated => 0,
                    _ => continue,
                };
                (points, bytes) = (points + deal.size * score, bytes + deal.size);
            }
            points.checked_div(bytes).unwrap_or(100)
        };
        mean(true).min(mean(false))
    }

    fn holds_claims(&self, at: ChainEpoch, now: ChainEpoch) -> bool {
        let mut claims = self.deals.iter().filter(|deal| !deal.is_piece);
        claims.any(|it| matches!(it.counted_at(at, now), Counted::Active | Counted::Terminated))
    }

    fn time(&self, readings: &Readings, at: ChainEpoch, from: ChainEpoch, now: ChainEpoch) -> Time {
        let score = |reading: &Measurement| self.score(at, now, Some(&reading.indicators));
        if self.deals.iter().all(|deal| deal.counted_at(at, now) != Counted::Active) {
            return Time::Plain(self.score(at, now, None));
        }
        let after = |epoch| readings.history.iter().filter(move |reading| reading.epoch > epoch);
        let fresh = readings.latest.as_ref().filter(|latest| latest.epoch >= now - WEEK);
        let is_lone = !self.waits_for_readings
            && after(from).count() == 1
            && !self.deals.iter().any(|deal| deal.changes_after(from));
        match (after(at).next(), fresh) {
            (_, None) if is_lone => Time::Waits,
            (Some(next), _) if next.epoch - at > WEEK => {
                Time::Unmeasured(self.score(at, now, None), score(next))
            }
            (None, Some(latest)) if self.waits_for_readings && latest.epoch < now => Time::Waits,
            (Some(reading), _) | (None, Some(reading)) => Time::Measured(score(reading)),
            (None, None) => Time::Waits,
        }
    }

    /// Settles these tranches, after a sync.
    pub fn expect(&self, readings: &Readings, tranches: &[Tranche], now: ChainEpoch) -> Expected {
        let mut cuts = BTreeSet::from_iter(self.deals.iter().filter_map(Deal::life).flatten());
        cuts.extend(readings.history.iter().flat_map(|it| [it.epoch, it.epoch - WEEK]));
        // Each part's epochs, income and kind, and whether it has claims.
        let mut parts = Vec::new();
        for Tranche { start, end, amount } in tranches {
            let time = |at| self.time(readings, at, tranches[0].start, now);
            if *start == now {
                parts.push((0.0, roughly(amount), time(now), self.holds_claims(now, now)));
                continue;
            }
            let (mut at, end) = (*start, *end.max(&(start + 1)));
            for &next in cuts.range(at + 1..end).chain([&end]) {
                let epochs = (next - at) as f64;
                let income = roughly(amount) * epochs / (end - start) as f64;
                parts.push((epochs, income, time(at), self.holds_claims(at, now)));
                at = next;
            }
        }
        let mean = |of: fn(u64) -> f64, needs_claims: bool| {
            let alike = parts.iter().filter(|(.., has_claims)| *has_claims || !needs_claims);
            let measured = alike.filter_map(|(epochs, _, time, _)| match time {
                Time::Measured(score) => Some((*epochs, epochs * of(*score))),
                _ => None,
            });
            let (epochs, sum) =
                measured.fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
            (epochs > 0.0).then(|| sum / epochs)
        };
        let rate = |time, has_claims: bool, of: fn(u64) -> f64| match time {
            Time::Waits => None,
            Time::Plain(score) | Time::Measured(score) => Some(of(score)),
            Time::Unmeasured(best, next) => {
                let like = |needs_claims| mean(of, needs_claims).unwrap_or(of(next));
                Some(like(false).min(like(has_claims)).min(of(best)))
            }
        };

        let (mut expected, mut time_settled, mut points) = (Expected::default(), 0.0, 0.0);
        for &(epochs, income, time, has_claims) in &parts {
            match rate(time, has_claims, share).zip(rate(time, has_claims, |score| score as f64)) {
                None => expected.waiting += income,
                Some((share, score)) => {
                    expected.booked += income * share;
                    (time_settled, points) = (time_settled + epochs, points + epochs * score);
                    let mean = if time_settled > 0.0 { points / time_settled } else { score };
                    expected.score = Some((mean + 1e-11) as u8);
                }
            }
        }
        expected
    }
}
