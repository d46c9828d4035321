//! Pay for each span by its score.

use surety_api::storage::deals::{Event, Refusal, SettleDeals, Settlement};
use surety_api::units::{DAY, HOUR};
use surety_api::{Percent, TokenAmount};
use surety_test_vm::{Behaviour, DealMarket, fil};

use crate::world::{World, booked, tenths, tib, world};

/// Plays a month of 1 TiB at 30 FIL, and returns what the provider and the client end up with.
fn month(sealed: usize, days: &[(i64, u8)], settles_daily: bool) -> [TokenAmount; 2] {
    let mut w = world();
    let deal = w.open(&tib(), 30, 30);
    w.accepts(1, deal, &tib()[..sealed]);
    for met in days.iter().flat_map(|&(count, met)| (0..count).map(move |_| met)) {
        w.serve(1, met);
        if settles_daily {
            w.settle(deal);
        }
    }
    w.settle(deal);
    assert_eq!(w.provider_funds()[..2], [100, 0].map(fil));
    [w.earnings(), w.refunds()]
}

#[test]
fn the_manuals_table_holds() {
    let mixed = [(20, 2), (6, 1), (4, 0)];
    assert_eq!(month(16, &[(30, 2)], false), [300, 0].map(tenths));
    assert_eq!(month(16, &mixed, false), [234, 66].map(tenths));
    assert_eq!(month(16, &mixed, true), [234, 66].map(tenths));
    assert_eq!(month(8, &[(30, 2)], false), [150, 150].map(tenths));
}

#[test]
fn it_goes_as_far_as_the_latest_reading() {
    let mut w = world();
    let deal = w.start(90, 90);
    w.serve(2, 1);
    w.days(3);
    let it = w.statement(deal);
    assert_eq!(
        [it.paid, it.escrow.owed, it.escrow.pending, it.escrow.reserve, it.escrow.free],
        [0, 1, 3, 30, 56].map(fil)
    );
    let settled = Event::DealSettled { deal, earned: fil(1), until: 2 * DAY };
    w.send(w.client, SettleDeals { deals: vec![deal] }).emitted(settled);
    let it = w.statement(deal);
    assert_eq!([it.paid, it.escrow.owed, w.earnings()], [1, 0, 1].map(fil));

    let head = |w: &World| w.chain.machine.actor(w.deals).unwrap().state;
    let before = head(&w);
    assert_eq!((w.settle(deal), head(&w)), (booked(fil(0)), before));
}

#[test]
fn unmeasured_time_is_paid_in_full_once_no_reading_can_speak_for_it() {
    let mut w = world();
    let deal = w.start(90, 90);
    w.days(7);
    assert_eq!(w.settle(deal), booked(fil(0)));
    w.days(3);
    let mut unsettled = w.clone();
    assert_eq!(w.settle(deal), booked(fil(3)));
    for w in [&mut w, &mut unsettled] {
        w.serve(1, 0);
        w.settle(deal);
        assert_eq!(w.earnings(), tenths(47));
    }
}

#[test]
fn a_deal_that_nobody_measures_closes_a_week_after_its_end() {
    let mut w = world();
    let deal = w.start(10, 12);
    w.days(16);
    assert_eq!(w.settle(deal), booked(fil(9)));
    w.days(1);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(1), refund: fil(2) });
}

#[test]
fn what_is_not_sealed_in_time_costs_nothing() {
    let mut w = world();
    let deal = w.open(&tib(), 90, 45);
    w.serve(10, 2);
    assert_eq!(w.settle(deal), booked(fil(0)));
    w.chain.advance(1);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(0), refund: fil(45) });
    w.declines(1, deal, &tib()[0], Refusal::Late);
}

#[test]
fn each_deal_is_scored_by_its_own_targets_and_steps() {
    let mut w = world();
    let usual = w.start(90, 90);
    w.offer_with(|it| it.targets.latency = None);
    let lax = w.start(90, 90);
    w.offer_with(|it| (it.steps.fair_score, it.steps.poor_share) = (51, Percent::whole(20)));
    let strict = w.start(90, 90);
    w.serve(4, 1);
    w.settle(lax);
    w.serve(1, 1);
    let settled = w.send(w.owner, SettleDeals { deals: vec![lax, usual, strict, usual] }).ok();
    assert_eq!(settled, [10, 25, 10, 0].map(tenths).map(booked));
}

#[test]
fn a_failing_oracle_books_nothing_and_holds_up_no_deal_that_needs_none() {
    let mut w = world();
    let (running, unsealed) = (w.start(90, 90), w.open(&tib(), 30, 30));
    w.days(20);
    for (behaviour, exit_code) in [(Behaviour::Fail(20), 20), (Behaviour::BurnGas, 7)] {
        let mut w = w.clone();
        w.break_oracle(&behaviour);
        let settled = w.send(w.owner, SettleDeals { deals: vec![running, unsealed] }).ok();
        let closed = Settlement::Closed { earned: fil(0), refund: fil(30) };
        assert_eq!(settled, [Settlement::OracleFailed { exit_code }, closed]);
    }
}

#[test]
fn a_low_gas_limit_cannot_make_the_oracle_seem_to_fail() {
    let mut w = world();
    let (deal, deals, from) = (w.start(90, 90), w.deals, w.stranger);
    w.serve(3, 2);
    let params = SettleDeals { deals: vec![deal] };
    let needed = w.clone().send(from, params.clone()).gas;
    for limit in (1..20).map(|step| needed * step / 20) {
        let outcome = w.chain.send_with(from, deals, params.clone(), |it| it.gas_limit = limit);
        assert_eq!(outcome.exit_code.value(), 7, "with {limit} gas");
    }
}

#[test]
fn a_batch_is_not_empty_and_has_a_limit() {
    let mut w = world();
    w.send(w.owner, SettleDeals { deals: Vec::new() }).refused_as("Empty");
    w.send(w.owner, SettleDeals { deals: vec![1; 101] }).refused_as("TooLong");
}

#[test]
fn gas_does_not_follow_the_number_of_pieces() {
    let gas_with = |count: usize| {
        let (mut w, pieces) = (world(), DealMarket::pieces(0..count, 1 << 20));
        w.chain.checks_invariants = false;
        let (deal, mut seals) = (w.open(&pieces, 90, 90), Vec::new());
        for (sector, piece) in (0..).zip(pieces.chunks(1)) {
            seals.push(w.seal_in(sector, deal, piece).gas);
            w.chain.advance(1);
        }
        w.chain.advance(HOUR);
        w.serve(1, 2);
        (seals, w.send(w.owner, SettleDeals { deals: vec![deal] }).gas)
    };
    let ((_, few), (seals, many)) = (gas_with(40), gas_with(400));
    assert!(many < few * 5 / 4, "a settlement took {few} and {many}");
    let [early, late] = [&seals[..100], &seals[300..]].map(|part| part.iter().sum::<u64>());
    assert!(late < early * 5 / 4, "a hundred notifications took {early} and {late}");
}
