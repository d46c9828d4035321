//! Buying, extending, upgrading and running out.

use surety_api::ActorID;
use surety_api::relay::projects::{
    BuySubscription, Charge, ChargeCu, CloseMonths, Developer, Event, GetSubscription,
    HandOverMonths, Info, ProjectId, Subscription,
};
use surety_api::relay::{Error, Plan, Policy};
use surety_test_vm::fil;
use surety_test_vm::relay::{RelayMarket, plan, purchase};

use crate::{assert_rejected, at, paid, serving};

fn subscription(market: &RelayMarket, consumer: ActorID) -> Option<Subscription> {
    market.ask_projects(GetSubscription { consumer: at(consumer) }).ok()
}

pub fn premium() -> Plan {
    let plan_policy = Policy { total_cu_limit: 500_000, ..plan().plan_policy };
    Plan { index: "premium".into(), price: fil(300), plan_policy, ..plan() }
}

#[test]
fn twelve_months_at_a_quarter_off_cost_900_and_the_excess_comes_back() {
    let mut market = RelayMarket::default();
    let consumer = market.chain.account("dapp");
    let before = market.chain.balance(consumer);
    market.chain.advance_to(75);
    market
        .pay_projects(consumer, purchase("basic", 12), 899)
        .refused(Error::WrongRelayValue { had: fil(899), needed: fil(900) });
    let bought = market.pay_projects(consumer, purchase("basic", 12), 1_200);
    bought.emitted(Event::BuySubscription {
        consumer,
        payer: consumer,
        plan: "basic".into(),
        duration: 12,
        start: 60,
        cost: fil(900),
    });
    let expected = Subscription {
        consumer,
        creator: consumer,
        plan_index: "basic".into(),
        month_start: 60,
        month_expiry: 86_460,
        month_cu_total: 100_000,
        month_cu_left: 100_000,
        duration_left: 12,
        credit: fil(900),
        cluster: "basic_0".into(),
    };
    assert_eq!(bought.ok(), expected);
    assert_eq!(before - market.chain.balance(consumer), fil(900));
}

#[test]
fn a_subscription_extends_to_thirteen_months() {
    let (mut market, consumer, []) = serving();
    for months in [0, 13] {
        market.pay_projects(consumer, purchase("basic", months), 1_300).refused_as("OutOfRange");
    }
    let extended = market.pay_projects(consumer, purchase("basic", 12), 900).ok();
    assert_eq!((extended.duration_left, extended.credit), (13, fil(1_000)));
    market
        .pay_projects(consumer, purchase("basic", 1), 100)
        .refused(Error::TooManyMonths { had: 14, limit: 13 });
}

#[test]
fn a_plan_may_name_its_buyers_who_may_buy_for_others() {
    let mut market = RelayMarket::default();
    let [sponsor, consumer] = ["sponsor", "dapp"].map(|name| market.chain.account(name));
    let by_key = market.chain.key(sponsor).unwrap().address();
    market.offer(Plan { allowed_buyers: vec![by_key], ..plan() });
    market
        .pay_projects(consumer, purchase("basic", 1), 100)
        .refused(Error::BuyerNotAllowed { buyer: consumer, index: "basic".into() });
    let gift = BuySubscription { consumer: Some(at(consumer)), ..purchase("basic", 1) };
    let bought = market.pay_projects(sponsor, gift, 100).ok();
    assert_eq!((bought.consumer, bought.creator), (consumer, sponsor));

    market.pay_out();
    assert_eq!([sponsor, consumer].map(|id| market.claimable(id)), [fil(100), fil(0)]);
}

#[test]
fn an_upgrade_starts_next_epoch_and_refunds_later_months_to_whoever_paid() {
    let (mut market, consumer, [provider]) = serving();
    let [sponsor, stranger] = ["sponsor", "stranger"].map(|name| market.chain.account(name));
    let for_consumer =
        |plan, months| BuySubscription { consumer: Some(at(consumer)), ..purchase(plan, months) };
    market.offer(premium());
    market.offer(Plan { index: "cheap".into(), price: fil(99), ..plan() });
    market.pay_projects(sponsor, for_consumer("basic", 2), 200).ok();
    market.serve(consumer, provider, 500).ok();

    market.pay_projects(stranger, for_consumer("premium", 1), 300).refused_as("WrongCaller");
    market
        .pay_projects(consumer, purchase("cheap", 1), 99)
        .refused(Error::NotAnUpgrade { had: fil(99), needed: fil(100) });
    let before = market.chain.balance(sponsor);
    let upgraded = market.pay_projects(consumer, purchase("premium", 1), 300);
    upgraded.emitted(Event::RefundMonth { consumer, payer: sponsor, amount: fil(100) });
    assert_eq!(market.chain.balance(sponsor) - before, fil(200));
    assert_eq!(upgraded.ok().plan_index, "basic");

    market.skip_epochs(1);
    let now = subscription(&market, consumer).unwrap();
    assert_eq!((&*now.plan_index, now.month_cu_left, now.credit), ("premium", 500_000, fil(300)));
    market.pay_out();
    assert_eq!([provider, consumer].map(|id| market.claimable(id)), [fil(100), fil(300)]);
}

#[test]
fn a_new_month_refills_the_cu_with_no_message_sent() {
    let (mut market, consumer, [provider]) = serving();
    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    market.serve(consumer, provider, 700).ok();
    let usage = |market: &RelayMarket| {
        let project = market.ask_projects(Developer { developer: at(consumer) }).ok().project;
        let Subscription { month_cu_left, cluster, .. } = subscription(market, consumer).unwrap();
        (project.used_cu, project.snapshot, month_cu_left, cluster)
    };
    market.chain.advance_to(market.clock.month_blocks - 1);
    assert_eq!(usage(&market), (700, 0, 99_300, "basic_0".into()));
    market.chain.advance(1);
    assert_eq!(usage(&market), (0, 1, 100_000, "basic_6".into()));
}

#[test]
fn a_subscription_ends_with_its_projects_and_can_be_bought_again_before_it_is_paid_out() {
    let (mut market, consumer, [provider]) = serving();
    let info = Info { index: format!("f0{consumer}-admin") };
    market.serve(consumer, provider, 700).ok();
    market.chain.advance_to(market.clock.month_blocks - 1);
    assert!(market.ask_projects(info.clone()).ok().is_ending);
    market.chain.advance(1);
    assert_eq!(subscription(&market, consumer), None);
    market.ask_projects(info.clone()).refused(Error::NoSubscription { consumer });

    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    market.skip_epochs(10);
    market
        .tell_pairing(consumer, surety_api::relay::pairing::Advance { limit: 5 })
        .emitted(Event::CloseMonth { consumer, start: 0, price: fil(100) })
        .emitted(Event::ExpireSubscription { consumer });
    assert_eq!(market.ask_projects(info).ok().project.used_cu, 0);
    assert_eq!(market.claimable(provider), fil(100));
    assert_eq!(market.chain.balance(market.projects), fil(100));
}

#[test]
fn a_new_subscription_starts_with_none_of_an_earlier_one_s_cu() {
    let (mut market, consumer, [provider]) = serving();
    let left = |market: &RelayMarket| subscription(market, consumer).map(|it| it.month_cu_left);
    market.serve(consumer, provider, 30).ok();
    let end = subscription(&market, consumer).unwrap().month_expiry;
    market.chain.advance_to(end - 1);
    let late = [market.session(provider, 20), market.session(provider, 10)];

    market.skip_epochs(market.clock.epochs_to_save);
    market.catch_up();
    assert_eq!(market.claim(consumer, &late[..1]).ok(), [paid(20)]);
    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    market.skip_epochs(1);
    market.serve(consumer, provider, 5).ok();
    market.catch_up();
    assert_rejected(&market.claim(consumer, &late[1..]), "EpochNotKept");
    assert_eq!(left(&market), Some(99_995));

    market.pay_out();
    market.chain.assert_invariants();
    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    market.skip_epochs(1);
    market.serve(consumer, provider, 7).ok();
    assert_eq!(left(&market), Some(99_993));
}

#[test]
fn only_the_pairing_actor_charges_cu_and_closes_months() {
    let (mut market, consumer, []) = serving();
    let project = ProjectId { consumer, name: "admin".into() };
    let charges = vec![Charge { project, month_start: 0, cu: 1 }];
    market.tell_projects(market.admin, ChargeCu { charges }).refused_as("WrongCaller");
    market.skip_month();
    market.tell_projects(market.admin, CloseMonths { limit: 1 }).refused_as("WrongCaller");
    market.tell_projects(market.admin, HandOverMonths { limit: 1 }).refused_as("WrongCaller");
}
