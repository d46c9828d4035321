//! The arithmetic of rules, votes and the SLA.

use surety_api::error::check_range;
use surety_api::fabric::{Error, MAX_PERIOD, Rules, Sla};
use surety_api::{ChainEpoch, Percent, Result, ensure};

use crate::state::Enforcement;

/// What an oracle reported of a provider.
#[derive(Clone, Copy)]
pub struct Availability {
    pub share: Percent,
    pub reported_at: ChainEpoch,
}

/// Refuses rules under which a space could not work.
pub fn validate(rules: &Rules) -> Result<()> {
    ensure!(rules.vote_threshold.0 > 0, surety_api::Error::empty("vote_threshold"));
    ensure!(rules.partition_number > 0, surety_api::Error::empty("partition_number"));
    check_range("voting_period", rules.voting_period, 1..=MAX_PERIOD)?;
    // With less, a member could leave and claim its bond while a vote to slash it was still open.
    check_range("unbonding_period", rules.unbonding_period, rules.voting_period..=MAX_PERIOD)?;
    check_range("period", rules.sla.period, 1..=MAX_PERIOD)?;
    Ok(check_range("max_report_age", rules.sla.max_report_age, 1..=MAX_PERIOD)?)
}

/// The fewest votes that make up the threshold's share of the voters.
pub fn approvals_needed(threshold: Percent, voters: u64) -> u64 {
    (voters * u64::from(threshold.0)).div_ceil(Percent::ALL.0.into())
}

/// The availability as a share of the target, rounded down, and at most 100%.
pub fn score(availability: Percent, target: Percent) -> Percent {
    if availability >= target {
        return Percent::ALL;
    }
    Percent((u32::from(availability.0) * u32::from(Percent::ALL.0) / u32::from(target.0)) as u16)
}

/// Refuses a report that meets the target, has been punished, or comes too soon after one that has.
pub fn require_new_breach(
    sla: &Sla,
    report: Availability,
    last: Option<Enforcement>,
    now: ChainEpoch,
) -> Result<(), Error> {
    let (had, needed) = (report.share, sla.availability);
    ensure!(had < needed, Error::AvailabilityMet { had, needed });
    if let Some(Enforcement { slashed_at, reported_at, .. }) = last {
        ensure!(report.reported_at > reported_at, Error::ReportAlreadyEnforced { reported_at });
        let until = slashed_at + sla.period;
        ensure!(now >= until, Error::SlashedThisPeriod { until });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn the_default_threshold_is_a_strict_majority() {
        let needed = [1, 2, 3, 4, 5, 100].map(|voters| approvals_needed(Percent(5001), voters));
        assert_eq!(needed, [1, 2, 2, 3, 3, 51]);
    }

    #[test]
    fn a_target_of_zero_is_always_met() {
        assert_eq!(score(Percent(0), Percent(0)), Percent::ALL);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn approvals_are_the_fewest_that_reach_the_threshold(
            threshold in 1..=10_000u16,
            voters in 1..100_000u64,
        ) {
            let needed = approvals_needed(Percent(threshold), voters);
            let reaches = |votes: u64| votes * 10_000 >= voters * u64::from(threshold);
            prop_assert!((1..=voters).contains(&needed) && reaches(needed) && !reaches(needed - 1));
        }

        #[test]
        fn a_score_is_full_exactly_when_the_target_is_met(
            availability in 0..=10_000u16,
            target in 1..=10_000u16,
        ) {
            let score = score(Percent(availability), Percent(target));
            prop_assert_eq!(score == Percent::ALL, availability >= target);
            prop_assert!((Percent(availability)..=Percent::ALL).contains(&score));
        }
    }
}
