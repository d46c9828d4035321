//! Whose complaints and scores count for others, and for how much.

use surety_api::relay::SelectedProvidersMode::{Exclusive, Mixed};
use surety_api::relay::pairing::{
    GetDraw, PaymentIndex, RelaySession, ShowProviderPaymentStorage, StakeProvider, Standing,
};
use surety_api::relay::projects::{AddProject, BuySubscription};
use surety_api::relay::{Geolocation, Kinds, Plan, Policy};
use surety_api::{ActorID, Decimal};
use surety_test_vm::relay::{FVM, RelayMarket, plan, purchase, stake};

use crate::jail::{complain, jailed_after, report, seasoned};
use crate::projects::{add, project};
use crate::{adopt, at, qos, serving};

fn standings(market: &RelayMarket, consumer: ActorID) -> Vec<Standing> {
    let query = GetDraw { chain_id: FVM.into(), consumer: at(consumer), block: None };
    market.ask_pairing(query).ok().standings
}

fn rate(market: &mut RelayMarket, signer: ActorID, provider: ActorID, cu: u64, latency: u64) {
    let session = market.session(provider, cu);
    market
        .claim(signer, &[RelaySession { qos_excellence_report: qos(latency, 1_000, 0), ..session }])
        .ok();
}

/// Whether a session that rates its provider and reports another ranks the one and jails the other.
fn is_heard(mut market: RelayMarket, signer: ActorID, [provider, suspect]: [ActorID; 2]) -> bool {
    let session = report(&mut market, provider, 100, &[suspect]);
    market
        .claim(signer, &[RelaySession { qos_excellence_report: qos(1, 1_000, 0), ..session }])
        .ok();
    let jailed = jailed_after(&mut market, 3);
    assert_eq!(standings(&market, signer).len(), jailed);
    jailed == 1
}

/// The keys of new projects of one subscription.
fn keys<const N: usize>(market: &mut RelayMarket, owner: ActorID) -> [ActorID; N] {
    std::array::from_fn(|nth| {
        let key = market.chain.account(&format!("key {nth}"));
        market
            .tell_projects(owner, project(&format!("app {nth}"), &[(key, Kinds::DEVELOPER)]))
            .ok();
        key
    })
}

#[test]
fn a_pairing_that_the_consumer_picked_jails_and_ranks_nobody() {
    let (base, consumer, [provider, suspect, _]) = seasoned();
    let pair = [provider, suspect];
    let selecting = |selected_providers_mode| Policy {
        selected_providers_mode,
        selected_providers: pair.map(at).into(),
        ..plan().plan_policy
    };
    let regional = || Policy { geolocation_profile: Geolocation::EU, ..Policy::default() };
    for (policy, expected) in
        [(selecting(Exclusive), false), (selecting(Mixed), false), (regional(), true)]
    {
        let mut market = base.clone();
        adopt(&mut market, consumer, policy);
        assert_eq!(is_heard(market, consumer, pair), expected);
    }

    let mut market = base.clone();
    market.offer(Plan { plan_policy: selecting(Exclusive), ..plan() });
    let by_plan = market.subscriber("by plan");
    assert!(is_heard(market, by_plan, pair));

    let mut market = base;
    let key = market.chain.account("key");
    let after_the_seed =
        AddProject { policy: Some(regional()), ..project("new", &[(key, Kinds::DEVELOPER)]) };
    market.tell_projects(consumer, after_the_seed).ok();
    assert!(!is_heard(market, key, pair));
}

#[test]
fn nobody_is_heard_in_a_session_with_its_own_provider() {
    let (mut base, consumer, [suspect, _]) = serving();
    let [vault, provider, friend] =
        ["vault", "server", "friend"].map(|name| base.chain.account(name));
    let params = StakeProvider { provider: Some(at(provider)), ..stake(FVM, Geolocation::EU) };
    base.pay_pairing(vault, params, 10).ok();
    let plan_policy = Policy { max_providers_to_pair: Some(2), ..plan().plan_policy };
    base.offer(Plan { index: "small".into(), plan_policy, ..plan() });
    base.skip_epochs(9);
    assert!(is_heard(base.clone(), consumer, [provider, suspect]));

    for (payer, owner) in [(provider, provider), (friend, vault), (vault, friend)] {
        let mut market = base.clone();
        let params = BuySubscription { consumer: Some(at(owner)), ..purchase("basic", 1) };
        market.pay_projects(payer, params, 100).ok();
        assert!(!is_heard(market, owner, [provider, suspect]));
    }
    base.tell_projects(consumer, add("admin", &[(vault, Kinds::DEVELOPER)])).ok();
    base.skip_epochs(1);
    assert!(!is_heard(base, vault, [provider, suspect]));
}

#[test]
fn a_provider_cannot_answer_complaints_with_sessions_of_its_own() {
    let (mut market, consumer, [provider, suspect, _]) = seasoned();
    market.pay_projects(suspect, purchase("basic", 1), 100).ok();
    market.serve(suspect, suspect, 10_000).ok();
    complain(&mut market, consumer, provider, 100, &[suspect]).ok();
    assert_eq!(jailed_after(&mut market, 3), 1);
}

#[test]
fn one_subscription_cannot_jail_a_provider_that_serves_others() {
    for (second_complaint, expected) in [(0, 0), (50, 0), (51, 1)] {
        let (mut market, schemer, [provider, suspect, _]) = seasoned();
        let [served, second] = ["served", "second"].map(|name| market.subscriber(name));
        market.serve(served, suspect, 100).ok();
        complain(&mut market, second, provider, second_complaint, &[suspect]).ok();
        for _ in 0..2 {
            complain(&mut market, schemer, provider, 10_000, &[suspect]).ok();
            market.skip_epochs(1);
        }
        assert_eq!(jailed_after(&mut market, 2), expected);
    }
}

#[test]
fn many_projects_weigh_no_more_than_one() {
    let (mut market, honest, [provider, other, suspect]) = serving();
    let schemer = market.subscriber("schemer");
    let [one, two, three] = keys(&mut market, schemer);
    rate(&mut market, honest, suspect, 10_000, 1_000);
    for key in [one, two, three] {
        rate(&mut market, key, suspect, 10_000, 0);
    }
    complain(&mut market, one, provider, 10_000, &[suspect]).ok();
    complain(&mut market, two, provider, 10_000, &[suspect]).ok();
    complain(&mut market, three, other, 10_000, &[suspect]).ok();
    let index = PaymentIndex { epoch: 60, provider: at(suspect), chain_id: FVM.into() };
    let record = market.ask_pairing(ShowProviderPaymentStorage { index }).ok();
    assert_eq!((record.serviced_cu, record.complainers_total_cu), (40_000, 10_000));
    market.skip_epochs(1);
    assert_eq!(
        standings(&market, honest),
        [Standing { provider: suspect, score: Decimal(500_000) }]
    );
}

#[test]
fn a_perfect_score_for_one_cu_does_not_set_the_benchmark() {
    let (mut market, consumer, [rival, upstart]) = serving();
    let friend = market.subscriber("friend");
    rate(&mut market, friend, upstart, 1, 0);
    rate(&mut market, consumer, rival, 7_999, 1_000);
    market.skip_epochs(1);
    assert!(standings(&market, consumer).iter().map(|each| each.score.0).eq([1_000_000, 998_876]));
}
