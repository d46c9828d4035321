//! Agreeing on SLAs, and scoring them.

use surety_api::oracle::Indicators;
use surety_api::storage::Error;
use surety_api::storage::registry::{
    AmendSla, Amendment, Event, GetSla, ListSlas, RegisterSla, Score, Scores, Sla,
};
use surety_api::units::DAY;
use surety_api::{ActorID, Paging, Percent};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, id, world};

fn sla(client: ActorID, provider: ActorID, targets: u8) -> RegisterSla {
    RegisterSla { client: id(client), provider, targets: StorageMarket::indicators(targets) }
}

fn amend(client: ActorID, provider: ActorID, targets: u8) -> AmendSla {
    AmendSla { client: id(client), provider, targets: StorageMarket::indicators(targets) }
}

fn stored(market: &StorageMarket, client: ActorID, provider: ActorID) -> Option<Sla> {
    market.chain.query(market.registry, GetSla { client: id(client), provider })
}

#[test]
fn the_client_or_the_owner_registers_once() {
    let (mut m, Cast { miner, owner, .. }) = world();
    let (carol, worker) = (m.chain.account("carol"), m.chain.actor("miner-worker"));
    let targets = StorageMarket::indicators(2);
    for outsider in [worker, m.admin] {
        m.chain.send(outsider, m.registry, sla(carol, miner, 2)).refused_as("WrongCaller");
    }
    assert_eq!(stored(&m, carol, miner), None);
    for (first, second) in [(carol, owner), (carol, carol), (owner, owner)] {
        let mut m = m.clone();
        let registered = Event::SlaRegistered { provider: miner, client: carol, targets };
        m.chain.send(first, m.registry, sla(carol, miner, 2)).emitted(registered);
        let exists = Error::SlaExists { client: carol, provider: miner };
        m.chain.send(second, m.registry, sla(carol, miner, 1)).refused(exists);
        assert_eq!(stored(&m, carol, miner), Some(Sla { targets, amendment: None }));
    }
}

#[test]
fn an_sla_needs_a_miner_a_target_and_percents_up_to_100() {
    let (mut m, Cast { miner, owner, stranger, .. }) = world();
    let not_a_miner = Error::NotAMiner { provider: owner };
    m.as_anyone(m.registry, sla(stranger, owner, 1)).refused(not_a_miner);
    m.as_anyone(m.registry, sla(stranger, miner, 0)).refused(surety_api::Error::empty("targets"));
    let stable = |hundredths| RegisterSla {
        targets: Indicators { stability: Some(Percent(hundredths)), ..Indicators::default() },
        ..sla(stranger, miner, 0)
    };
    m.as_anyone(m.registry, stable(10_001)).refused_as("PercentTooHigh");
    m.as_anyone(m.registry, stable(10_000)).ok();
}

#[test]
fn targets_change_only_when_both_sides_agree() {
    let (mut m, Cast { miner, owner, alice, bob, stranger, .. }) = world();
    let (provider, client, targets) = (miner, alice, StorageMarket::indicators(1));
    m.chain.send(bob, m.registry, amend(alice, miner, 1)).refused_as("WrongCaller");
    m.chain.send(alice, m.registry, amend(alice, miner, 0)).refused_as("Empty");
    let unknown = Error::SlaNotFound { client: stranger, provider };
    m.as_anyone(m.registry, amend(stranger, miner, 1)).refused(unknown);

    // Saying it twice is no agreement, and neither is a counter-offer.
    for (side, offer) in [(owner, 2), (owner, 2), (alice, 3), (owner, 1)] {
        assert!(!m.chain.send(side, m.registry, amend(alice, miner, offer)).ok());
    }
    let amendment = Some(Amendment { proposer: owner, targets });
    let pending = Sla { targets: StorageMarket::indicators(5), amendment };
    assert_eq!(stored(&m, alice, miner), Some(pending));

    let agreed = m.chain.send(alice, m.registry, amend(alice, miner, 1));
    assert!(agreed.emitted(Event::SlaAmended { provider, client, targets }).ok());
    assert_eq!(stored(&m, alice, miner), Some(Sla { targets, amendment: None }));
}

#[test]
fn a_proposal_that_was_withdrawn_cannot_be_agreed_to() {
    let (mut m, Cast { miner, owner, alice, .. }) = world();
    let (provider, client, targets) = (miner, alice, StorageMarket::indicators(1));
    let proposed = Event::AmendmentProposed { provider, client, proposer: alice, targets };
    m.chain.send(alice, m.registry, amend(alice, miner, 1)).emitted(proposed);
    let dropped = Event::AmendmentDropped { provider, client };
    m.chain.send(alice, m.registry, amend(alice, miner, 5)).emitted(dropped);
    assert!(!m.chain.send(owner, m.registry, amend(alice, miner, 1)).ok());
}

#[test]
fn each_client_is_scored_on_its_own_targets() {
    let (mut m, Cast { miner, alice, stranger, .. }) = world();
    m.as_anyone(m.registry, sla(stranger, miner, 3)).ok();
    for (met, scores) in [(0, [0, 0]), (2, [66, 40]), (3, [100, 60]), (5, [100, 100])] {
        m.report(miner, met);
        let question = Score { provider: miner, clients: vec![stranger, alice] };
        assert_eq!(m.chain.query(m.registry, question), Scores::Available(scores.into()));
    }
}

#[test]
fn a_measurement_counts_for_seven_days() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let question = Score { provider: miner, clients: vec![alice] };
    assert_eq!(m.chain.query(m.registry, question.clone()), Scores::Unavailable);
    m.report(miner, 4);
    m.chain.advance(7 * DAY);
    assert_eq!(m.chain.query(m.registry, question.clone()), Scores::Available(vec![80]));
    m.chain.advance(1);
    assert_eq!(m.chain.query(m.registry, question), Scores::Unavailable);
}

#[test]
fn an_unknown_pair_is_an_error_even_without_a_measurement() {
    let (m, Cast { miner, alice, stranger, .. }) = world();
    let ask = |clients| m.chain.try_query(m.registry, Score { provider: miner, clients });
    ask(vec![alice, stranger]).refused(Error::SlaNotFound { client: stranger, provider: miner });
    ask(vec![alice; 256]).ok();
    ask(vec![alice; 257]).refused_as("TooLong");
}

#[test]
fn slas_are_listed_a_page_at_a_time() {
    let (m, Cast { alice, bob, .. }) = world();
    let page =
        |cursor| m.chain.query(m.registry, ListSlas { paging: Paging { cursor, limit: Some(1) } });
    let first = page(None);
    let second = page(first.next);
    assert_eq!((first.items[0].client, second.items[0].client, second.next), (alice, bob, None));
}
