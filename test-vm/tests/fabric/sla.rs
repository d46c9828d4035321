//! Holding providers to the availability that the oracle reports.

use surety_api::fabric::space::{Action, EnforceSla, Event, GetScore};
use surety_api::fabric::tenant::GetTenant;
use surety_api::fabric::{Error, Member};
use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::units::DAY;
use surety_api::{Percent, TokenAmount};
use surety_test_vm::{Outcome, fil};

use crate::world::*;

const POOR: Option<Percent> = Some(Percent::whole(48));

pub fn enforce(w: &mut World) -> Outcome<EnforceSla> {
    w.send(w.stranger, w.space, EnforceSla { provider: NORTH })
}

fn score(w: &World) -> Percent {
    w.chain.query(w.space, GetScore { provider: NORTH, needs_answer: false })
}

/// Nobody is slashed, and a bill is paid in full.
#[track_caller]
pub fn assert_unmeasured(w: &World) {
    let mut w = w.clone();
    enforce(&mut w).refused(Error::NoFreshAvailability);
    assert_eq!((score(&w), w.bill("unmeasured", fil(1)).ok()), (Percent::ALL, fil(1)));
}

#[test]
fn anyone_can_have_a_report_below_the_target_punished() {
    let mut w = world();
    w.report(Some(Percent::whole(96)));
    let needed = Percent::whole(96);
    enforce(&mut w).refused(Error::AvailabilityMet { had: needed, needed });

    let (availability, reported_at, recipient) = (Percent(9599), w.chain.epoch(), w.treasury);
    w.report(Some(availability));
    w.chain.advance(5);
    let slashed = enforce(&mut w)
        .emitted(Event::SlaEnforced { provider: NORTH, availability, reported_at })
        .emitted(Event::BondSlashed { member: PROVIDER, recipient, amount: fil(10) })
        .ok();
    assert_eq!((slashed, w.standing(PROVIDER).bond), (fil(10), fil(90)));
    assert_eq!((w.gain(w.treasury), w.gain(w.stranger)), (fil(10), fil(0)));
}

#[test]
fn a_report_slashes_once() {
    let mut w = world();
    let reported_at = w.chain.epoch();
    w.report(POOR);
    enforce(&mut w).ok();
    for wait in [0, DAY] {
        w.chain.advance(wait);
        enforce(&mut w).refused(Error::ReportAlreadyEnforced { reported_at });
    }
}

#[test]
fn a_period_has_one_slash_however_many_reports() {
    let mut w = world();
    w.report(POOR);
    w.chain.advance(100);
    enforce(&mut w).ok();
    let until = w.chain.epoch() + DAY;

    w.chain.advance_to(until - 1);
    w.report(POOR);
    enforce(&mut w).refused(Error::SlashedThisPeriod { until });
    w.chain.advance(1);
    assert_eq!(enforce(&mut w).ok(), fil(9));
}

#[test]
fn a_punished_report_lowers_bills_while_it_is_fresh_whatever_follows() {
    let mut w = world();
    w.report(POOR);
    let mut unpunished = w.clone();
    enforce(&mut w).ok();
    for w in [&mut w, &mut unpunished] {
        w.chain.advance(2 * DAY);
        w.report(Some(Percent::ALL));
    }
    assert_eq!([score(&w), score(&unpunished)], [Percent::whole(50), Percent::ALL]);
    w.chain.advance(1);
    assert_eq!(score(&w), Percent::ALL);
}

#[test]
fn missing_or_stale_data_costs_nothing() {
    let mut w = world();
    assert_unmeasured(&w);

    // These are about the provider's root as a miner or a relay provider, and about another provider.
    let indicators = Indicators { availability: POOR, ..Indicators::default() };
    let others = [Subject::Actor(w.host), Subject::Fabric(SOUTH)];
    let reports = others.map(|provider| Report { provider, indicators }).into();
    w.send(w.chain.admin(), w.chain.actor("oracle"), SetSli { reports }).ok();
    assert_unmeasured(&w);

    w.report(None);
    assert_unmeasured(&w);

    w.report(POOR);
    w.chain.advance(2 * DAY);
    assert_eq!(enforce(&mut w.clone()).ok(), fil(10));
    w.chain.advance(1);
    assert_unmeasured(&w);
}

#[test]
fn without_an_oracle_reports_have_no_effect() {
    let mut w = world();
    w.report(POOR);
    w.change_rules(|rules| rules.sla.oracle = None);
    enforce(&mut w).refused(Error::SpaceHasNoOracle);
    assert_eq!(w.bill("1", fil(10)).ok(), fil(10));
}

#[test]
fn a_report_from_before_joining_does_not_count() {
    let mut w = world();
    w.report_on(NEW, POOR);
    let member = Member::Provider(NEW);
    w.send(w.stranger, w.space, EnforceSla { provider: NEW })
        .refused(Error::UnknownMember { member });
    w.chain
        .try_query(w.space, GetScore { provider: NEW, needs_answer: false })
        .refused(Error::UnknownMember { member });

    w.chain.advance(1);
    w.join(w.rival, member);
    w.send(w.stranger, w.space, EnforceSla { provider: NEW }).refused(Error::NoFreshAvailability);
}

#[test]
fn leaving_escapes_no_earlier_report_and_answers_for_no_later_one() {
    let mut w = world();
    w.change_rules(|rules| rules.sla.max_report_age = 30 * DAY);
    w.report(POOR);
    w.leave(PROVIDER);
    let claimable_at = w.chain.epoch() + 14 * DAY;
    w.chain.advance(1);
    assert_eq!(enforce(&mut w.clone()).ok(), fil(10));

    let mut released = w.clone();
    released.chain.advance_to(claimable_at);
    enforce(&mut released).refused(Error::BondReleased { claimable_at });

    w.report(POOR);
    enforce(&mut w).refused(Error::NoFreshAvailability);
}

#[test]
fn an_empty_bond_cannot_be_slashed() {
    let mut w = world();
    w.pass(Action::Slash { member: PROVIDER, amount: fil(100) }).ok();
    w.report(POOR);
    enforce(&mut w).refused(Error::NoBondLeft { member: PROVIDER });
}

#[test]
fn a_bill_is_scaled_by_availability_over_the_target_and_the_tenant_keeps_the_rest() {
    let cases: [(u16, u16, TokenAmount, TokenAmount); 6] = [
        (10_000, 10_000, fil(10), fil(10)),
        (9_600, 10_000, fil(10), fil(10)),
        (9_599, 9_998, atto(10_000), atto(9_998)),
        (4_800, 5_000, fil(10), fil(5)),
        (4_800, 5_000, atto(3), atto(1)),
        (0, 0, fil(10), fil(0)),
    ];
    for (availability, expected_score, amount, paid) in cases {
        let mut w = world();
        w.report(Some(Percent(availability)));
        assert_eq!((score(&w), w.bill("1", amount).ok()), (Percent(expected_score), paid.clone()));
        let balance = w.chain.query(w.tenant, GetTenant { tenant: STUDIO }).balance;
        assert_eq!((balance, w.chain.balance(w.provider)), (fil(50) - &paid, paid));
    }
}

#[test]
fn asking_for_more_does_not_make_up_for_a_low_score() {
    let mut w = world();
    w.report(POOR);
    w.bill("1", fil(60)).refused_as("BillingCapExceeded");
    assert_eq!(w.bill("1", fil(30)).ok(), fil(15));
    w.bill("2", atto(1)).refused_as("BillingCapExceeded");
}
