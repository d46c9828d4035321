use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use surety_api::builtin::{ACCOUNT_TYPE, BURN, MANIFEST, MINER_TYPE};
use surety_api::{BigInt, Percent, TokenAmount};
use surety_relay_rules::complaints::{Tally, counted};
use surety_relay_rules::sharing::{Split, whole_atto};
use surety_relay_rules::{overdraft, parties, terms};

#[test]
fn only_accounts_and_contracts_send_and_only_contracts_report() {
    let (multisig, evm) = (Some(9), Some(14));
    let kinds = [None, evm, multisig, Some(ACCOUNT_TYPE), Some(MINER_TYPE)];
    assert_eq!(kinds.map(|kind| parties::can_send(100, kind)), [true, true, true, true, false]);
    assert_eq!(kinds.map(parties::can_report), [true, true, false, false, false]);
    assert!(!parties::can_send(BURN, Some(ACCOUNT_TYPE)));
}

#[test]
fn an_actor_that_a_network_adds_to_its_manifest_is_not_taken_for_a_built_in_one() {
    let added = Some(MANIFEST.len() as i32 + 1);
    assert!(parties::can_send(100, added) && parties::can_report(added));
}

#[test]
fn a_limit_of_a_few_attofil_can_still_fall() {
    let below = |atto: u64| terms::one_step_below(&TokenAmount::from_atto(atto));
    assert_eq!([0, 99, 200].map(below), [0, 98, 198].map(TokenAmount::from_atto));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn one_subscription_never_outweighs_service_to_others_and_two_lose_nothing(
        complaint_cu in 0..300u64, serviced_cu in 1..300u64,
    ) {
        let loudest = Tally { complaint_cu, serviced_cu: 0 };
        let jails = |complaint_cu| counted(Tally { complaint_cu, serviced_cu }, loudest) > serviced_cu;
        prop_assert!(!jails(complaint_cu));
        prop_assert_eq!(jails(2 * complaint_cu), 2 * complaint_cu > serviced_cu);
    }

    #[test]
    fn the_level_is_the_lowest_that_cuts_no_more_than_the_excess(
        amounts in proptest::collection::vec(0..50u64, 0..6), excess in 0..200u64,
    ) {
        let cut = |level| amounts.iter().map(|amount| amount.saturating_sub(level)).sum::<u64>();
        let lowest = (0..=50).find(|&level| cut(level) <= excess);
        prop_assert_eq!(Some(overdraft::level(amounts.clone(), excess)), lowest);
    }

    #[test]
    fn a_share_gets_its_exact_part_rounded_down_once(
        [reward, own, held, others] in [1..1u128 << 88, 1..1u128 << 88, 1..1u128 << 88, 1..1u128 << 88],
        commission in 0..=10_000u16,
    ) {
        let shares = TokenAmount::from_atto(held + others);
        let split = Split { own: TokenAmount::from_atto(own), weight: shares.clone(), shares, commission: Percent(commission) };
        let per_share = split.per_share(&TokenAmount::from_atto(reward), &2.into(), &3.into());
        let exact = BigInt::from(reward) * 2 * held * (10_000 - commission)
            / (BigInt::from(own + held + others) * 30_000);
        prop_assert_eq!(whole_atto(&(per_share * held)), TokenAmount::from_atto(exact));
    }
}
