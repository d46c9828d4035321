//! Ending a deal early.

use surety_api::storage::Error;
use surety_api::storage::deals::Ending::{Agreed, Notice, PoorService};
use surety_api::storage::deals::{Event, FundDeal, SettleDeals, Settlement, Source};
use surety_api::units::DAY;
use surety_test_vm::fil;

use crate::world::{change_owner, tenths, tib, world};

#[test]
fn only_the_client_and_the_owner_end_a_deal() {
    let mut w = world();
    let deal = w.start(120, 120);
    w.days(7);
    for from in [w.stranger, w.admin, w.chain.actor("miner-worker")] {
        for how in [Notice, Agreed, PoorService] {
            w.end(from, deal, how).refused_as("WrongCaller");
        }
    }
    w.end(w.owner, deal, PoorService).refused_as("WrongCaller");
    w.end(w.client, deal + 1, Notice).refused(Error::UnknownDeal { deal: deal + 1 });
}

#[test]
fn the_clients_notice_runs_30_days_and_nothing_lifts_it() {
    let mut w = world();
    let (deal, by, end) = (w.start(120, 120), w.client, 40 * DAY);
    w.serve(10, 2);
    assert_eq!(
        w.end(by, deal, Notice).emitted(Event::EndSet { deal, by, how: Notice, end }).ok(),
        end
    );
    w.serve(1, 2);
    w.fund(deal, fil(1)).ok();
    assert_eq!([by, w.owner].map(|side| w.end(side, deal, Notice).ok()), [end; 2]);
    w.serve(30, 2);
    w.end(by, deal, Notice).refused(Error::DealOver { deal, end });
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(40), refund: fil(81) });
    assert_eq!(w.provider_funds(), [100, 0, 40].map(fil));
}

#[test]
fn the_providers_notice_forfeits_its_collateral_for_the_time_that_was_left() {
    for (day, forfeit) in [(0, 9), (30, 6), (90, 0), (100, 0)] {
        let mut w = world();
        let (deal, client, provider) = (w.start(120, 120), w.client, w.miner);
        w.days(day);
        let days = (day + 30).min(120);
        assert_eq!(w.end(w.owner, deal, Notice).ok(), days * DAY);
        w.days(1);
        w.end(w.owner, deal, Notice).ok();
        w.days(40);
        let [paid, refund, forfeit] = [days, 120 - days + forfeit, forfeit].map(fil);
        let left = fil(100) - &forfeit;
        let closed = Event::DealClosed { deal, client, provider, paid, refund, forfeit };
        w.send(client, SettleDeals { deals: vec![deal] }).emitted(closed);
        assert_eq!(w.provider_funds(), [left, fil(0), fil(days)]);
    }
}

#[test]
fn a_provider_whose_client_has_run_low_leaves_for_nothing_and_for_good() {
    let mut w = world();
    let deal = w.start(120, 35);
    w.serve(10, 2);
    assert_eq!(w.end(w.owner, deal, Notice).ok(), 35 * DAY);
    w.fund(deal, fil(100)).ok();
    w.serve(30, 2);
    w.settle(deal);
    assert_eq!((w.provider_funds(), w.refunds()), ([100, 0, 35].map(fil), fil(100)));
}

#[test]
fn a_top_up_just_before_that_notice_wins_the_client_no_collateral() {
    for (wait, forfeit) in [(0, 0), (7 * DAY, 0), (7 * DAY + 1, 7)] {
        let mut w = world();
        // After the grace, the notice cuts off 70 days of 120.
        let deal = w.start(120, 35);
        w.chain.advance(13 * DAY - 1);
        w.send_value(w.client, FundDeal { deal }, fil(100)).ok();
        w.chain.advance(wait);
        let end = w.now() + 30 * DAY;
        assert_eq!(w.end(w.owner, deal, Notice).ok(), end);
        w.withdraw(w.client, Source::Deal(deal)).ok();
        w.days(37);
        w.settle(deal);
        assert_eq!(w.provider_funds()[..2], [100 - forfeit, 0].map(fil), "after {wait} epochs");
    }
}

#[test]
fn a_top_up_that_lifts_no_notice_buys_the_provider_no_free_one() {
    let mut w = world();
    let deal = w.start(120, 90);
    w.serve(30, 2);
    w.send_value(w.owner, FundDeal { deal }, fil(1)).ok();
    w.end(w.owner, deal, Notice).ok();
    w.days(37);
    w.settle(deal);
    assert_eq!(w.provider_funds(), [94, 0, 60].map(fil));
}

#[test]
fn both_together_end_it_at_once_within_a_week() {
    let mut w = world();
    let (deal, by) = (w.start(120, 120), w.client);
    let proposed = Event::EndProposed { deal, by, until: 7 * DAY };
    assert_eq!(w.end(by, deal, Agreed).emitted(proposed).ok(), 120 * DAY);
    assert_eq!(w.end(by, deal, Agreed).ok(), 120 * DAY, "one side twice is not both");
    w.serve(7, 2);
    let mut late = w.clone();
    late.chain.advance(1);
    assert_eq!(late.end(w.owner, deal, Agreed).ok(), 120 * DAY);
    assert_eq!(w.end(w.owner, deal, Agreed).ok(), 7 * DAY);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(7), refund: fil(113) });
    assert_eq!(w.provider_funds(), [100, 0, 7].map(fil));
}

#[test]
fn a_former_owners_proposal_binds_nobody() {
    let mut w = world();
    let deal = w.start(120, 120);
    w.end(w.owner, deal, Agreed).ok();
    let heir = change_owner(&mut w);
    assert_eq!(w.end(w.client, deal, Agreed).ok(), 120 * DAY);
    w.end(w.owner, deal, Agreed).refused_as("WrongCaller");
    assert_eq!(w.end(heir, deal, Agreed).ok(), 0);
}

#[test]
fn the_client_leaves_at_once_after_seven_days_on_end_in_the_lowest_step() {
    let mut w = world();
    let deal = w.start(120, 120);
    for met in [0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0] {
        w.serve(1, met);
        w.end(w.client, deal, PoorService).refused(Error::ServiceNotPoor { deal });
    }
    let mut quiet = w.clone();
    quiet.days(6);
    quiet.end(w.client, deal, PoorService).refused(Error::ServiceNotPoor { deal });
    w.serve(1, 0);
    let mut mended = w.clone();
    mended.serve(1, 2);
    mended.end(w.client, deal, PoorService).refused(Error::ServiceNotPoor { deal });

    assert_eq!(w.end(w.client, deal, PoorService).ok(), 14 * DAY);
    assert_eq!(w.provider_funds(), [fil(100), fil(0), tenths(18)], "no report takes collateral");
}

#[test]
fn the_client_leaves_at_once_after_seven_days_without_a_reading() {
    let mut w = world();
    let (deal, unsealed) = (w.start(120, 120), w.open(&tib(), 30, 30));
    w.serve(2, 2);
    w.chain.advance(7 * DAY - 1);
    w.end(w.client, deal, PoorService).refused(Error::ServiceNotPoor { deal });
    w.chain.advance(1);
    w.end(w.client, unsealed, PoorService).refused(Error::ServiceNotPoor { deal: unsealed });
    assert_eq!(w.end(w.client, deal, PoorService).ok(), 9 * DAY);
    w.days(7);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(7), refund: fil(111) });
}

#[test]
fn before_the_start_the_provider_is_free_and_the_client_is_held_to_its_notice() {
    let mut w = world();
    let [declined, regretted] = [(); 2].map(|()| w.open(&tib(), 120, 120));
    assert_eq!(w.end(w.owner, declined, Notice).ok(), 0);
    assert_eq!(w.refunds(), fil(120));
    assert_eq!(w.end(w.client, regretted, Notice).ok(), 30 * DAY);
    w.days(5);
    w.accepts(1, regretted, &tib());
    w.days(40);
    assert_eq!(w.settle(regretted), Settlement::Closed { earned: fil(25), refund: fil(95) });
}
