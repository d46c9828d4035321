//! Offers and quotes.

use surety_api::storage::Error;
use surety_api::storage::deals::{
    CancelOffer, Event, ListOffers, ListedOffer, MAX_OFFERS, Offer, PostOffer, Quote, QuoteDeal,
};
use surety_api::units::{DAY, GIB, PIB, TIB};
use surety_api::{Paging, Percent, TokenAmount};
use surety_test_vm::{DealMarket, fil};

use crate::world::{booked, tib, world};

#[test]
fn the_owner_and_the_worker_post_and_cancel_and_nobody_else() {
    let mut w = world();
    let (provider, terms) = (w.miner, DealMarket::terms(w.miner));
    for (from, offer) in [(w.owner, 2), (w.chain.actor("miner-worker"), 3)] {
        let posted = Event::OfferPosted { provider, offer, terms: terms.clone() };
        assert_eq!(w.send(from, PostOffer(terms.clone())).emitted(posted).ok(), offer);
        w.send(w.stranger, CancelOffer { offer }).refused_as("WrongCaller");
        w.send(from, CancelOffer { offer }).emitted(Event::OfferCancelled { provider, offer });
        w.send(from, CancelOffer { offer }).refused(Error::UnknownOffer { offer });
    }
    let rival = w.seller("rival", fil(1));
    for from in [w.stranger, w.admin, rival.owner] {
        w.send(from, PostOffer(terms.clone())).refused_as("WrongCaller");
    }
    let provider = w.owner;
    w.send(provider, PostOffer(DealMarket::terms(provider))).refused(Error::NotAMiner { provider });
}

#[test]
fn only_the_owner_stakes_more_than_100_fil_for_a_tib() {
    let mut w = world();
    let (worker, terms) = (w.chain.actor("miner-worker"), DealMarket::terms(w.miner));
    let staking = |collateral| PostOffer(Offer { collateral, ..terms.clone() });
    let above = fil(100) + TokenAmount::from_atto(1);
    w.send(worker, staking(fil(100))).ok();
    w.send(worker, staking(above.clone())).refused_as("WrongCaller");
    w.send(w.owner, staking(above)).ok();
}

#[test]
fn terms_that_make_no_sense_are_refused() {
    type Spoil = fn(&mut Offer);
    let cases: [(Spoil, &str); 8] = [
        (|it| it.min_term = 0, "min_term is 0"),
        (|it| it.min_term = it.max_term + 1, "min_term is"),
        (|it| it.max_term = 6 * 365 * DAY, "max_term is"),
        (|it| it.capacity = 0, "capacity may not be"),
        (|it| it.targets = Default::default(), "targets may not be"),
        (|it| it.steps.fair_score = 81, "fair_score is 81"),
        (|it| it.steps.poor_share = Percent::whole(51), "poor_share"),
        (|it| it.price = fil(-1), "price is negative"),
    ];
    let mut w = world();
    for (spoil, cause) in cases {
        let mut terms = DealMarket::terms(w.miner);
        spoil(&mut terms);
        let said = w.send(w.owner, PostOffer(terms)).summary();
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn a_provider_has_a_limited_number_of_open_offers() {
    let mut w = world();
    (1..MAX_OFFERS).for_each(|_| w.offer_with(|_| {}));
    let (provider, post) = (w.miner, PostOffer(DealMarket::terms(w.miner)));
    w.send(w.owner, post.clone()).refused(Error::TooManyOffers { provider, limit: MAX_OFFERS });
    w.send(w.owner, CancelOffer { offer: 1 }).ok();
    w.send(w.owner, post).ok();
}

#[test]
fn offers_are_listed_in_pages_with_what_is_free() {
    let mut w = world();
    w.start(30, 30);
    (0..2).for_each(|_| w.offer_with(|_| {}));
    w.send(w.owner, CancelOffer { offer: 2 }).ok();
    let listed = |offer, free_capacity| ListedOffer {
        offer,
        terms: DealMarket::terms(w.miner),
        free_capacity,
        free_collateral: fil(88),
    };
    let first = w.query(ListOffers { paging: Paging { cursor: None, limit: Some(1) } });
    assert_eq!(first.items, [listed(1, 2 * PIB - TIB)]);
    let rest = w.query(ListOffers { paging: Paging { cursor: first.next, limit: None } });
    assert_eq!((rest.items, rest.next), (vec![listed(3, 2 * PIB)], None));
}

#[test]
fn cancelling_stops_new_deals_only() {
    let mut w = world();
    let deal = w.open(&tib(), 30, 30);
    w.send(w.owner, CancelOffer { offer: 1 }).ok();
    w.offer_with(|dearer| dearer.price = fil(300));
    let params = w.opening(1, &tib(), 30 * DAY);
    w.send_value(w.client, params, fil(30)).refused(Error::UnknownOffer { offer: 1 });
    w.accepts(1, deal, &tib());
    w.serve(2, 2);
    assert_eq!(w.settle(deal), booked(fil(2)));
}

#[test]
fn a_quote_gives_the_rate_the_least_deposit_and_the_whole_cost() {
    let w = world();
    let ask = |offer, size, term| w.chain.try_query(w.deals, QuoteDeal { offer, size, term });
    let quote = Quote {
        padded_size: 10 * TIB,
        raw_size: 10 * (TIB - 8 * GIB),
        rate: fil(300),
        least_deposit: fil(300),
        whole_cost: fil(3_600),
        collateral: fil(120),
    };
    assert_eq!(ask(1, 10 * TIB, 360 * DAY).ok(), quote);
    let short = Quote { least_deposit: fil(70), whole_cost: fil(70), ..quote };
    assert_eq!(ask(1, 10 * TIB, 7 * DAY).ok(), short);

    ask(2, TIB, DAY).refused(Error::UnknownOffer { offer: 2 });
    for had in [DAY - 1, 720 * DAY + 1] {
        ask(1, TIB, had).refused(Error::TermNotOffered { had, least: DAY, most: 720 * DAY });
    }
    [0, u64::MAX].into_iter().for_each(|size| ask(1, size, DAY).refused_as("OutOfRange"));
}
