//! What the client actor keeps of other actors' answers, to spare calls, is never out of date.

use surety_api::roles::GrantRole;
use surety_api::storage::allocator::{
    GetPayoutRules, GetPayoutTerms, PayoutRules, PayoutTerms, SetPayoutRules, SharePayoutTerms,
};
use surety_api::storage::beneficiary::{GetStanding, Settle, Standing};
use surety_api::storage::timeline::{KeepPayoutTerms, WeighSince};
use surety_api::storage::{Error, allocator, beneficiary, client};
use surety_api::units::MIB;
use surety_api::{ActorID, ExitCode, Percent, Role};
use surety_test_vm::{Behaviour, Outcome, StorageMarket, fil};

use crate::world::{Cast, Steps, id, twin, world};

/// A provider that scores 60, for which the usual rules pay half.
fn fair_provider() -> (StorageMarket, Cast) {
    let (mut m, cast) = world();
    m.store(cast.alice, cast.miner, &[MIB]);
    m.report(cast.miner, 3);
    (m, cast)
}

fn pay_a_fifth(m: &mut StorageMarket, allocator: ActorID) -> Outcome<SetPayoutRules> {
    let old = m.chain.query(allocator, GetPayoutRules);
    let rules = PayoutRules { fair_share: Percent::whole(20), ..old };
    m.chain.send(m.admin, allocator, SetPayoutRules(rules))
}

fn kept_terms(m: &mut StorageMarket, provider: ActorID) -> Option<PayoutTerms> {
    let weights = m.as_anyone(m.client, WeighSince { provider, from: 0 }).ok();
    weights.kept_terms.map(|kept| kept.terms)
}

#[test]
fn the_copy_of_the_terms_follows_every_change_and_only_the_allocator_makes_one() {
    let (mut m, Cast { miner, stranger, .. }) = fair_provider();
    let allocator = m.allocator;
    let is_current = |m: &mut StorageMarket| {
        kept_terms(m, miner) == Some(m.chain.query(allocator, GetPayoutTerms))
    };
    assert!(is_current(&mut m));
    pay_a_fifth(&mut m, allocator).ok();
    assert!(is_current(&mut m));
    m.wait_for_readings();
    assert!(is_current(&mut m));

    let grant = GrantRole { role: Role::Allocator, account: id(stranger) };
    m.chain.send(m.admin, m.client, grant).ok();
    for sender in [stranger, m.admin] {
        m.chain.send(sender, m.client, KeepPayoutTerms { terms: None }).refused_as("WrongCaller");
    }
}

#[test]
fn a_client_actor_that_changes_its_allocator_drops_the_copy_until_anyone_asks_for_one() {
    let (mut m, Cast { provider, miner, escrow, .. }) = fair_provider();
    let first = m.allocator;
    for allocator in [twin(&mut m, first), first] {
        m.chain.send(m.admin, m.client, client::SetAllocator { allocator: id(allocator) }).ok();
        assert_eq!(kept_terms(&mut m, miner), None);
        if allocator != first {
            pay_a_fifth(&mut m, first).ok();
        }
        assert_eq!(m.earn(provider, 10).booked, fil(2));
    }
    let without = m.clone().as_anyone(escrow, Settle);
    m.as_anyone(first, SharePayoutTerms).ok();
    let with = m.as_anyone(escrow, Settle);
    assert_eq!(with.ok(), without.ok());
    assert!(with.gas + 900_000 < without.gas, "{} and {}", with.gas, without.gas);
}

#[test]
fn an_allocator_that_changes_its_client_actor_takes_the_copy_along() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    let (allocator, first) = (m.allocator, m.client);
    let second = twin(&mut m, first);
    m.store(alice, miner, &[MIB]);
    m.report(miner, 3);
    m.chain.send(m.admin, allocator, allocator::SetClient { client: id(second) }).ok();
    pay_a_fifth(&mut m, allocator).ok();
    assert_eq!(m.earn(provider, 10).booked, fil(2));

    m.chain.send(m.admin, allocator, allocator::SetClient { client: id(first) }).ok();
    assert_eq!(kept_terms(&mut m, miner), Some(m.chain.query(allocator, GetPayoutTerms)));
}

#[test]
fn a_beneficiary_goes_by_the_terms_of_its_own_allocator() {
    let (mut m, Cast { provider, escrow, .. }) = fair_provider();
    let first = m.allocator;
    let second = twin(&mut m, first);
    pay_a_fifth(&mut m, second).ok();
    assert_eq!(m.earn(provider, 10).booked, fil(5));
    m.chain.send(m.admin, escrow, beneficiary::SetAllocator { allocator: id(second) }).ok();
    assert_eq!(m.earn(provider, 10).booked, fil(2));
}

#[test]
fn the_terms_change_past_a_client_actor_that_refuses_but_not_one_that_was_stopped() {
    let (mut m, _) = world();
    let (allocator, first) = (m.allocator, m.client);
    let second = twin(&mut m, first);
    m.chain.send(m.admin, allocator, allocator::SetClient { client: id(second) }).ok();
    let mut change_if = |code: ExitCode| {
        m.chain.make_puppet(second, &Behaviour::Fail(code.value())).unwrap();
        pay_a_fifth(&mut m, allocator)
    };
    change_if(ExitCode::SYS_ILLEGAL_INSTRUCTION).refused_as("CallFailed");
    change_if(ExitCode::USR_UNHANDLED_MESSAGE).ok();
}

#[test]
fn a_new_factory_is_asked_for_a_beneficiary_that_the_old_one_named() {
    let (mut m, Cast { alice, .. }) = world();
    let first = m.factory;
    let second = twin(&mut m, first);
    let provider = m.provider("later").miner;
    m.register(alice, provider);
    m.grant(alice, provider, MIB);
    let transfer = StorageMarket::transfer(m.allocations(provider, &[MIB]));

    m.chain.send(m.admin, m.client, client::SetFactory { factory: id(second) }).ok();
    m.chain.send(alice, m.client, transfer.clone()).refused(Error::NoBeneficiary { provider });
    m.chain.send(m.admin, m.client, client::SetFactory { factory: id(first) }).ok();
    m.chain.send(alice, m.client, transfer).ok();
}

#[test]
fn a_standing_has_the_recent_score_and_tells_a_withdrawer() {
    let (mut m, Cast { provider, escrow, owner, alice, .. }) = fair_provider();
    m.earn(provider, 10);
    for (client, is_withdrawer) in [(owner, true), (alice, false)] {
        let standing = Standing { recent_score: Some(60), is_withdrawer };
        assert_eq!(m.chain.query(escrow, GetStanding { client }), standing);
    }
}
