//! Which sessions are accepted, and for how much CU.

use surety_api::relay::pairing::{
    Event, LatestBlockReport, MAX_SESSIONS, Outcome, Parameters, RelayPayment, RelaySession,
    SetParams, SimulateRelayPayment,
};
use surety_api::relay::{Error, Kinds, Plan, Policy, SelectedProvidersMode};
use surety_api::signing::Domain;
use surety_api::{Percent, Signed};
use surety_test_vm::KeyKind;
use surety_test_vm::relay::{ETH, FVM, plan};

use crate::jail::report;
use crate::projects::project;
use crate::staking::vault_and_provider;
use crate::{adopt, assert_rejected, at, empty, paid, qos, rejected, serving};

pub fn payment(relays: Vec<Signed<RelaySession>>) -> RelayPayment {
    RelayPayment { relays, ..RelayPayment::default() }
}

fn limits(epoch_cu_limit: u64, total_cu_limit: u64) -> Policy {
    Policy { epoch_cu_limit, total_cu_limit, ..Policy::default() }
}

#[test]
fn a_payment_announces_its_sessions_and_the_providers_height() {
    let (mut market, consumer, [provider]) = serving();
    let session = market.session(provider, 40);
    let height = |chain: &str| LatestBlockReport { spec_id: chain.into(), latest_block: 5_000 };
    let params = RelayPayment {
        description: "the night's batch of sessions".into(),
        latest_block_reports: vec![height(FVM), height(ETH)],
        ..payment(market.signed(consumer, &[session]))
    };
    let outcome = market.tell_pairing(provider, params);
    let chain_id = || FVM.to_string();
    outcome
        .emitted(Event::RelayPayment {
            provider,
            chain_id: chain_id(),
            project: format!("f0{consumer}-admin"),
            epoch: 60,
            session_id: 1,
            cu: 40,
            rewarded_cu: 40,
            tracked_cu: 40,
            description: "the night's batch of".into(),
        })
        .emitted(Event::ProviderLatestBlockReport {
            provider,
            chain_id: chain_id(),
            latest_block: 5_000,
        });
    let counts =
        ["provider-latest-block-report", "rejected-cu"].map(|name| outcome.count_events(name));
    assert_eq!(counts, [1, 0]);
}

#[test]
fn passable_qos_of_1_a_half_and_0_tracks_100_89_and_50_by_the_weight() {
    let (mut market, consumer, [provider]) = serving();
    let reports = [qos(1_000, 1_000, 1_000), qos(1_000, 500, 1_000), qos(0, 0, 0)];
    let sessions =
        reports.map(|qos_report| RelaySession { qos_report, ..market.session(provider, 100) });
    let tracked = |tracked_cu| Outcome::Accepted { rewarded_cu: 100, tracked_cu };
    assert_eq!(market.clone().claim(consumer, &sessions).ok(), [100, 89, 50].map(tracked));

    let parameters = Parameters { qos_weight: Percent::whole(40), ..Parameters::default() };
    market.tell_pairing(market.admin, SetParams { parameters }).ok();
    assert_eq!(market.claim(consumer, &sessions).ok(), [100, 91, 60].map(tracked));
}

#[test]
fn an_epoch_limit_of_200_rewards_the_same_singly_batched_and_simulated() {
    let (mut market, consumer, [provider, other]) = serving();
    adopt(&mut market, consumer, limits(200, 0));
    let sessions = [70, 60, 60, 60, 60, 10].map(|cu| market.session(provider, cu));
    let expected = [70, 60, 60, 10, 0, 0].map(paid);

    let relays = market.signed(consumer, &sessions);
    let simulate =
        |id| SimulateRelayPayment { provider: at(id), relays: relays.clone(), badges: vec![] };
    assert_eq!(market.tell_pairing(consumer, simulate(provider)).ok(), expected);
    market
        .ask_pairing(simulate(consumer))
        .refused(Error::UnknownRelayProvider { provider: consumer });
    let mut singly = market.clone();
    assert_eq!(market.claim(consumer, &sessions).ok(), expected);
    assert_eq!(sessions.map(|one| singly.claim(consumer, &[one]).ok().remove(0)), expected);
    for actor in [market.projects, market.pairing] {
        let [one, other] = [&market, &singly].map(|fork| fork.chain.machine.actor(actor).unwrap());
        assert_eq!(one.state, other.state);
    }

    assert_eq!(market.serve(consumer, other, 200).ok(), [paid(200)]);
    market.skip_epochs(1);
    assert_eq!(market.serve(consumer, provider, 200).ok(), [paid(200)]);
}

#[test]
fn two_keys_of_a_project_share_its_limit_of_100() {
    for policy in [limits(100, 0), limits(0, 100)] {
        let (mut market, owner, [provider]) = serving();
        let keys = ["one", "two"].map(|name| market.chain.account(name));
        let mut app = project("app", &keys.map(|key| (key, Kinds::DEVELOPER)));
        app.policy = Some(policy);
        market.tell_projects(owner, app).ok();
        let relays = keys.map(|key| {
            let session = market.session(provider, 80);
            market.chain.sign(key, market.pairing, session)
        });
        assert_eq!(
            market.tell_pairing(provider, payment(relays.into())).ok(),
            [paid(80), paid(20)]
        );
    }
}

#[test]
fn a_session_is_paid_once_whatever_its_cu_or_key() {
    let (mut market, owner, [provider]) = serving();
    let keys @ [one, two] = ["one", "two"].map(|name| market.chain.account(name));
    market.tell_projects(owner, project("app", &keys.map(|key| (key, Kinds::DEVELOPER)))).ok();
    let session = market.session(provider, 30);
    let twice = market.claim(one, &[session.clone(), session.clone()]);
    twice.emitted(Event::RejectedCu { provider, sessions: 1, cu: 30 });
    assert_eq!(twice.ok(), [paid(30), rejected("SessionAlreadyPaid")]);
    let larger = [RelaySession { cu_sum: 31, ..session }];
    assert_rejected(&market.claim(one, &larger), "SessionAlreadyPaid");
    assert_rejected(&market.claim(two, &larger), "SessionAlreadyPaid");
    assert_eq!(market.claim(owner, &larger).ok(), [paid(31)]);
}

#[test]
fn each_bad_session_is_skipped_with_its_reason() {
    let (mut market, consumer, [provider, other]) = serving();
    market.skip_epochs(11);
    let (good, now, domain) =
        (market.session(provider, 10), market.epoch(), market.chain.domain(market.pairing));
    let like = || good.clone();
    let sign = |session| market.chain.sign_for(consumer, domain, session);
    let sign_for = |domain| market.chain.sign_for(consumer, domain, like());
    let cases = [
        (sign(RelaySession { provider: at(other), ..like() }), "SessionOfAnotherProvider"),
        (sign(RelaySession { epoch: 60, ..like() }), "EpochNotKept"),
        (sign(RelaySession { epoch: now + 60, ..like() }), "EpochNotKept"),
        (sign(RelaySession { epoch: now - 1, ..like() }), "NotAnEpochStart"),
        (sign(RelaySession { spec_id: ETH.into(), ..like() }), "NotPaired"),
        (sign(RelaySession { spec_id: "NONE".into(), ..like() }), "UnknownSpec"),
        (sign(RelaySession { qos_report: qos(1_001, 0, 0), ..like() }), "BadQosReport"),
        (sign(RelaySession { qos_excellence_report: qos(1, 0, 1), ..like() }), "BadQosReport"),
        (Signed { message: RelaySession { cu_sum: 11, ..like() }, ..sign(like()) }, "BadSignature"),
        (
            Signed { signer: at(consumer), ..market.chain.sign_for(other, domain, like()) },
            "BadSignature",
        ),
        (sign_for(Domain { chain_id: 314, ..domain }), "BadSignature"),
        (sign_for(Domain { actor: market.projects, ..domain }), "BadSignature"),
        (market.chain.sign_for(other, domain, like()), "NotADeveloper"),
    ];
    let (mut relays, mut expected): (Vec<_>, Vec<_>) =
        cases.into_iter().map(|(relay, reason)| (relay, rejected(reason))).unzip();
    let all_bad = payment(relays.clone());
    relays.push(sign(like()));
    expected.push(paid(10));

    assert_rejected(&market.tell_pairing(provider, all_bad), "SessionOfAnotherProvider");
    let outcome = market.tell_pairing(provider, payment(relays));
    assert_eq!(outcome.ok(), expected);
    outcome.emitted(Event::RejectedCu { provider, sessions: 13, cu: 131 });
}

#[test]
fn a_provider_outside_the_pairing_is_not_paid() {
    let (mut market, consumer, providers) = serving::<4>();
    let paired = market.paired(consumer);
    let outsider = providers.into_iter().find(|id| !paired.contains(id)).unwrap();
    assert_rejected(&market.serve(consumer, outsider, 10), "NotPaired");
}

#[test]
fn each_session_of_a_batch_is_drawn_for_under_its_own_policy() {
    let (mut market, choosy, [provider, other]) = serving();
    let [first, last] = ["first", "last"].map(|name| market.subscriber(name));
    let policy = Policy {
        selected_providers_mode: SelectedProvidersMode::Exclusive,
        selected_providers: vec![at(other)],
        ..Policy::default()
    };
    adopt(&mut market, choosy, policy);
    let relays = [first, choosy, last].map(|signer| {
        let session = market.session(provider, 10);
        market.chain.sign(signer, market.pairing, session)
    });
    let expected = [paid(10), rejected("NotPaired"), paid(10)];
    assert_eq!(market.tell_pairing(provider, payment(relays.into())).ok(), expected);
}

#[test]
fn a_report_counts_after_a_session_that_needed_only_part_of_the_draw() {
    let (mut market, consumer, _) = serving::<4>();
    let paired = market.paired(consumer);
    let sessions =
        [market.session(paired[0], 10), report(&mut market, paired[0], 10, &paired[1..])];
    assert_eq!(market.claim(consumer, &sessions).count_events("provider-reported"), 2);
}

#[test]
fn only_the_provider_address_claims_and_within_the_batch_limit() {
    let (mut market, consumer, []) = serving();
    let (vault, provider) = vault_and_provider(&mut market);
    market.skip_epochs(1);
    let session = market.session(provider, 10);
    let relay = market.chain.sign(consumer, market.pairing, session);
    market.tell_pairing(vault, payment(vec![relay.clone()])).refused_as("WrongCaller");
    market.tell_pairing(provider, payment(vec![])).refused(empty("relays"));
    market.tell_pairing(provider, payment(vec![relay; MAX_SESSIONS + 1])).refused_as("TooLong");
}

#[test]
fn f3_and_f410_keys_sign_sessions() {
    let (mut market, owner, [provider]) = serving();
    for (kind, name) in [(KeyKind::Bls, "f3"), (KeyKind::Delegated, "f410")] {
        let key = market.chain.account_of(kind, name);
        market.tell_projects(owner, project(name, &[(key, Kinds::DEVELOPER)])).ok();
        assert_eq!(market.serve(key, provider, 10).ok(), [paid(10)]);
    }
}

#[test]
fn the_largest_session_costs_a_subscription_only_what_its_project_may_use() {
    for policy in [limits(100, 0), limits(0, 100)] {
        let (mut market, owner, [provider]) = serving();
        let key = market.chain.account("greedy");
        let mut app = project("app", &[(key, Kinds::DEVELOPER)]);
        app.policy = Some(policy);
        market.tell_projects(owner, app).ok();
        let sessions = [u64::MAX; 2].map(|cu| market.session(provider, cu));
        let outcome = market.claim(key, &[sessions.clone(), sessions].concat());
        assert_eq!(outcome.ok()[..2], [paid(100), paid(0)]);
        outcome.emitted(Event::RejectedCu { provider, sessions: 2, cu: u64::MAX });
        assert_eq!(market.summary(owner).subscription.unwrap().month_cu_left, 99_900);
    }
}

#[test]
fn projects_share_the_subscriptions_cu_until_it_is_gone() {
    let (mut market, _, [provider]) = serving();
    let plan_policy = Policy { total_cu_limit: 10_000, ..plan().plan_policy };
    market.offer(Plan { plan_policy, ..plan() });
    let (owner, key) = (market.subscriber("small"), market.chain.account("developer"));
    market.tell_projects(owner, project("app", &[(key, Kinds::DEVELOPER)])).ok();
    let relays = [owner, key, owner].map(|signer| {
        let session = market.session(provider, 6_000);
        market.chain.sign(signer, market.pairing, session)
    });
    let expected = [paid(6_000), paid(4_000), rejected("SubscriptionExhausted")];
    assert_eq!(market.tell_pairing(provider, payment(relays.into())).ok(), expected);
    assert_rejected(&market.serve(key, provider, 1), "SubscriptionExhausted");
}
