//! How each kind of time is paid, and what income waits for.

use surety_api::oracle::Indicators;
use surety_api::storage::Error;
use surety_api::storage::allocator::{self, GetPayoutTerms, SetWaitForReadings};
use surety_api::storage::beneficiary::{Event, GetRecentScore, Settle, Tranche, Wait};
use surety_api::storage::client::ProveTermination;
use surety_api::storage::registry::{AmendSla, ScoreHistory, ScoredHistory, ScoredSpan};
use surety_api::storage::timeline::{Change, GetTimeline, Holder, WeighSince};
use surety_api::units::{DAY, HOUR, MIB};
use surety_api::{ActorID, Bytes, Method, Percent, wire};
use surety_test_vm::{Behaviour, StorageMarket, fil};

use crate::world::{Cast, Steps, id, milli, world};

const TERM: i64 = StorageMarket::TERM_MAX;

/// A provider with one claim of Alice's, from day 1 on.
fn serving() -> (StorageMarket, Cast) {
    let (mut m, cast) = world();
    m.store(cast.alice, cast.miner, &[MIB]);
    (m, cast)
}

fn prove_dead(m: &mut StorageMarket, provider: ActorID, sector: u64) {
    m.kill(provider, sector);
    let proof = ProveTermination { provider, sector, claims: vec![], location: Bytes::default() };
    m.as_anyone(m.client, proof).ok();
}

#[test]
fn time_without_bytes_is_paid_in_full_and_a_late_sync_changes_nothing() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let claims = m.allocate(alice, miner, &[MIB]);
    m.report_after(4 * DAY, miner, 0);
    m.chain.claim(miner, &claims).unwrap();
    m.report_after(6 * DAY, miner, 0);
    let settled = m.earn(provider, 10);
    assert_eq!((settled.score, settled.booked), (Some(40), milli(4_600)));
}

#[test]
fn the_time_before_the_beneficiary_accepted_dilutes_nothing() {
    let (mut m, Cast { alice, .. }) = world();
    let late = m.bind("late");
    m.chain.advance(100 * DAY);
    m.propose(late, StorageMarket::quota(), StorageMarket::TERM_END);
    m.as_anyone(late.beneficiary, surety_api::storage::beneficiary::AcceptBeneficiary).ok();
    m.register(alice, late.miner);
    m.store(alice, late.miner, &[MIB]);
    m.report_after(DAY, late.miner, 0);
    assert_eq!(m.earn(late, 10).booked, fil(1));
}

#[test]
fn a_claim_counts_for_its_term_even_if_it_is_over_or_removed_before_any_sync() {
    for (is_removed, held) in [(false, 360), (true, 330)] {
        let (mut m, Cast { provider, miner, alice, .. }) = world();
        m.grant(alice, miner, MIB);
        let claims = m.allocate(alice, miner, &[MIB]);
        m.chain.claim(miner, &claims).unwrap();
        m.report_after(TERM, miner, 0);
        m.chain.advance(40 * DAY);
        if is_removed {
            m.remove_claims(miner, &claims);
        }
        assert_eq!(m.earn(provider, 400).withheld, milli(900 * held));
    }
}

#[test]
fn an_allocation_that_a_stranger_removed_never_counts() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.grant(alice, miner, MIB);
    let ids = m.allocate(alice, miner, &[MIB]);
    m.report_after(TERM, miner, 0);
    m.remove_allocations(&ids);
    assert_eq!(m.earn(provider, 10).booked, fil(10));
}

#[test]
fn unmeasured_time_is_paid_like_the_measured_time_of_its_settlement() {
    let (mut m, Cast { provider, miner, .. }) = serving();
    m.report_after(3 * DAY, miner, 5);
    m.report_after(17 * DAY, miner, 0);
    // Three days at all and seven at a tenth stand for the ten between them.
    let settled = m.earn(provider, 20);
    assert_eq!((settled.score, settled.booked), (Some(30), milli(7_400)));
}

#[test]
fn terminated_bytes_gain_nothing_by_being_unmeasured() {
    let (mut m, Cast { provider, miner, bob, .. }) = serving();
    m.store_piece((bob, miner), 9, 4 * MIB, 11 * DAY);
    m.report_after(DAY, miner, 5);
    prove_dead(&mut m, miner, 9);
    m.report_after(17 * DAY, miner, 5);
    assert_eq!(m.earn(provider, 18).booked, fil(1 + 1 + 7));
}

#[test]
fn income_keeps_its_own_time_while_it_waits_and_holds_up_no_later_income() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    m.store_piece((alice, miner), 1, MIB, 10 * DAY);
    m.chain.advance(20 * DAY);
    let settled = m.earn(provider, 20);
    assert_eq!((settled.booked, settled.waiting), (fil(10), fil(10)));
    m.chain.advance(100 * DAY);
    assert_eq!(m.earn(provider, 7).booked, fil(7));
    assert_eq!(m.books(escrow).waiting, [Tranche { start: DAY, end: 11 * DAY, amount: fil(10) }]);

    m.report(miner, 3);
    let settled = m.earn(provider, 0);
    assert_eq!((settled.score, settled.booked, settled.waiting), (Some(60), fil(5), fil(0)));
}

#[test]
fn a_lone_stale_reading_settles_nothing_and_two_settle_their_time() {
    for (readings, booked) in [(1, 0), (2, 2)] {
        let (mut m, Cast { provider, miner, .. }) = serving();
        (0..readings).for_each(|_| m.report_after(2 * DAY / readings, miner, 5));
        m.chain.advance(8 * DAY);
        let settled = m.earn(provider, 10);
        assert_eq!((settled.booked, settled.waiting), (fil(booked), fil(10 - booked)));
    }
}

#[test]
fn the_time_after_the_latest_reading_goes_by_it_or_waits_for_its_own() {
    let (mut m, Cast { provider, miner, escrow, .. }) = serving();
    m.report_after(DAY, miner, 5);
    m.chain.advance(3 * DAY);
    assert!(!m.chain.query(m.allocator, GetPayoutTerms).wait_for_readings);
    assert_eq!(m.clone().earn(provider, 4).booked, fil(4));

    let set = allocator::Event::WaitForReadingsSet { wait_for_readings: true };
    m.chain.send(m.admin, m.allocator, SetWaitForReadings { wait_for_readings: true }).emitted(set);
    m.chain.reward(miner, fil(4)).unwrap();
    let waits = Event::IncomeWaits { miner, cause: Wait::NextReading, waiting: fil(3) };
    assert_eq!(m.as_anyone(escrow, Settle).emitted(waits).ok().booked, fil(1));
    m.report_after(DAY, miner, 0);
    assert_eq!(m.earn(provider, 1).booked, milli(400));
}

#[test]
fn any_number_of_settlements_between_two_readings_leaves_a_short_list() {
    let (mut m, Cast { provider, miner, escrow, .. }) = serving();
    m.wait_for_readings();
    for _ in 0..20 {
        m.chain.advance(HOUR);
        m.earn(provider, 1);
    }
    assert_eq!(m.books(escrow).waiting.len(), 8);
    m.report(miner, 3);
    assert_eq!(m.earn(provider, 0).booked, fil(10));
}

#[test]
fn readings_beyond_a_page_wait_for_the_next_settlement() {
    let (mut m, Cast { provider, miner, escrow, .. }) = serving();
    m.chain.checks_invariants = false;
    (0..100).for_each(|hour| m.report_after(HOUR, miner, if hour < 90 { 5 } else { 0 }));
    m.chain.checks_invariants = true;
    let first = m.earn(provider, 100);
    assert_eq!((first.booked, first.waiting), (fil(64), fil(36)));
    assert_eq!(m.books(escrow).waits_for, Some(Wait::NextPage));
    assert_eq!((m.earn(provider, 0).booked, m.books(escrow).waits_for), (fil(27), None));
}

#[test]
fn changes_of_bytes_beyond_a_page_wait_too_and_only_the_beneficiary_clears_them() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    m.chain.checks_invariants = false;
    for day in 0..120 {
        m.store_piece((alice, miner), day, MIB, DAY / 2);
        m.chain.advance(DAY);
        if day % 6 == 5 {
            m.report(miner, 0);
        }
    }
    m.sync_all(miner);
    m.chain.checks_invariants = true;
    m.as_anyone(m.client, WeighSince { provider: miner, from: m.chain.epoch() }).ok();
    assert_eq!(m.earn(provider, 120).waiting, fil(19));
    assert_eq!(m.books(escrow).waits_for, Some(Wait::NextPage));
    m.earn(provider, 0);
    assert_eq!(m.status(escrow).booked, fil(66));
    let kept = m.chain.query(m.client, GetTimeline { provider: miner, from: 0 });
    assert_eq!((kept.changes.len(), kept.shortfall), (38, None));
}

#[test]
fn with_many_allocations_pending_a_settlement_reaches_as_far_as_a_whole_sync_has() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = serving();
    m.grant(alice, miner, 150 * MIB);
    m.allocate(alice, miner, &[MIB; 150]);
    m.report_after(DAY, miner, 5);
    m.sync_all(miner);
    m.report_after(2 * DAY, miner, 5);
    let settled = m.earn(provider, 3);
    assert_eq!((settled.booked, m.books(escrow).waits_for), (fil(1), Some(Wait::Sync)));
    assert_eq!(m.earn(provider, 0).booked, fil(2));
}

#[test]
fn the_timeline_gives_the_bytes_at_its_start_and_each_change_after() {
    let (mut m, Cast { miner, alice, bob, .. }) = serving();
    m.chain.advance(DAY);
    m.store_piece((bob, miner), 9, 2 * MIB, 9 * DAY);
    m.chain.advance(DAY);
    prove_dead(&mut m, miner, 9);
    let change = |days, client, is_attested, mebibytes: i64| Change {
        epoch: days * DAY,
        holder: Holder { client, is_attested },
        bytes: mebibytes << 20,
    };
    let timeline = m.chain.query(m.client, GetTimeline { provider: miner, from: 2 * DAY });
    let (alice, bob) = (Some(alice), Some(bob));
    let held = [change(2, alice, true, 1), change(2, bob, false, 2)];
    let later = [change(3, None, false, 2), change(3, bob, false, -2)];
    assert_eq!((timeline.changes, timeline.until), ([held, later].concat(), 3 * DAY));
}

#[test]
fn a_reading_is_scored_by_the_targets_of_its_time() {
    let (mut m, Cast { miner, owner, alice, bob, stranger, .. }) = world();
    m.report_after(DAY, miner, 2);
    m.chain.advance(1);
    // Easing them again and again pushes the first targets out of nobody's memory.
    for availability in 1..12 {
        let targets =
            Indicators { availability: Some(Percent(availability)), ..Default::default() };
        for side in [alice, owner] {
            m.chain
                .send(side, m.registry, AmendSla { client: id(alice), provider: miner, targets })
                .ok();
        }
        m.chain.advance(1);
    }
    m.chain.advance_to(3 * DAY);
    m.report(miner, 2);
    let span =
        |start, end, scores: [u8; 2]| ScoredSpan { start, end, scores: Bytes(scores.into()) };
    let expected = ScoredHistory {
        spans: vec![span(DAY, 2 * DAY, [40, 40]), span(2 * DAY, 3 * DAY, [100, 40])],
        more: false,
        since_latest: Some(span(3 * DAY, 3 * DAY, [100, 40])),
    };
    let ask = |clients| {
        m.chain.try_query(m.registry, ScoreHistory { provider: miner, clients, from: DAY })
    };
    assert_eq!(ask(vec![alice, bob]).ok(), expected);
    ask(vec![stranger]).refused(Error::SlaNotFound { client: stranger, provider: miner });
    ask(vec![alice; 257]).refused_as("TooLong");
}

#[test]
fn a_registry_that_only_answers_score_speaks_for_all_the_time() {
    let (mut m, Cast { provider, miner, alice, .. }) = serving();
    m.wait_for_readings();
    let registry = m.move_to_puppet(alice, miner, 0);
    let methods = vec![surety_api::storage::registry::Score::NUMBER];
    m.chain.make_puppet(registry, &Behaviour::Filter { to: m.registry, methods }).unwrap();
    m.report_after(6 * DAY, miner, 0);
    m.report_after(DAY, miner, 3);
    m.chain.advance(DAY);
    assert_eq!(m.earn(provider, 8).booked, fil(4));
}

#[test]
fn a_history_that_breaks_the_rules_settles_nothing() {
    let (mut m, Cast { provider, miner, alice, .. }) = serving();
    let registry = m.move_to_puppet(alice, miner, 0);
    m.chain.advance(2 * DAY);
    let span = |start: i64, end: i64, scores: &[u8]| ScoredSpan {
        start: start * DAY,
        end: end * DAY,
        scores: Bytes(scores.into()),
    };
    for (spans, more, booked) in [
        (vec![span(1, 2, &[100]), span(2, 3, &[60])], false, 3),
        (vec![span(2, 3, &[100]), span(1, 2, &[60])], false, 0),
        (vec![span(1, 4, &[100])], false, 0),
        (vec![span(0, 3, &[100])], false, 0),
        (vec![span(1, 3, &[101])], false, 0),
        (vec![span(1, 3, &[])], false, 0),
        (vec![], true, 0),
    ] {
        let history = ScoredHistory { spans, more, since_latest: Some(span(3, 3, &[100])) };
        let mut m = m.clone();
        m.chain.make_puppet(registry, &Behaviour::Answer(Bytes(wire::encode(&history)))).unwrap();
        let settled = m.earn(provider, 4);
        assert_eq!((settled.booked, settled.waiting.is_positive()), (fil(booked), booked == 0));
    }
}

#[test]
fn a_grant_goes_by_the_last_30_days_whether_or_not_they_are_settled() {
    for is_settled in [false, true] {
        let (mut m, Cast { provider, miner, escrow, bob, .. }) = serving();
        assert_eq!(m.chain.query(escrow, GetRecentScore), None);
        let serve = |m: &mut StorageMarket, days, met| {
            for _ in 0..days / 2 {
                m.report_after(2 * DAY, miner, met);
                if is_settled {
                    m.earn(provider, 1);
                }
            }
        };
        serve(&mut m, 30, 0);
        serve(&mut m, 14, 5);
        let too_low = Error::PastScoreTooLow { had: 46, needed: 50 };
        m.try_grant(m.request(bob, miner, MIB)).refused(too_low);
        serve(&mut m, 2, 5);
        assert_eq!(m.chain.query(escrow, GetRecentScore), Some(53));
        m.grant(bob, miner, MIB);
    }
}
