//! Spaces whose bills and slashes follow all the readings.

use surety_api::fabric::provider::{self, BillTenant, CountReadings};
use surety_api::fabric::space::{
    Action, Event, FoundSpace, GetAssessment, GetFollowsReadings, MAX_HISTORY_PAGES, Service,
};
use surety_api::fabric::{Error, Level, Member};
use surety_api::oracle::{GetHistory, GetSli, History, Indicators, Span};
use surety_api::page::MAX_PAGE;
use surety_api::units::{DAY, HOUR};
use surety_api::{Bytes, ChainEpoch, Epochs, Method, Percent, wire};
use surety_test_vm::{Behaviour, fil};

use crate::sla::enforce;
use crate::world::*;

fn following() -> World {
    let mut w = world();
    w.pass(Action::FollowReadings(true)).ok();
    w
}

fn follows(w: &World) -> Option<ChainEpoch> {
    w.chain.query(w.space, GetFollowsReadings { space: FILMS })
}

/// Lets stretches of time pass, each ending with its reading. The target is 96%.
fn serve(w: &mut World, stretches: usize, each: Epochs, availability: u8) {
    for _ in 0..stretches {
        w.chain.advance(each);
        w.report(Some(Percent::whole(availability)));
    }
}

#[test]
fn a_space_follows_the_readings_from_its_founding_or_from_a_vote() {
    let mut w = world();
    let now = w.chain.epoch();
    let found = FoundSpace { space: NEW, governors: vec![address(w.governor)], rules: w.rules() };
    w.send(w.stranger, w.space, found.clone())
        .emitted(Event::FollowsReadingsSet { space: NEW, follows: true });
    w.send(w.stranger, w.space, found).refused(Error::SpaceExists { space: NEW });
    assert_eq!(w.chain.query(w.space, GetFollowsReadings { space: NEW }), Some(now));

    assert_eq!(follows(&w), None);
    let earlier = w.approve(slash(PROVIDER, fil(1)));
    w.pass(Action::FollowReadings(true)).ok();
    w.execute(earlier).refused(Error::ProposalVoid);
    w.chain.advance(1);
    w.change_rules(|rules| rules.provider_bond = fil(1));
    assert_eq!(follows(&w), Some(now));
    w.pass(Action::FollowReadings(false)).ok();
    assert_eq!(follows(&w), None);
}

#[test]
fn a_bill_is_scaled_by_the_time_since_the_last() {
    let mut w = following();
    serve(&mut w, 3, DAY, 48);
    serve(&mut w, 10, DAY / 10, 96);
    let question = GetAssessment { provider: NORTH, tenant: STUDIO, from: 0, needs_answer: true };
    let readings = w.chain.query(w.space, question.clone()).readings.unwrap();
    assert_eq!(readings.service, Service { measured: 4 * DAY, points: 25_000 * DAY });
    assert_eq!(w.bill("1", fil(8)).ok(), fil(5));
    serve(&mut w, 4, DAY, 100);
    assert_eq!(w.bill("2", fil(8)).ok(), fil(8));

    w.chain
        .try_query(w.space, GetAssessment { tenant: PAPER, ..question })
        .refused_as("OtherSpace");
    w.set_cap(fil(0)).ok();
    w.bill("3", fil(1)).refused(Error::NoBillingCap { provider: NORTH });
}

#[test]
fn a_reading_that_was_billed_stands_for_that_tenant_although_it_is_replaced_in_its_epoch() {
    let mut w = following();
    serve(&mut w, 1, DAY, 48);
    assert_eq!(w.bill("1", fil(10)).ok(), fil(5));
    serve(&mut w, 1, 0, 96);
    assert_eq!(w.bill("2", fil(10)).ok(), fil(5));
}

#[test]
fn neither_the_moments_nor_the_sizes_of_bills_raise_what_a_period_pays() {
    // What is billed before a bad fortnight, after it, and after a good one.
    for amounts in [[0, 0, 20], [0, 10, 10], [0, 1, 19], [1, 1, 18]] {
        let mut w = following();
        for (amount, (weeks, availability)) in amounts.into_iter().zip([(0, 0), (2, 0), (2, 96)]) {
            serve(&mut w, weeks, 7 * DAY, availability);
            if amount > 0 {
                w.bill(&format!("{weeks} {availability}"), fil(amount)).ok();
            }
        }
        assert_eq!(w.chain.balance(w.provider), fil(10), "{amounts:?}");
    }
}

#[test]
fn billing_ahead_of_an_outage_is_made_good_by_the_next_bill() {
    for token_bill in [false, true] {
        let mut w = following();
        assert_eq!(w.bill("ahead", fil(20)).ok(), fil(20));
        serve(&mut w, 4, 7 * DAY, 0);
        if token_bill {
            w.bill("token", atto(1)).ok();
        }
        serve(&mut w, 4, 7 * DAY, 96);
        assert!(w.bill("next", fil(20)).ok() <= fil(10));
    }
}

#[test]
fn unmeasured_time_is_paid_like_measured_time_or_else_in_full() {
    let mut w = following();
    w.chain.advance(20 * DAY);
    assert_eq!(w.clone().bill("1", fil(10)).ok(), fil(10));
    serve(&mut w, 1, 0, 48);
    w.chain.advance(5 * DAY);
    assert_eq!(w.bill("1", fil(10)).ok(), fil(5));
    w.change_rules(|rules| rules.sla.oracle = None);
    assert_eq!(w.bill("2", fil(10)).ok(), fil(10));
}

#[test]
fn a_higher_target_does_not_reach_back() {
    let mut w = following();
    serve(&mut w, 1, DAY, 96);
    w.change_rules(|rules| rules.sla.availability = Percent::ALL);
    serve(&mut w, 1, HOUR, 100);
    enforce(&mut w).refused_as("AvailabilityMet");
    assert_eq!(w.bill("1", fil(10)).ok(), fil(10));
}

#[test]
fn a_fresh_breach_is_slashed_once_although_a_better_reading_has_followed() {
    let [mut plain, mut w] = [world(), following()];
    for w in [&mut plain, &mut w] {
        serve(w, 3, HOUR, 48);
        serve(w, 2, HOUR, 96);
    }
    enforce(&mut plain).refused_as("AvailabilityMet");

    let (availability, reported_at) = (Percent::whole(48), w.chain.epoch() - 2 * HOUR);
    let mut stale = w.clone();
    stale.chain.advance_to(reported_at + 2 * DAY);
    assert_eq!(enforce(&mut stale.clone()).ok(), fil(10));
    stale.chain.advance(1);
    enforce(&mut stale).refused_as("AvailabilityMet");

    enforce(&mut w).emitted(Event::SlaEnforced { provider: NORTH, availability, reported_at });
    w.chain.advance(DAY);
    enforce(&mut w).refused_as("AvailabilityMet");
}

#[test]
fn a_former_provider_answers_for_its_last_breach_whatever_is_reported_later() {
    let mut w = following();
    serve(&mut w, 1, HOUR, 48);
    w.leave(PROVIDER);
    serve(&mut w, 1, HOUR, 0);
    let (availability, reported_at) = (Percent::whole(48), w.chain.epoch() - HOUR);
    enforce(&mut w).emitted(Event::SlaEnforced { provider: NORTH, availability, reported_at });
}

#[test]
fn a_backlog_of_readings_is_counted_in_bounded_steps() {
    let mut w = following();
    w.chain.checks_invariants = false;
    let (most, count) =
        (MAX_HISTORY_PAGES * MAX_PAGE as usize, CountReadings { provider: NORTH, tenant: STUDIO });
    serve(&mut w, most, 1, 96);
    let (until, longest) = (w.chain.epoch(), w.clone().bill("1", fil(10)));
    assert_eq!(longest.ok(), fil(10));
    assert!(longest.gas < 200_000_000, "{}", longest.gas);
    serve(&mut w, 1, most as i64, 0);
    w.bill("1", fil(10)).refused(Error::ReadingsUncounted);

    let counted = provider::Event::ReadingsCounted { provider: NORTH, tenant: STUDIO, until };
    assert!(!w.send(w.host, w.provider, count.clone()).emitted(counted).ok());
    assert_eq!(w.bill("1", fil(10)).ok(), fil(5));
    assert!(w.send(w.host, w.provider, count.clone()).ok());
    w.send(w.host, w.provider, CountReadings { tenant: NEW, ..count })
        .refused(Error::UnknownMember { member: Member::Tenant(NEW) });
    w.chain.assert_invariants();
}

#[test]
fn an_oracle_without_a_history_leaves_the_latest_reading_but_not_to_a_contract() {
    let mut w = following();
    let only_latest =
        Behaviour::Filter { to: w.chain.actor("oracle"), methods: vec![GetSli::NUMBER] };
    let (oracle, admin) = (w.chain.puppet(&only_latest), w.chain.puppet(&Behaviour::Fail(16)));
    w.change_rules(|rules| rules.sla.oracle = Some(address(oracle)));
    serve(&mut w, 1, DAY, 48);
    assert_eq!(w.bill("1", fil(10)).ok(), fil(5));

    w.grant(PROVIDER, admin, Level::Admin);
    let bill = BillTenant { provider: NORTH, tenant: STUDIO, invoice: "2".into(), amount: fil(1) };
    w.chain.send_through(admin, w.provider, bill).refused(Error::OracleFailed);
}

#[test]
fn a_vote_to_follow_the_readings_needs_an_oracle_that_knows_the_method() {
    let mut w = world();
    let actor = w.chain.puppet(&Behaviour::Fail(16));
    w.change_rules(|rules| rules.sla.oracle = Some(address(actor)));
    let without_history = Behaviour::Filter { to: w.space, methods: vec![GetHistory::NUMBER] };
    w.chain.make_puppet(actor, &without_history).unwrap();
    w.propose(Action::FollowReadings(true))
        .refused(Error::NotAnOracle { actor, method: "GetHistory".into() });
}

#[test]
fn spans_that_overlap_repeat_or_lie_in_the_future_count_once_or_not_at_all() {
    let mut w = following();
    let now = w.chain.epoch();
    let span = |start, end, share| {
        let indicators = Indicators { availability: Some(Percent(share)), ..Indicators::default() };
        Span { start, end, indicators }
    };
    let items = vec![
        span(ChainEpoch::MIN, now + 10, 0),
        span(now, now + 20, u16::MAX),
        span(now + 20, now + 15, 0),
        span(now + 20, ChainEpoch::MAX, 0),
    ];
    let endless = History { items, next: Some(Bytes(vec![1])), latest: None };
    let oracle = w.chain.puppet(&Behaviour::Answer(Bytes(wire::encode(&endless))));
    w.change_rules(|rules| rules.sla.oracle = Some(address(oracle)));
    w.chain.advance(DAY);
    assert_eq!(w.bill("1", fil(10)).ok(), fil(5));
}
