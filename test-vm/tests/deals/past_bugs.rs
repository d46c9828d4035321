//! Bugs that Filecoin Pay, Warm Storage and their users' software have had, each with the right
//! result here. A rate changes by a reading, or by a piece that is sealed or lost.

use surety_api::storage::Error;
use surety_api::storage::deals::{
    CancelOffer, DealStatus, Ending, GetDeal, ListDeals, ListOffers, QuoteDeal, SettleDeals,
    Settlement, Source,
};
use surety_api::units::{DAY, PIB, TIB};
use surety_api::{Paging, Percent, TokenAmount, wire};
use surety_test_vm::fil;

use crate::world::{booked, id, tenths, tib, world};

/// filecoin-project/curio#1499
#[test]
fn settlement_keeps_up_with_any_number_of_rate_changes() {
    let mut w = world();
    let (deal, miner) = (w.start(360, 360), w.miner);
    w.chain.checks_invariants = false;
    for met in [2, 1].repeat(720) {
        w.chain.advance(2);
        w.report(miner, met);
    }
    w.end(w.client, deal, Ending::PoorService).refused(Error::SettleFirst { deal });
    let rounds = [(); 4].map(|()| w.send(w.owner, SettleDeals { deals: vec![deal] }));
    let has_more = |round: Vec<_>| matches!(round[0], Settlement::Booked { more: true, .. });
    assert_eq!(rounds.each_ref().map(|round| has_more(round.ok())), [true, true, true, false]);
    assert!(rounds.iter().all(|round| round.gas < 150_000_000));
    assert_eq!(w.earnings(), fil(3).div_floor(4));
}

/// FilOzone/filecoin-pay#141 and #270
#[test]
fn what_the_score_withholds_is_free_and_the_reserve_stays_whole() {
    let mut w = world();
    w.offer_with(|it| it.steps.fair_share = Percent::whole(60));
    let deal = w.start(360, 130);
    w.serve(100, 1);
    assert_eq!(w.settle(deal), booked(fil(60)));
    assert_eq!(w.withdraw(w.client, Source::Deal(deal)).ok(), fil(40));
    assert_eq!(w.statement(deal).escrow.reserve, fil(30));
}

/// FilOzone/filecoin-pay#157
#[test]
fn only_the_time_that_was_judged_is_unlocked() {
    let mut w = world();
    let deal = w.start(10, 10);
    w.serve(4, 1);
    w.days(6);
    assert_eq!(w.settle(deal), booked(fil(2)));
    assert_eq!(w.withdraw(w.client, Source::Deal(deal)).ok(), fil(2));
}

/// FilOzone/filecoin-pay#178
#[test]
fn a_settlement_inside_a_rates_time_leaves_the_rest_at_that_rate() {
    let mut w = world();
    let deal = w.open(&tib(), 90, 90);
    w.accepts(1, deal, &tib()[..8]);
    w.serve(5, 2);
    w.days(5);
    w.accepts(2, deal, &tib()[8..]);
    assert_eq!(w.settle(deal), booked(tenths(25)));
    w.serve(1, 2);
    assert_eq!(w.settle(deal), booked(tenths(25 + 10)));
}

/// FilOzone/filecoin-pay#139
#[test]
fn one_settlement_passes_a_stretch_that_pays_nothing() {
    let mut w = world();
    w.offer_with(|it| it.steps.poor_share = Percent(0));
    let deal = w.start(90, 90);
    [2, 0, 2].into_iter().for_each(|met| w.serve(5, met));
    assert_eq!(w.settle(deal), booked(fil(10)));
}

/// FilOzone/filecoin-pay#274
#[test]
fn a_rate_that_is_cut_during_the_notice_leaves_nothing_in_use() {
    let mut w = world();
    let deal = w.start(90, 90);
    w.end(w.client, deal, Ending::Notice).ok();
    w.days(10);
    w.kill(10);
    w.prove(deal, 10).ok();
    w.days(30);
    w.settle(deal);
    let listed = w.query(ListOffers { paging: Paging::default() }).items.remove(0);
    assert_eq!((listed.free_capacity, w.provider_funds()), (2 * PIB, [97, 0, 25].map(fil)));
}

/// FilOzone/filecoin-pay#159
#[test]
fn nothing_changes_a_deal_after_its_last_epoch() {
    let mut w = world();
    let deal = w.start(90, 35);
    w.chain.advance(35 * DAY - 1);
    w.clone().fund(deal, fil(90)).ok();
    w.chain.advance(1);
    let over = Error::DealOver { deal, end: 35 * DAY };
    w.fund(deal, fil(90)).refused(over.clone());
    w.end(w.owner, deal, Ending::Notice).refused(over);
}

/// FilOzone/filecoin-services#419
#[test]
fn a_reading_on_the_deadline_counts_for_the_time_that_ends_there() {
    let mut w = world();
    let (deal, miner) = (w.start(14, 14), w.miner);
    for (met, earned) in [(0, 7), (1, 7 + 35)] {
        w.days(7);
        assert_eq!(w.settle(deal), booked(fil(0)));
        w.report(miner, met);
        w.settle(deal);
        assert_eq!(w.earnings(), tenths(earned));
    }
    assert_eq!(w.query(GetDeal { deal }), DealStatus::Closed);
}

/// FilOzone/filecoin-services#377
#[test]
fn a_provider_that_clears_out_leaves_the_last_settlement_whole() {
    let mut w = world();
    let deal = w.start(10, 10);
    w.serve(10, 0);
    w.send(w.owner, CancelOffer { offer: w.offer }).ok();
    assert_eq!(w.withdraw(w.owner, Source::Collateral(w.miner)).ok(), fil(88));
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(1), refund: fil(9) });
}

/// FilOzone/filecoin-services#545
#[test]
fn a_deal_that_ends_in_the_epoch_it_starts_closes_at_zero() {
    let mut w = world();
    let deal = w.start(90, 90);
    for side in [w.owner, w.client] {
        w.end(side, deal, Ending::Agreed).ok();
    }
    assert_eq!(w.settle(deal), Settlement::ClosedBefore);
    assert_eq!((w.provider_funds(), w.refunds()), ([100, 0, 0].map(fil), fil(90)));
}

/// FilOzone/filecoin-services#520
#[test]
fn an_abandoned_deal_without_funds_is_closed_by_anyone() {
    let mut w = world();
    let deal = w.start(360, 30);
    w.days(1_000);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(30), refund: fil(0) });
}

/// FilOzone/filecoin-services#471
#[test]
fn a_quote_says_which_bytes_the_price_is_for() {
    let quote = world().query(QuoteDeal { offer: 1, size: TIB, term: 30 * DAY });
    assert_eq!((quote.padded_size, quote.raw_size, quote.rate), (TIB, TIB / 128 * 127, fil(30)));
}

/// filecoin-project/curio#1190
#[test]
fn a_closed_deal_leaves_only_what_tells_it_from_one_that_never_was() {
    let mut w = world();
    let deal = w.start(10, 10);
    w.serve(11, 1);
    w.settle(deal);
    assert_eq!(w.query(GetDeal { deal }), DealStatus::Closed);
    w.chain.try_query(w.deals, GetDeal { deal: 2 }).refused(Error::UnknownDeal { deal: 2 });

    w.send(w.owner, CancelOffer { offer: w.offer }).ok();
    w.withdraw(w.client, Source::Refunds).ok();
    for source in [Source::Earnings, Source::Collateral] {
        w.withdraw(w.owner, source(w.miner)).ok();
    }
    // The format, the oracle, the last ids, and five empty maps.
    let bare = wire::encode(&(1, ([w.oracle], 1, 1, (), (), (), (), ())));
    let head = w.chain.machine.actor(w.deals).unwrap().state;
    assert_eq!(w.chain.machine.blocks.read(&head).unwrap(), bare);
}

/// filecoin-project/curio#897
#[test]
fn one_deal_that_cannot_be_settled_stops_no_other() {
    let mut w = world();
    w.offer_with(|it| it.collateral = TokenAmount::default());
    let mut deals = Vec::from_iter((0..9).map(|_| w.start(90, 90)));
    deals.insert(4, 77);
    w.serve(1, 2);
    let mut expected = vec![booked(fil(1)); 9];
    expected.insert(4, Settlement::Unknown);
    assert_eq!(w.send(w.owner, SettleDeals { deals }).ok(), expected);
}

/// FilOzone/filecoin-pay#237
#[test]
fn a_client_with_very_many_deals_lists_them_in_pages() {
    let mut w = world();
    w.chain.checks_invariants = false;
    for count in 1..=1_050 {
        let from = if count <= 1_020 { w.client } else { w.stranger };
        w.send_value(from, w.params(&tib()[..1], 1), fil(1)).ok();
    }
    let page_sizes = |client| {
        let (mut sizes, mut cursor) = (Vec::new(), None);
        while sizes.is_empty() || cursor.is_some() {
            let paging = Paging { cursor, limit: None };
            let page = w.query(ListDeals { client: Some(id(client)), provider: None, paging });
            sizes.push(page.items.len());
            cursor = page.next;
        }
        sizes
    };
    assert_eq!(page_sizes(w.client), [vec![100; 10], vec![20]].concat());
    assert_eq!(page_sizes(w.stranger), [0, 30]);
}
