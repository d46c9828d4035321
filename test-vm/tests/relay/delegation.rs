//! Delegating, and the delegators' part of rewards.

use surety_api::relay::pairing::{
    ClaimRewards, Delegate, DelegationInfo, Event, Hold, IdleDelegation, MAX_DELEGATIONS,
    ModifyProvider, StakeProvider, Undelegate,
};
use surety_api::relay::{Error, Geolocation};
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, Percent, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, stake};

use crate::staking::{modify, unstake};
use crate::{at, empty, serving};

pub fn undelegate(provider: ActorID, amount: TokenAmount) -> Undelegate {
    Undelegate { provider: at(provider), amount }
}

/// A consumer, and its only provider, who has 100 FIL of its own.
pub fn staked() -> (RelayMarket, ActorID, ActorID) {
    let (mut market, consumer, [provider]) = serving();
    let raise = ModifyProvider { amount: Some(fil(100)), ..modify(provider) };
    market.pay_pairing(provider, raise, 90).ok();
    (market, consumer, provider)
}

/// Has a provider serve 10 CU in the next epoch, when all changes so far hold.
pub fn serve_next(market: &mut RelayMarket, consumer: ActorID, provider: ActorID) {
    market.skip_epochs(1);
    market.serve(consumer, provider, 10).ok();
}

pub fn terms(provider: ActorID, commission: Option<u16>, limit: Option<i64>) -> ModifyProvider {
    let (delegate_commission, delegate_limit) = (commission.map(Percent), limit.map(fil));
    ModifyProvider { delegate_commission, delegate_limit, ..modify(provider) }
}

#[test]
fn a_reward_of_100_is_split_by_stake_commission_and_limit() {
    for (commission, limit, expected) in [
        (0, 1_000, [5_000, 700, 4_300]),
        (5_000, 1_000, [7_500, 350, 2_150]),
        (10_000, 1_000, [10_000, 0, 0]),
        (0, 25, [8_000, 1_120, 880]),
    ] {
        let (mut market, consumer, provider) = staked();
        market.tell_pairing(provider, terms(provider, Some(commission), Some(limit))).ok();
        let (small, large) =
            (market.delegator("a", provider, 14), market.delegator("b", provider, 86));
        serve_next(&mut market, consumer, provider);
        market.pay_out();
        let owed = [provider, small, large].map(|id| market.claimable(id));
        assert_eq!(owed, expected.map(|hundredths| fil(hundredths).div_floor(100)));
    }
}

#[test]
fn a_delegator_has_no_share_of_earlier_payouts_and_claims_its_own_once() {
    let (mut market, consumer, provider) = staked();
    let early = market.delegator("early", provider, 100);
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    let late = market.delegator("late", provider, 200);
    market.tell_pairing(late, ClaimRewards).refused(Error::NoRelayRewards { account: late });
    assert_eq!(market.tell_pairing(early, ClaimRewards).ok(), fil(50));
    market.tell_pairing(early, ClaimRewards).refused_as("NoRelayRewards");

    let consumer = market.subscriber("second");
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    market.delegator("early", provider, 500);
    assert_eq!([provider, early, late].map(|id| market.claimable(id)), [75, 25, 50].map(fil));
}

#[test]
fn undelegated_funds_are_held_and_no_more_comes_out_than_went_in() {
    let (mut market, stranger, [provider]) = serving();
    let delegator = market.delegator("saver", provider, 30);
    market.delegator("another", provider, 100);
    let mut take = |from, amount| market.tell_pairing(from, undelegate(provider, fil(amount)));
    take(delegator, 0).refused(empty("amount"));
    take(delegator, 31).refused(Error::DelegationTooSmall { had: fil(30), needed: fil(31) });
    take(stranger, 1).refused(Error::DelegationTooSmall { had: fil(0), needed: fil(1) });
    take(delegator, 10).emitted(Event::DelegationSet { delegator, provider, amount: fil(20) });
    let summary = market.summary(delegator);
    assert_eq!(summary.delegations, [DelegationInfo { provider, amount: fil(20) }]);
    assert_eq!(summary.unstaked, [Hold { amount: fil(10), until: 60 + 6 * HOUR }]);

    market.tell_pairing(provider, unstake(provider, &[FVM])).ok();
    market.tell_pairing(delegator, undelegate(provider, fil(20))).ok();
    market.tell_pairing(delegator, ClaimRewards).refused_as("NoRelayRewards");
    market.chain.advance(6 * HOUR);
    assert_eq!(market.tell_pairing(delegator, ClaimRewards).ok(), fil(30));
}

#[test]
fn a_delegation_needs_fil_an_open_provider_and_room() {
    let (mut market, delegator, [closed, open @ ..]) = serving::<{ MAX_DELEGATIONS + 2 }>();
    market.chain.checks_invariants = false;
    market.tell_pairing(closed, terms(closed, None, Some(0))).ok();
    let mut send = |to, value| market.pay_pairing(delegator, Delegate { provider: at(to) }, value);
    send(open[0], 0).refused(empty("the FIL sent"));
    send(delegator, 1).refused(Error::UnknownRelayProvider { provider: delegator });
    send(closed, 1).refused(Error::TakesNoDelegations { provider: closed });
    open[1..].iter().for_each(|&provider| send(provider, 1).ok());
    send(open[0], 1).refused_as("TooLong");
    send(open[1], 1).ok();

    // One that has ended is kept for the epochs that it backed, and takes no place.
    market.skip_epochs(1);
    market.tell_pairing(delegator, undelegate(open[2], fil(1))).ok();
    market.pay_pairing(delegator, Delegate { provider: at(open[0]) }, 1).ok();
    assert_eq!(market.summary(delegator).delegations.len(), MAX_DELEGATIONS);
}

#[test]
fn delegations_are_spread_over_chains_by_the_stake_on_each() {
    let (mut market, _, [provider]) = serving();
    market.delegator("saver", provider, 100);
    market.pay_pairing(provider, stake(ETH, Geolocation::EU), 30).ok();
    let entries = market.summary(provider).provider.into_iter();
    assert_eq!(entries.map(|entry| entry.delegate_total).collect::<Vec<_>>(), [fil(25), fil(75)]);
}

#[test]
fn terms_turn_against_delegators_by_one_percent_a_day() {
    let (mut market, _, [provider]) = serving();
    let set = |market: &mut RelayMarket, commission, limit| {
        market.tell_pairing(provider, terms(provider, commission, limit))
    };
    set(&mut market, Some(5_000), Some(100)).ok();
    market.delegator("saver", provider, 10);
    set(&mut market, Some(5_051), None)
        .refused(Error::CommissionStepTooLarge { had: Percent(5_051), most: Percent(5_050) });
    set(&mut market, None, Some(98))
        .refused(Error::LimitStepTooLarge { had: fil(98), least: fil(99) });
    let by_staking =
        StakeProvider { delegate_commission: Some(Percent::ALL), ..stake(ETH, Geolocation::EU) };
    market.pay_pairing(provider, by_staking, 10).refused_as("CommissionStepTooLarge");
    set(&mut market, Some(5_050), Some(99)).ok();

    market.chain.advance(DAY - 1);
    set(&mut market, Some(1_000), Some(500)).ok();
    set(&mut market, Some(1_001), None).refused_as("ChangedTooRecently");
    set(&mut market, None, Some(499)).refused_as("ChangedTooRecently");
    market.chain.advance(1);
    set(&mut market, Some(1_010), None).ok();
}

#[test]
fn a_commission_below_one_percent_rises_by_the_smallest_step() {
    let (mut market, _, [provider]) = serving();
    market.delegator("saver", provider, 10);
    market
        .tell_pairing(provider, terms(provider, Some(2), None))
        .refused(Error::CommissionStepTooLarge { had: Percent(2), most: Percent(1) });
    market.tell_pairing(provider, terms(provider, Some(1), None)).ok();
}

#[test]
fn a_vault_cannot_shed_its_delegators_by_staking_again_without_a_limit() {
    let (mut market, consumer, provider) = staked();
    let delegator = market.delegator("saver", provider, 100);
    market.tell_pairing(provider, unstake(provider, &[FVM])).ok();
    let closed = StakeProvider { delegate_limit: fil(0), ..stake(FVM, Geolocation::EU) };
    market.pay_pairing(provider, closed, 100).ok();
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    assert_eq!(market.claimable(delegator), fil(50));
}

#[test]
fn a_lawful_cut_of_the_limit_cuts_the_delegators_weight() {
    let (mut market, consumer, provider) = staked();
    market.tell_pairing(provider, terms(provider, None, Some(100))).ok();
    let delegator = market.delegator("saver", provider, 300);
    market.tell_pairing(provider, terms(provider, None, Some(99))).ok();
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    assert_eq!(market.claimable(delegator), fil(100 * 99).div_floor(199));
}

#[test]
fn fil_beyond_the_limit_is_idle_until_its_owner_takes_up_room() {
    let (mut market, consumer, provider) = staked();
    market.tell_pairing(provider, terms(provider, None, Some(100))).ok();
    let (saver, whale) = (market.delegator("saver", provider, 100), market.chain.account("whale"));
    let delegate = || Delegate { provider: at(provider) };
    let idle = |market: &RelayMarket| {
        market.ask_pairing(IdleDelegation { delegator: at(whale), provider: at(provider) }).ok()
    };
    market.pay_pairing(whale, delegate(), 900).emitted(Event::DelegationIdle {
        delegator: whale,
        provider,
        amount: fil(900),
    });
    serve_next(&mut market, consumer, provider);

    market.tell_pairing(saver, undelegate(provider, fil(40))).ok();
    assert_eq!(idle(&market), fil(900));
    market.tell_pairing(whale, delegate()).ok();
    assert_eq!(idle(&market), fil(860));
    market.tell_pairing(whale, undelegate(provider, fil(860))).ok();
    market.tell_pairing(whale, delegate()).refused(empty("the FIL sent"));
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    let owed = [provider, saver, whale].map(|id| market.claimable(id));
    assert_eq!(owed, [50, 25 + 15 + 40, 10 + 860].map(fil));
}

#[test]
fn fil_that_is_beyond_the_limit_on_one_of_two_chains_dilutes_nobody() {
    let (mut market, consumer, provider) = staked();
    let closed = StakeProvider { delegate_limit: fil(50), ..stake(ETH, Geolocation::EU) };
    market.pay_pairing(provider, closed, 100).ok();
    let saver = market.delegator("saver", provider, 100);
    let late = market.delegator("late", provider, 400);
    // Of these 400 FIL, and of the 200 that leave, only the half on FVM counts.
    market.tell_pairing(late, undelegate(provider, fil(200))).ok();
    serve_next(&mut market, consumer, provider);
    market.pay_out();
    assert_eq!([provider, saver, late].map(|id| market.claimable(id)), [50, 25, 225].map(fil));
}
