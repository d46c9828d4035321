//! From a reading to a score, and from a score to a share: the rules of all that pays by the result.

use super::allocator::PayoutRules;
use super::registry::FULL_SCORE;
use crate::error::check_range;
use crate::oracle::Indicators;
use crate::{Error, Percent, ensure, wire};

/// Refuses targets that promise nothing.
pub fn require_any(targets: &Indicators) -> Result<(), Error> {
    ensure!(*targets != Indicators::default(), Error::empty("targets"));
    Ok(())
}

/// The share of the targets that are met, in whole percent, rounded down.
pub fn score(targets: &Indicators, measured: &Indicators) -> u8 {
    let verdicts = [
        verdict(targets.availability, measured.availability, PartialOrd::ge),
        verdict(targets.latency, measured.latency, PartialOrd::le),
        verdict(targets.indexing, measured.indexing, PartialOrd::ge),
        verdict(targets.retention, measured.retention, PartialOrd::ge),
        verdict(targets.bandwidth, measured.bandwidth, PartialOrd::ge),
        verdict(targets.stability, measured.stability, PartialOrd::ge),
    ];
    let set = verdicts.iter().flatten().count();
    let met = verdicts.iter().flatten().filter(|met| **met).count();
    (usize::from(FULL_SCORE) * met / set.max(1)) as u8
}

/// Whether a target is met, if it is set. What was not measured is not met.
fn verdict<T>(target: Option<T>, measured: Option<T>, meets: fn(&T, &T) -> bool) -> Option<bool> {
    target.map(|target| measured.is_some_and(|measured| meets(&measured, &target)))
}

/// The share that each score earns.
#[wire]
#[derive(Copy)]
pub struct Steps {
    /// From this score up, the provider gets everything.
    #[default("80")]
    pub good_score: u8,
    /// From this score up, it gets the fair share.
    #[default("50")]
    pub fair_score: u8,
    /// Its share at a fair score.
    #[default("50%")]
    pub fair_share: Percent,
    /// Its share below that, in the lowest step.
    #[default("10%")]
    pub poor_share: Percent,
}

impl Steps {
    /// Whether a score is in the lowest step.
    pub fn is_poor(&self, score: u8) -> bool {
        score < self.fair_score
    }

    /// The provider's share at a score.
    pub fn share(&self, score: u8) -> Percent {
        match score {
            _ if score >= self.good_score => Percent::ALL,
            _ if self.is_poor(score) => self.poor_share,
            _ => self.fair_share,
        }
    }

    /// Refuses steps under which a better score would pay less.
    pub fn require_rising(&self) -> Result<(), Error> {
        check_range("good_score", self.good_score, 0..=FULL_SCORE.into())?;
        check_range("fair_score", self.fair_score, 0..=self.good_score.into())?;
        let poor_share = "poor_share, in hundredths of a percent,";
        check_range(poor_share, self.poor_share.0, 0..=self.fair_share.0.into())
    }
}

impl From<&PayoutRules> for Steps {
    fn from(rules: &PayoutRules) -> Self {
        let &PayoutRules { good_score, fair_score, fair_share, poor_share, .. } = rules;
        Self { good_score, fair_score, fair_share, poor_share }
    }
}

/// The provider's share of its income.
pub fn share(rules: &PayoutRules, score: u8) -> Percent {
    Steps::from(rules).share(score)
}
