//! From a reading to a score, and from a score to a share: the rules of all that pays by the result.

use super::allocator::PayoutRules;
use super::registry::FULL_SCORE;
use crate::Percent;
use crate::oracle::Indicators;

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

/// The provider's share of its income.
pub fn share(rules: &PayoutRules, score: u8) -> Percent {
    if score >= rules.good_score {
        Percent::ALL
    } else if score >= rules.fair_score {
        rules.fair_share
    } else {
        rules.poor_share
    }
}
