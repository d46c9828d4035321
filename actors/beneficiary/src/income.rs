//! Income, the time in which it was earned, and how it is split by the verdicts on that time.

use surety_api::storage::allocator::PayoutRules;
use surety_api::storage::beneficiary::{Tranche, Wait};
use surety_api::storage::registry::FULL_SCORE;
use surety_api::storage::scoring::share;
use surety_api::{BigInt, ChainEpoch, Percent, TokenAmount, Zero, wire};

use crate::record::Record;
use crate::verdicts::{Stretch, Verdict, Verdicts};

/// Beyond this many, the closest are joined, as if nobody had settled between them.
pub const MAX_TRANCHES: usize = 8;

/// The income that is not split yet. What waits keeps its own time, so that waiting for a better
/// one, or for the end of a deal, gains nothing.
#[wire]
#[derive(Default)]
pub struct Income {
    /// New income is spread over the time from this epoch on.
    pub since: ChainEpoch,
    /// The new income that has been noted so far.
    pub new: TokenAmount,
    /// The earlier time that is not settled, in order.
    pub tranches: Vec<Tranche>,
    /// What the first of them waited for at the last settlement.
    pub waits_for: Option<Wait>,
}

/// What became of the income whose time has a verdict.
#[derive(Debug, Default, PartialEq)]
pub struct Split {
    /// The mean score of that time, if there was any.
    pub score: Option<u8>,
    pub booked: TokenAmount,
    pub withheld: TokenAmount,
}

/// Sums over epochs. Their means are fractions, which are divided out only once, at the end.
#[derive(Clone, Copy, Default)]
struct Sums {
    epochs: u128,
    scores: u128,
    shares: u128,
}

impl Sums {
    fn of(score: u8, rules: &PayoutRules, epochs: u128) -> Self {
        let (score, share) = (u128::from(score), u128::from(share(rules, score).0));
        Self { epochs, scores: score * epochs, shares: share * epochs }
    }

    fn add(&mut self, other: Self, times: u128) {
        self.epochs += other.epochs * times;
        self.scores += other.scores * times;
        self.shares += other.shares * times;
    }

    fn score(self) -> Option<u8> {
        self.scores.checked_div(self.epochs).map(|mean| mean as u8)
    }

    /// The worse of two over the same epochs.
    fn min(self, other: Self) -> Self {
        Self {
            scores: self.scores.min(other.scores),
            shares: self.shares.min(other.shares),
            ..self
        }
    }
}

/// The measured time of one settlement, which stands for the unmeasured.
#[derive(Default)]
struct Measured {
    all: Sums,
    /// The part with attested bytes, whose scores no other bytes can have raised.
    attested: Sums,
}

impl Income {
    pub(crate) fn total(&self) -> TokenAmount {
        self.tranches.iter().map(|tranche| &tranche.amount).chain([&self.new]).sum()
    }

    /// The first epoch that is not settled.
    pub(crate) fn start(&self) -> ChainEpoch {
        self.tranches.first().map_or(self.since, |tranche| tranche.start)
    }

    /// Takes the new income as all that was earned until now.
    pub(crate) fn close(&mut self, now: ChainEpoch) {
        let amount = std::mem::take(&mut self.new);
        self.tranches.push(Tranche { start: self.since, end: now, amount });
        self.since = now;
    }

    /// Lets all of it wait.
    pub(crate) fn hold(&mut self, cause: Option<Wait>) {
        self.tranches.retain(|tranche| tranche.start < tranche.end || !tranche.amount.is_zero());
        self.tranches.dedup_by(|later, earlier| {
            let are_empty = earlier.amount.is_zero() && later.amount.is_zero();
            let joins = are_empty && earlier.end == later.start;
            earlier.end = if joins { later.end } else { earlier.end };
            joins
        });
        while self.tranches.len() > MAX_TRANCHES {
            let reach = |at: &usize| {
                let (earlier, later) = (&self.tranches[at - 1], &self.tranches[*at]);
                (earlier.end < later.start, later.end - earlier.start)
            };
            let closest = (1..self.tranches.len()).min_by_key(reach).unwrap_or(1);
            let Tranche { end, amount, .. } = self.tranches.remove(closest);
            let earlier = &mut self.tranches[closest - 1];
            earlier.end = earlier.end.max(end);
            earlier.amount += amount;
        }
        self.waits_for = cause;
    }

    /// Splits the income of all time that has a verdict, and notes the scores in the record.
    pub(crate) fn split(
        &mut self,
        verdicts: &Verdicts,
        rules: &PayoutRules,
        record: &mut Record,
    ) -> Split {
        let tranches = std::mem::take(&mut self.tranches);
        let parts = Vec::from_iter(tranches.iter().map(|tranche| parts_of(tranche, verdicts)));
        let mut measured = Measured::default();
        for part in parts.iter().flatten() {
            if let Verdict::Measured { score, is_attested } = part.verdict {
                let sums = Sums::of(score, rules, (part.end - part.start) as u128);
                measured.all.add(sums, 1);
                measured.attested.add(sums, is_attested.into());
            }
        }

        let (mut split, mut waits_for) = (Split::default(), None);
        let (mut over_time, mut at_present) = (Sums::default(), Sums::default());
        for (Tranche { amount, .. }, parts) in tranches.into_iter().zip(parts) {
            let (mut settled, mut waiting) = (Sums::default(), Vec::<Tranche>::new());
            let length: i64 = parts.iter().map(|part| part.end - part.start).sum();
            for Stretch { start, end, verdict } in parts {
                match rate(verdict, &measured, rules) {
                    Ok(rate) => {
                        settled.add(rate, (end - start).max(1) as u128);
                        if let Some(score) = rate.score().filter(|_| verdict != Verdict::Idle) {
                            record.add(start, end, score, verdicts.present.start);
                        }
                    }
                    Err(cause) => {
                        waits_for.get_or_insert(cause);
                        match waiting.last_mut().filter(|last| last.end == start) {
                            Some(last) => last.end = end,
                            None => waiting.push(Tranche { start, end, amount: Zero::zero() }),
                        }
                    }
                }
            }
            let mut rest = amount.clone();
            for mut tranche in waiting {
                tranche.amount =
                    (&amount * (tranche.end - tranche.start).max(1)).div_floor(length.max(1));
                rest -= &tranche.amount;
                self.tranches.push(tranche);
            }
            if settled.epochs > 0 {
                let whole = BigInt::from(settled.epochs) * Percent::ALL.0;
                let booked = TokenAmount::from_atto(rest.atto() * settled.shares / whole);
                split.withheld += rest - &booked;
                split.booked += booked;
                let total = if length > 0 { &mut over_time } else { &mut at_present };
                total.add(settled, 1);
            }
        }
        self.hold(waits_for);
        Split { score: over_time.score().or(at_present.score()), ..split }
    }
}

/// A tranche's time, cut where the verdict changes.
fn parts_of(tranche: &Tranche, verdicts: &Verdicts) -> Vec<Stretch> {
    if tranche.start >= verdicts.present.start {
        return vec![verdicts.present];
    }
    // Income that arrived in no time, and had to wait, is that of its epoch.
    let (start, end) = (tranche.start, tranche.end.max(tranche.start + 1));
    let overlapping = verdicts.stretches.iter().filter(|it| it.start < end && start < it.end);
    overlapping
        .map(|it| Stretch { start: it.start.max(start), end: it.end.min(end), ..*it })
        .collect()
}

/// The score and share of one epoch under a verdict, over the same denominator as all others.
fn rate(verdict: Verdict, measured: &Measured, rules: &PayoutRules) -> Result<Sums, Wait> {
    let epochs = measured.all.epochs.max(1) * measured.attested.epochs.max(1);
    let at = |score| Sums::of(score, rules, epochs);
    Ok(match verdict {
        Verdict::Waits(cause) => return Err(cause),
        Verdict::Idle => at(FULL_SCORE),
        Verdict::Lost => at(0),
        Verdict::Measured { score, .. } => at(score),
        Verdict::Unmeasured { best, next, is_attested } => {
            let like = |time: Sums| {
                let Some(times) = epochs.checked_div(time.epochs) else { return at(next) };
                Sums { epochs, scores: time.scores * times, shares: time.shares * times }
            };
            let rate = at(best).min(like(measured.all));
            if is_attested { rate.min(like(measured.attested)) } else { rate }
        }
    })
}
