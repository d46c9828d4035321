use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use surety_api::relay::pairing::{Parameters, QosReport};
use surety_api::relay::{Plan, Policy};
use surety_api::{BigNumber, Decimal, Percent, TokenAmount};
use surety_relay_rules::{qos, terms};

use crate::refusal;

fn atto(amount: u128) -> TokenAmount {
    TokenAmount::from_atto(amount)
}

/// In thousandths.
fn report(latency: u64, availability: u64, sync: u64) -> QosReport {
    let [latency, availability, sync] =
        [latency, availability, sync].map(|each| Decimal(each * 1_000));
    QosReport { latency, availability, sync }
}

#[test]
fn passable_qos_puts_half_of_the_cu_at_stake() {
    let tracked =
        |report| qos::tracked_cu(100, qos::passable(&report).unwrap(), Percent::whole(50));
    let reports = [report(1_000, 1_000, 1_000), report(1_000, 500, 1_000), report(0, 0, 0)];
    assert_eq!(reports.map(tracked), [100, 89, 50]);
    assert_eq!(qos::tracked_cu(u64::MAX, Decimal::ONE, Percent::ALL), u64::MAX);
    assert_eq!(refusal(qos::passable(&report(1_001, 0, 0))), "BadQosReport");
}

#[test]
fn excellence_adds_latency_lag_and_failures() {
    let score = |report| qos::excellence(&report, &Parameters::default());
    assert_eq!(score(report(1_000, 1_000, 1_000)), Ok(Decimal(1_300_000)));
    assert_eq!(score(report(100, 500, 500)), Ok(Decimal(3_250_000)));
    let worst =
        QosReport { latency: Decimal(u64::MAX), availability: Decimal(1), sync: Decimal(u64::MAX) };
    assert_eq!(score(worst), Ok(Decimal(1_000_000_000)));
    for availability in [0, 1_001] {
        assert_eq!(refusal(score(report(0, availability, 0))), "BadQosReport");
    }
}

#[test]
fn only_a_whole_year_is_discounted() {
    let plan = |price| Plan {
        index: "basic".into(),
        description: String::new(),
        r#type: String::new(),
        price: atto(price),
        annual_discount_percentage: Percent::whole(25),
        projects_limit: 0,
        allowed_buyers: vec![],
        plan_policy: Policy::default(),
    };
    let cost =
        |price, months| terms::month_prices(&plan(price), months).iter().sum::<TokenAmount>();
    assert_eq!([cost(100, 12), cost(100, 11), cost(101, 12)], [900, 1_100, 909].map(atto));
}

#[test]
fn commission_comes_out_of_the_delegators_share() {
    let part = |commission| {
        terms::delegators_part(&atto(100), &atto(7), &atto(7), Percent::whole(commission))
    };
    assert_eq!([0, 10, 100].map(part), [50, 45, 0].map(atto));
}

#[test]
fn clusters_follow_the_plan_and_the_months_behind() {
    let clusters = [0, 1, 6, 7].map(|months| terms::cluster("basic", months));
    assert_eq!(clusters, ["basic_0", "basic_6", "basic_6", "basic_7"]);
    assert_eq!(terms::cluster("free", 9), "free");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_accumulator_gives_each_delegator_its_exact_share_rounded_down(
        reward in 0..1u128 << 90, own in 1..1u128 << 90, others in 0..1u128 << 90,
    ) {
        let (reward, own, all) = (atto(reward), atto(own), atto(own + others));
        let mark = BigNumber(terms::reward_per_atto(&reward, &all));
        let exact = terms::share(&reward, own.atto(), all.atto());
        prop_assert_eq!(terms::earned(&own, &BigNumber::default(), &mark), exact);
    }
}
