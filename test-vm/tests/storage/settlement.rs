//! Splitting income by the score, and withdrawing it.

use surety_api::builtin::miner::WithdrawBalance;
use surety_api::storage::beneficiary::{Event, Settle, Settlement, Withdraw};
use surety_api::storage::registry::NoScore;
use surety_api::storage::{Error, MAX_CLIENTS};
use surety_api::units::{DAY, GIB, MIB};
use surety_api::{ExitCode, TokenAmount};
use surety_test_vm::{Behaviour, Key, KeyKind, StorageMarket, fil};

use crate::world::{Cast, Steps, answer, atto, id, sealed, world};

fn split(settlement: Settlement) -> (Option<u8>, TokenAmount, TokenAmount) {
    (settlement.score, settlement.booked, settlement.withheld)
}

#[test]
fn the_share_steps_at_80_and_at_50() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    let registry = m.move_to_puppet(alice, miner, 0);
    for (score, kept) in [(100, 100), (80, 100), (79, 50), (50, 50), (49, 10), (0, 10)] {
        let (mut m, booked, withheld) = (m.clone(), fil(kept), fil(100 - kept));
        m.chain.make_puppet(registry, &Behaviour::Answer(answer(&[score]))).unwrap();
        assert_eq!(split(m.earn(provider, 100)), (Some(score), booked.clone(), withheld.clone()));
        assert_eq!((m.chain.balance(escrow), m.burnt()), (booked.clone(), withheld));
        assert_eq!((m.status(escrow).booked, m.status(escrow).last_score), (booked, Some(score)));
    }
}

#[test]
fn three_equal_clients_at_80_lose_nothing_to_rounding() {
    let (mut m, Cast { provider, miner, alice, bob, stranger, .. }) = world();
    m.register(stranger, miner);
    for client in [alice, bob, stranger] {
        m.store(client, miner, &[32 * GIB]);
    }
    m.report(miner, 4);
    assert_eq!(split(m.earn(provider, 10)), (Some(80), fil(10), fil(0)));
}

#[test]
fn clients_weigh_by_active_bytes_across_registries() {
    let (mut m, Cast { provider, miner, alice, bob, stranger, .. }) = world();
    m.register(stranger, miner);
    for (client, size) in [(alice, MIB), (bob, 2 * MIB), (stranger, 4 * MIB)] {
        m.store(client, miner, &[size]);
    }
    m.grant(bob, miner, 2 * GIB);
    m.allocate(bob, miner, &[GIB]);
    m.move_to_puppet(bob, miner, 10);
    m.report(miner, 5);
    // (5 x 100 + 2 x 10) / 7 is 74.3.
    assert_eq!(m.earn(provider, 0).score, Some(74));
}

#[test]
fn a_provider_with_no_bytes_scores_100_without_a_measurement() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.grant(alice, miner, 2 * MIB);
    m.allocate(alice, miner, &[MIB]);
    assert_eq!(split(m.earn(provider, 7)), (Some(100), fil(7), fil(0)));
}

#[test]
fn what_the_owner_withdraws_to_the_beneficiary_is_income_once() {
    let (mut m, Cast { miner, owner, escrow, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.report(miner, 3);
    m.chain.reward(miner, fil(10)).unwrap();
    m.chain.send(owner, miner, WithdrawBalance { amount_requested: fil(10) }).ok();
    assert_eq!(m.status(escrow).unsettled, fil(10));
    assert_eq!(m.chain.send(owner, escrow, Withdraw { recipient: id(owner) }).ok(), fil(0));

    let settled = Event::Settled { miner, score: 60, booked: fil(5), withheld: fil(5) };
    m.as_anyone(escrow, Settle).emitted(settled);
    let again = m.as_anyone(escrow, Settle);
    assert_eq!((split(again.ok()), again.events.len()), ((Some(60), fil(0), fil(0)), 0));
    assert_eq!((m.status(escrow).booked, m.burnt()), (fil(5), fil(5)));
}

#[test]
fn an_odd_attofil_is_burnt() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.report(miner, 3);
    m.chain.pay(alice, escrow, atto(3));
    assert_eq!(split(m.earn(provider, 0)), (Some(60), atto(1), atto(2)));
}

#[test]
fn income_waits_for_a_measurement_while_what_is_booked_can_be_taken() {
    let (mut m, Cast { provider, miner, owner, escrow, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.report(miner, 5);
    m.earn(provider, 4);
    m.chain.advance(7 * DAY + 1);
    m.chain.reward(miner, fil(10)).unwrap();

    let (registry, cause) = (m.registry, NoScore::Unavailable);
    let deferred = Event::SettlementDeferred { miner, registry, cause, waiting: fil(10) };
    let waiting = Settlement { waiting: fil(10), ..Settlement::default() };
    assert_eq!(m.as_anyone(escrow, Settle).emitted(deferred).ok(), waiting);
    assert_eq!(m.chain.send(owner, escrow, Withdraw { recipient: id(owner) }).ok(), fil(4));
    assert_eq!((m.status(escrow).last_score, m.burnt()), (Some(100), fil(0)));

    m.report(miner, 3);
    assert_eq!(split(m.earn(provider, 2)), (Some(60), fil(6), fil(6)));
}

#[test]
fn a_miner_that_refuses_to_pay_does_not_block_the_rest() {
    let (mut m, Cast { alice, .. }) = world();
    let second = m.provider_until("second", 2 * DAY);
    m.chain.advance_to(2 * DAY - 1);
    assert_eq!(m.earn(second, 1).booked, fil(1));
    m.chain.advance(1);
    m.chain.reward(second.miner, fil(10)).unwrap();
    m.chain.pay(alice, second.beneficiary, fil(3));
    let settled = m.as_anyone(second.beneficiary, Settle);
    assert_eq!(settled.emitted(Event::MinerRefused { exit_code: 18 }).ok().booked, fil(3));
    assert_eq!(m.chain.balance(second.miner), fil(10));
}

#[test]
fn a_settlement_works_off_one_page_and_then_costs_the_same_for_any_number_of_claims() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    let gas = |m: &mut StorageMarket| {
        m.report(miner, 5);
        m.chain.reward(miner, fil(1)).unwrap();
        m.as_anyone(escrow, Settle).gas
    };
    m.store(alice, miner, &[MIB]);
    let for_one = gas(&mut m);

    m.grant(alice, miner, 250 * MIB);
    let claims = m.allocate(alice, miner, &[MIB; 250]);
    m.chain.claim(miner, &claims).unwrap();
    for page in [(100, true), (100, true), (50, false)] {
        let synced = m.earn(provider, 0).synced;
        assert_eq!((synced.claimed, synced.more), page);
    }
    let for_many = gas(&mut m);
    assert!(for_many < for_one + for_one / 20, "{for_many} against {for_one}");
}

#[test]
fn a_provider_with_256_clients_settles_in_a_fiftieth_of_a_block() {
    let (mut m, Cast { miner, escrow, .. }) = world();
    m.chain.checks_invariants = false;
    let expect = |index| {
        let name = format!("client {index}");
        let client = m.chain.account(&name);
        m.register(client, miner);
        m.expect_pieces((client, miner), &[&name], MIB, DAY).ok();
        sealed(&name, MIB, client)
    };
    let pieces = (0..MAX_CLIENTS).map(expect).collect();
    m.chain.checks_invariants = true;
    assert_eq!(m.seal(miner, 1, 10 * DAY, pieces).ok(), [[true; MAX_CLIENTS]]);
    m.report(miner, 3);
    let settled = m.as_anyone(escrow, Settle);
    assert_eq!(settled.ok().score, Some(60));
    assert!(settled.gas < 200_000_000, "it took {} gas", settled.gas);
}

#[test]
fn the_withdrawer_takes_all_that_is_booked_once_to_any_address() {
    let (mut m, Cast { provider, owner, escrow, alice, .. }) = world();
    m.earn(provider, 6);
    m.chain.pay(alice, escrow, fil(1));
    let to = |recipient| Withdraw { recipient };
    m.chain.send(m.admin, escrow, to(id(owner))).refused_as("MissingRole");
    m.chain.send(owner, escrow, to(id(escrow))).refused(Error::PaysItself);
    m.chain.send(owner, escrow, to(id(999_999))).exited(ExitCode::USR_UNSPECIFIED);

    let recipient = Key::for_testing(KeyKind::Delegated, "new wallet").address();
    let withdrawn = Event::Withdrawn { recipient, amount: fil(6) };
    assert_eq!(m.chain.send(owner, escrow, to(recipient)).emitted(withdrawn).ok(), fil(6));
    assert_eq!(m.chain.send(owner, escrow, to(recipient)).ok(), fil(0));
    let wallet = m.chain.machine.resolve(&recipient).unwrap().unwrap();
    assert_eq!((m.chain.balance(wallet), m.chain.balance(escrow)), (fil(6), fil(1)));
}
