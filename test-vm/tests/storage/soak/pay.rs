//! What a settlement should come to, by looking at every deal for each stretch of time.

use std::collections::BTreeSet;

use surety_api::storage::beneficiary::Tranche;
use surety_api::units::DAY;
use surety_api::{ChainEpoch, TokenAmount};

use super::model::{Book, Counted, Deal, TARGETS};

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

fn share(score: u64) -> f64 {
    match score {
        80.. => 1.0,
        50.. => 0.5,
        _ => 0.1,
    }
}

impl Deal {
    /// When it began, when it stopped being served, and when it stopped counting.
    fn life(&self) -> Option<[ChainEpoch; 3]> {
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
    fn score(&self, at: ChainEpoch, now: ChainEpoch, met: u8) -> u64 {
        let mean = |with_pieces: bool| {
            let (mut points, mut bytes) = (0, 0);
            for deal in self.deals.iter().filter(|deal| with_pieces || !deal.is_piece) {
                let targets = TARGETS[deal.client];
                let score = match deal.counted_at(at, now) {
                    Counted::Active => 100 * u64::from(met.min(targets)) / u64::from(targets),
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

    fn time(&self, at: ChainEpoch, from: ChainEpoch, now: ChainEpoch) -> Time {
        let score = |met| self.score(at, now, met);
        if self.deals.iter().all(|deal| deal.counted_at(at, now) != Counted::Active) {
            return Time::Plain(score(5));
        }
        let fresh = self.readings.range(now - WEEK..).next_back();
        let is_lone = self.readings.range(from + 1..).count() == 1
            && !self.deals.iter().any(|deal| deal.changes_after(from));
        match (self.readings.range(at + 1..).next(), fresh) {
            (_, None) if is_lone => Time::Waits,
            (Some((epoch, met)), _) if epoch - at > WEEK => Time::Unmeasured(score(5), score(*met)),
            (Some((_, met)), _) | (None, Some((_, met))) => Time::Measured(score(*met)),
            (None, None) => Time::Waits,
        }
    }

    /// Settles these tranches, after a sync.
    pub fn expect(&self, tranches: &[Tranche], now: ChainEpoch) -> Expected {
        let mut cuts = BTreeSet::from_iter(self.deals.iter().filter_map(Deal::life).flatten());
        cuts.extend(self.readings.keys().flat_map(|epoch| [*epoch, epoch - WEEK]));
        // Each part's epochs, income and kind, and whether it has claims.
        let mut parts = Vec::new();
        for Tranche { start, end, amount } in tranches {
            let time = |at| self.time(at, tranches[0].start, now);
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
