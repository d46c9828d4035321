//! The provider's own FIL, and the quota that it goes through.

use ipld_core::ipld::Ipld;
use surety_api::builtin::miner::{self, WithdrawBalance};
use surety_api::storage::Error;
use surety_api::storage::beneficiary::{
    AcceptBeneficiary, AddCollateral, ChangeBeneficiary, Event, SetReserve, Settle, Wait, Withdraw,
};
use surety_api::units::{DAY, MIB};
use surety_api::{ActorID, Method, TokenAmount};
use surety_test_vm::{Behaviour, Builtins, Chain, Provider, StorageMarket, fil};

use crate::world::{Cast, Steps, config, id, world};

/// A provider with one claim, whose income is split at a tenth.
fn failing() -> (StorageMarket, Cast) {
    let (mut m, cast) = world();
    m.store(cast.alice, cast.miner, &[MIB]);
    m.report(cast.miner, 0);
    (m, cast)
}

fn split(m: &mut StorageMarket, provider: Provider, rewards: i64) -> [TokenAmount; 2] {
    let settled = m.earn(provider, rewards);
    [settled.booked, settled.withheld]
}

fn add_collateral(m: &mut StorageMarket, provider: Provider, amount: i64) {
    let added =
        m.chain.send_value(provider.owner, provider.beneficiary, AddCollateral, fil(amount));
    added.emitted(Event::PrincipalAdded { amount: fil(amount) });
}

fn propose(m: &mut StorageMarket, from: ActorID, miner: ActorID, nominee: ActorID, quota: i64) {
    let new_expiration = if quota == 0 { 0 } else { StorageMarket::TERM_END };
    let (new_beneficiary, new_quota) = (id(nominee), fil(quota));
    let change = miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration };
    m.chain.send(from, miner, change).ok();
}

#[test]
fn collateral_that_is_added_comes_back_whole_and_once() {
    let (mut m, Cast { provider, miner, owner, escrow, .. }) = failing();
    m.chain.send(owner, escrow, AddCollateral).refused_as("Empty");
    let blank = *m.chain.deployment.actors["beneficiary"].last().unwrap();
    m.chain.send_value(owner, blank, AddCollateral, fil(1)).refused(Error::BeneficiaryBlank);

    add_collateral(&mut m, provider, 50);
    assert_eq!((m.chain.balance(miner), m.books(escrow).principal), (fil(50), fil(50)));
    m.chain.reward(miner, fil(10)).unwrap();
    let settled = m.as_anyone(escrow, Settle);
    settled.emitted(Event::Settled { miner, score: 0, booked: fil(1), withheld: fil(9) });
    assert_eq!(settled.emitted(Event::PrincipalReturned { amount: fil(50) }).ok().booked, fil(51));
    assert_eq!(split(&mut m, provider, 10), [fil(1), fil(9)]);
}

#[test]
fn what_is_withdrawn_into_the_miner_is_not_split_again() {
    let (mut m, Cast { provider, miner, owner, escrow, .. }) = failing();
    m.earn(provider, 100);
    m.chain.pay(owner, escrow, fil(20));
    assert_eq!(m.chain.send(owner, escrow, Withdraw { recipient: id(miner) }).ok(), fil(10));
    assert_eq!(split(&mut m, provider, 0), [fil(12), fil(18)]);
}

#[test]
fn a_renewal_turns_no_rewards_into_principal() {
    let (mut m, Cast { provider, miner, escrow, .. }) = failing();
    m.chain.reward(miner, fil(10)).unwrap();
    m.propose(provider, StorageMarket::quota(), StorageMarket::TERM_END + 1);
    m.as_anyone(escrow, AcceptBeneficiary).ok();
    assert_eq!(split(&mut m, provider, 0), [fil(1), fil(9)]);
}

#[test]
fn a_balance_that_can_still_leave_another_way_is_no_principal() {
    let (mut m, Cast { bob, .. }) = world();
    let second @ Provider { miner, owner, beneficiary } = m.bind("second");
    [owner, bob].into_iter().for_each(|from| propose(&mut m, from, miner, bob, 1_000));
    m.chain.pay(owner, miner, fil(100));
    m.propose(second, StorageMarket::quota(), StorageMarket::TERM_END);
    m.as_anyone(beneficiary, AcceptBeneficiary).ok();

    // Bob could take any of it out again, to be added once more.
    let pays_bob = Error::WrongBeneficiary { provider: miner, had: id(bob), needed: beneficiary };
    m.chain.send_value(owner, beneficiary, AddCollateral, fil(30)).refused(pays_bob);
    m.chain.pay(owner, beneficiary, fil(30));
    m.earn(second, 0);
    assert_eq!(m.chain.send(owner, beneficiary, Withdraw { recipient: id(miner) }).ok(), fil(30));

    propose(&mut m, bob, miner, beneficiary, 200_000_000_000);
    assert_eq!(m.chain.query(miner, miner::GetBeneficiary).active.beneficiary, id(beneficiary));
    assert_eq!(m.books(beneficiary).principal, fil(0));
}

#[test]
fn a_term_that_the_admin_approves_begins_like_any_other() {
    let (mut m, _) = world();
    let Provider { miner, owner, beneficiary } = m.bind("second");
    m.chain.pay(owner, miner, fil(100));
    m.chain.advance(DAY);
    let began = m.chain.epoch();
    for quota in [1_000, 2_000] {
        propose(&mut m, owner, miner, beneficiary, quota);
        let (new_beneficiary, new_expiration) = (id(beneficiary), StorageMarket::TERM_END);
        let approval = ChangeBeneficiary { new_beneficiary, new_quota: fil(quota), new_expiration };
        m.chain.send(m.admin, beneficiary, approval).ok();
        let books = m.books(beneficiary);
        assert_eq!((books.principal, books.since), (fil(100), began));
        m.chain.advance(DAY);
        m.chain.reward(miner, fil(10)).unwrap();
    }
}

#[test]
fn rewards_that_have_arrived_do_not_pass_for_collateral_that_is_added_later() {
    let (mut m, Cast { provider, miner, owner, escrow, .. }) = failing();
    m.chain.reward(miner, fil(10)).unwrap();
    m.chain.send(owner, miner, WithdrawBalance { amount_requested: fil(10) }).ok();
    add_collateral(&mut m, provider, 10);
    propose(&mut m, owner, miner, owner, 0);
    let (new_beneficiary, new_quota) = (id(owner), fil(0));
    let release = ChangeBeneficiary { new_beneficiary, new_quota, new_expiration: 0 };
    m.chain.send(m.admin, escrow, release).ok();
    m.chain.send(owner, miner, WithdrawBalance { amount_requested: fil(10) }).ok();
    assert_eq!(split(&mut m, provider, 0), [fil(1), fil(9)]);
}

#[test]
fn the_owners_reserve_stays_in_the_miner_as_far_as_it_is_principal() {
    let (mut m, Cast { provider, miner, owner, escrow, .. }) = failing();
    let reserve = |amount| SetReserve { amount: fil(amount) };
    for outsider in [m.admin, m.chain.actor("miner-worker")] {
        m.chain.send(outsider, escrow, reserve(1)).refused_as("WrongCaller");
    }
    m.chain.send(owner, escrow, reserve(500)).emitted(Event::ReserveSet { amount: fil(500) });
    add_collateral(&mut m, provider, 50);
    assert_eq!(split(&mut m, provider, 10), [fil(1), fil(9)]);
    assert_eq!((m.chain.balance(miner), m.books(escrow).reserve), (fil(50), fil(500)));

    m.chain.send(owner, escrow, reserve(30)).ok();
    assert_eq!(split(&mut m, provider, 10), [fil(21), fil(9)]);
    // The owner can also push it out of the miner.
    m.chain.send(owner, miner, WithdrawBalance { amount_requested: fil(30) }).ok();
    assert_eq!(split(&mut m, provider, 0), [fil(30), fil(0)]);
}

/// The mock miner has no pledge, so the tests that use this need `SURETY_BUILTIN_ACTORS`.
fn set_pledge(m: &mut StorageMarket, miner: ActorID, amount: i64) {
    const INITIAL_PLEDGE: usize = 5;
    let machine = &mut m.chain.machine;
    let mut state: Vec<Ipld> = machine.blocks.load(&machine.actor(miner).unwrap().state).unwrap();
    state[INITIAL_PLEDGE] = ipld_core::serde::to_ipld(fil(amount)).unwrap();
    let head = machine.blocks.save(&state).unwrap();
    machine.edit_actor(miner, |actor| actor.state = head).unwrap();
}

#[test]
fn a_pledge_from_before_joining_comes_back_unsplit() {
    if Builtins::from_env().are_mocks() {
        return;
    }
    let (mut m, Cast { alice, .. }) = world();
    let late @ Provider { miner, owner, beneficiary } = m.bind("late");
    m.chain.pay(owner, miner, fil(100));
    set_pledge(&mut m, miner, 70);
    m.propose(late, StorageMarket::quota(), StorageMarket::TERM_END);
    m.as_anyone(beneficiary, AcceptBeneficiary).emitted(Event::PrincipalAdded { amount: fil(100) });
    m.register(alice, miner);
    m.store(alice, miner, &[MIB]);
    m.report(miner, 0);
    assert_eq!(split(&mut m, late, 10), [fil(31), fil(9)]);
    assert_eq!(split(&mut m, late, 10), [fil(1), fil(9)]);
    set_pledge(&mut m, miner, 0);
    assert_eq!(split(&mut m, late, 10), [fil(71), fil(9)]);
}

#[test]
fn pledged_principal_comes_back_when_it_is_free_and_not_before() {
    if Builtins::from_env().are_mocks() {
        return;
    }
    let (mut m, Cast { provider, miner, owner, escrow, .. }) = failing();
    // A stranger's dust must not make later collateral answer for an earlier pledge.
    m.chain.send_value(m.admin, escrow, AddCollateral, fil(1)).ok();
    m.chain.pay(owner, miner, fil(6));
    set_pledge(&mut m, miner, 7);
    m.chain.send(owner, escrow, SetReserve { amount: fil(50) }).ok();
    add_collateral(&mut m, provider, 50);
    set_pledge(&mut m, miner, 47);
    assert_eq!(split(&mut m, provider, 100), [fil(10), fil(90)]);
    assert_eq!(m.chain.balance(miner), fil(57));

    set_pledge(&mut m, miner, 6);
    m.chain.send(owner, escrow, SetReserve { amount: fil(0) }).ok();
    assert_eq!(split(&mut m, provider, 0), [fil(51), fil(0)]);
}

#[test]
fn the_time_of_rewards_that_the_miner_holds_back_stays_open() {
    let (mut m, Cast { provider, miner, escrow, .. }) = failing();
    m.report_after(3 * DAY, miner, 0);
    m.chain.reward(miner, fil(3)).unwrap();
    let paying = m.chain.machine.actor(miner).unwrap();
    let twin = m.chain.machine.add_actors(&paying, 1).unwrap()[0];
    let methods = vec![miner::GetAvailableBalance::NUMBER];
    m.chain.make_puppet(miner, &Behaviour::Filter { to: twin, methods }).unwrap();
    let waits = Event::IncomeWaits { miner, cause: Wait::Miner, waiting: fil(0) };
    m.as_anyone(escrow, Settle).emitted(waits);

    m.chain.machine.set_actors(&[(miner, paying)]).unwrap();
    m.report_after(DAY, miner, 5);
    assert_eq!(m.earn(provider, 7).withheld, fil(27).div_floor(4));
}

/// The least quota is 1,000 FIL, and a provider with a full score has 1,200.
fn small_quota() -> (StorageMarket, Provider) {
    let mut config = config();
    config.storage.min_quota = fil(1_000);
    let mut m = StorageMarket::on(Chain::configured(&config));
    let (provider, alice) = (m.bind("miner"), m.chain.account("alice"));
    m.propose(provider, fil(1_200), StorageMarket::TERM_END);
    m.as_anyone(provider.beneficiary, AcceptBeneficiary).ok();
    m.register(alice, provider.miner);
    m.store_piece((alice, provider.miner), 1, MIB, 5 * DAY);
    m.report(provider.miner, 5);
    (m, provider)
}

#[test]
fn below_half_of_the_least_quota_everything_waits_for_a_renewal_or_the_last_deals_end() {
    let (mut m, provider @ Provider { miner, beneficiary, .. }) = small_quota();
    assert_eq!(m.earn(provider, 700).booked, fil(700));
    add_collateral(&mut m, provider, 4);
    m.chain.reward(miner, fil(1)).unwrap();
    let waits = Event::IncomeWaits { miner, cause: Wait::Quota, waiting: fil(5) };
    assert_eq!(m.as_anyone(beneficiary, Settle).emitted(waits).ok().booked, fil(0));

    let mut later = m.clone();
    later.chain.advance(5 * DAY + 1);
    assert_eq!(later.earn(provider, 0).booked, fil(5));
    m.propose(provider, fil(1_705), StorageMarket::TERM_END);
    m.as_anyone(beneficiary, AcceptBeneficiary).ok();
    assert_eq!(m.earn(provider, 0).booked, fil(5));
}

#[test]
fn an_owner_who_uses_the_quota_up_at_once_and_leaves_gets_nothing_until_it_is_back() {
    let (mut m, provider @ Provider { miner, owner, beneficiary }) = small_quota();
    m.chain.pay(owner, miner, fil(1_200));
    m.chain.send(owner, miner, WithdrawBalance { amount_requested: fil(1_200) }).ok();
    propose(&mut m, owner, miner, owner, 0);
    assert_eq!(m.earn(provider, 0).waiting, fil(1_200));
    m.propose(provider, fil(1_000), StorageMarket::TERM_END);

    // A proposal that a friend never lets take effect is no return.
    let (mut feint, friend) = (m.clone(), m.admin);
    [owner, friend].into_iter().for_each(|from| propose(&mut feint, from, miner, friend, 1));
    feint.propose(provider, fil(1_000), StorageMarket::TERM_END);
    feint.as_anyone(beneficiary, AcceptBeneficiary).ok();
    assert_eq!(feint.earn(provider, 0).waiting, fil(1_200));

    m.as_anyone(beneficiary, AcceptBeneficiary).ok();
    assert_eq!(m.earn(provider, 0).booked, fil(1_200));
}

#[test]
fn the_quota_cannot_be_used_up_between_an_allocation_and_its_claim() {
    let (mut m, provider @ Provider { miner, beneficiary, .. }) = small_quota();
    let alice = m.chain.account("alice");
    m.report_after(6 * DAY, miner, 5);
    m.grant(alice, miner, MIB);
    m.allocate(alice, miner, &[MIB]);
    assert_eq!(m.earn(provider, 701).booked, fil(0));
    assert_eq!(m.books(beneficiary).waits_for, Some(Wait::Quota));
    m.report_after(StorageMarket::CLAIM_WINDOW + 1, miner, 5);
    assert_eq!(m.earn(provider, 0).booked, fil(701));
}

#[test]
fn gifts_use_up_no_quota() {
    let (mut m, provider) = small_quota();
    m.chain.pay(provider.owner, provider.beneficiary, fil(5_000));
    assert_eq!(m.earn(provider, 1).booked, fil(5_001));
}
