//! An SLA's targets.

pub use surety_api::storage::scoring::require_any;

#[cfg(test)]
mod tests {
    use proptest::array::uniform6;
    use proptest::option;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use surety_api::Percent;
    use surety_api::oracle::Indicators;
    use surety_api::storage::scoring::score;

    /// Indicators from six levels, of which a higher one is always the better.
    fn at(levels: [Option<u16>; 6]) -> Indicators {
        let [availability, indexing, retention, stability, ..] = levels.map(|it| it.map(Percent));
        let (latency, bandwidth) = (levels[4].map(|it| (!it).into()), levels[5].map(u32::from));
        Indicators { availability, latency, indexing, retention, bandwidth, stability }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_score_is_the_share_of_levels_reached(
            targets in uniform6(option::of(0..4u16)),
            measured in uniform6(option::of(0..4u16)),
        ) {
            let set = Vec::from_iter(targets.iter().zip(&measured).filter(|it| it.0.is_some()));
            prop_assume!(!set.is_empty());
            let met = set.iter().filter(|(target, measured)| measured >= target).count();
            prop_assert_eq!(usize::from(score(&at(targets), &at(measured))), 100 * met / set.len());
        }
    }

    const TARGETS: Indicators = Indicators {
        availability: Some(Percent(9995)),
        latency: Some(200),
        indexing: Some(Percent(9000)),
        retention: Some(Percent(8000)),
        bandwidth: Some(100),
        stability: Some(Percent(7000)),
    };

    #[test]
    fn each_target_is_met_at_its_value_and_missed_one_step_beyond() {
        assert_eq!(score(&TARGETS, &TARGETS), 100);
        for measured in [
            Indicators { availability: Some(Percent(9994)), ..TARGETS },
            Indicators { latency: Some(201), ..TARGETS },
            Indicators { indexing: Some(Percent(8999)), ..TARGETS },
            Indicators { retention: Some(Percent(7999)), ..TARGETS },
            Indicators { bandwidth: Some(99), ..TARGETS },
            Indicators { stability: Some(Percent(6999)), ..TARGETS },
        ] {
            assert_eq!(score(&TARGETS, &measured), 83, "{measured:?}");
            assert_eq!(score(&measured, &TARGETS), 100, "{measured:?} as the targets");
        }
    }

    #[test]
    fn what_is_not_measured_is_not_met() {
        assert_eq!(score(&TARGETS, &Indicators { latency: None, ..TARGETS }), 83);
        assert_eq!(score(&TARGETS, &Indicators::default()), 0);
    }

    #[test]
    fn only_targets_that_are_set_count() {
        let three = Indicators { indexing: None, retention: None, stability: None, ..TARGETS };
        assert_eq!(score(&three, &three), 100);
        assert_eq!(score(&three, &Indicators { bandwidth: Some(0), ..TARGETS }), 66);
    }
}
