//! Who may cancel months, and what a year costs that is not kept.

use surety_api::relay::Plan;
use surety_api::relay::pairing::{Advance, ClaimRewards, Delegate, Progress};
use surety_api::relay::projects::{BuySubscription, CloseMonths, ClosedMonth, Event};
use surety_api::{ActorID, Method, wire};
use surety_test_vm::fil;
use surety_test_vm::relay::{RelayMarket, plan, purchase};

use crate::delegation::undelegate;
use crate::subscriptions::premium;
use crate::{at, serving};

fn gift(consumer: ActorID, plan: &str, months: u32) -> BuySubscription {
    BuySubscription { consumer: Some(at(consumer)), ..purchase(plan, months) }
}

/// A consumer that has just paid 900 FIL for a year, and two providers.
fn in_a_year() -> (RelayMarket, ActorID, [ActorID; 2]) {
    let mut market = RelayMarket::default();
    market.offer(premium());
    let (providers, consumer) =
        (["one", "two"].map(|name| market.provider(name)), market.chain.account("dapp"));
    market.skip_epochs(1);
    market.pay_projects(consumer, purchase("basic", 12), 900).ok();
    (market, consumer, providers)
}

#[test]
fn a_payer_cancels_only_its_own_months() {
    let (mut market, _, []) = serving();
    market.offer(premium());
    let [sponsor, other, consumer] =
        ["sponsor", "other", "client"].map(|name| market.chain.account(name));
    market.pay_projects(sponsor, gift(consumer, "basic", 2), 200).ok();
    market.clone().pay_projects(sponsor, gift(consumer, "premium", 1), 300).ok();
    market.pay_projects(other, gift(consumer, "basic", 1), 100).ok();
    for payer in [sponsor, other] {
        market.pay_projects(payer, gift(consumer, "premium", 1), 300).refused_as("WrongCaller");
    }
}

#[test]
fn a_dear_gift_does_not_keep_the_consumer_from_a_cheaper_plan() {
    let (mut market, stranger, []) = serving();
    market.offer(premium());
    let consumer = market.chain.account("client");
    market.pay_projects(stranger, gift(consumer, "premium", 3), 900).ok();
    market.pay_projects(stranger, gift(consumer, "basic", 1), 100).refused_as("NotAnUpgrade");
    let before = market.chain.balance(stranger);
    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    assert_eq!(market.chain.balance(stranger) - before, fil(600));
}

#[test]
fn each_month_used_of_a_broken_year_pays_its_own_providers_the_full_price() {
    for is_kept_up in [true, false] {
        let (mut market, consumer, providers) = in_a_year();
        for provider in providers {
            market.serve(consumer, provider, 10).ok();
            market.skip_month();
            if is_kept_up {
                market.catch_up();
            }
        }
        // The third month is never used, so it would be a way to get the discount back.
        let before = market.chain.balance(consumer);
        market.pay_projects(consumer, purchase("premium", 1), 300).emitted(Event::RepriceMonths {
            consumer,
            months: 3,
            amount: fil(75),
        });
        assert_eq!(market.chain.balance(consumer) - before, fil(9 * 75 - 75 - 300));
        market.skip_epochs(11);
        let limit = if is_kept_up { 20 } else { 1 };
        while market.tell_pairing(consumer, Advance { limit }).ok() != Progress::default() {}
        assert_eq!(
            [providers[0], providers[1], consumer].map(|id| market.claimable(id)),
            [100; 3].map(fil)
        );
    }
}

#[test]
fn a_top_up_is_shared_with_those_who_backed_its_month() {
    let (mut market, consumer, [provider, _]) = in_a_year();
    let early = market.delegator("early", provider, 10);
    market.skip_epochs(1);
    market.serve(consumer, provider, 10).ok();
    market.tell_pairing(early, undelegate(provider, fil(10))).ok();
    let late = market.delegator("late", provider, 70);
    market.pay_out();
    let half = |whole: i64| fil(whole).div_floor(2);
    assert_eq!(market.tell_pairing(early, ClaimRewards).ok(), fil(10) + half(75));

    market.pay_projects(consumer, purchase("premium", 1), 300).ok();
    market.skip_epochs(11);
    // A change of a delegation between any two steps must not close its books on that month.
    loop {
        market.pay_pairing(late, Delegate { provider: at(provider) }, 1).ok();
        if market.tell_pairing(consumer, Advance { limit: 1 }).ok() == Progress::default() {
            break;
        }
    }
    let owed = [provider, early, late].map(|id| market.claimable(id));
    assert_eq!(owed, [fil(50), half(25), fil(0)]);
}

#[test]
fn a_year_never_costs_more_than_was_paid() {
    let (mut market, consumer, [provider, _]) = in_a_year();
    market.serve(consumer, provider, 10).ok();
    market.chain.advance(9 * market.clock.month_blocks);
    market
        .pay_projects(consumer, purchase("premium", 1), 300)
        .emitted(Event::RepriceMonths { consumer, months: 10, amount: fil(150) })
        .emitted(Event::RefundMonth { consumer, payer: consumer, amount: fil(0) });
    market.pay_out();
    assert_eq!(market.claimable(provider), fil(90));
}

#[test]
fn a_year_that_is_kept_or_has_not_begun_is_not_repriced() {
    let (mut market, consumer, [provider, _]) = in_a_year();
    market.serve(consumer, provider, 10).ok();
    market.chain.advance(11 * market.clock.month_blocks);
    market.pay_projects(consumer, purchase("basic", 12), 900).ok();
    let before = market.chain.balance(consumer);
    let upgrade = market.pay_projects(consumer, purchase("premium", 1), 300);
    assert_eq!(upgrade.count_events("reprice-months"), 0);
    assert_eq!(market.chain.balance(consumer) - before, fil(900 - 300));
    market.pay_out();
    assert_eq!(market.claimable(provider), fil(75));
}

#[test]
fn close_months_lists_a_top_up_as_a_further_price_of_its_month() {
    let (mut market, consumer, _) = in_a_year();
    market.offer(Plan { index: "other".into(), ..plan() });
    market.skip_month();
    market.pay_projects(consumer, purchase("other", 1), 100).ok();
    market.skip_epochs(11);
    let params = wire::encode(&CloseMonths { limit: 5 });
    let number = CloseMonths::NUMBER;
    let applied = market.chain.machine.apply_as(market.pairing, market.projects, number, params);
    let closed: Vec<ClosedMonth> = wire::decode(&applied.unwrap().msg_receipt.return_data).unwrap();
    let listed: Vec<_> = closed.into_iter().map(|month| (month.start, month.price)).collect();
    assert_eq!(listed, [(60, fil(75)), (60, fil(25)), (86_460, fil(100))]);
}
