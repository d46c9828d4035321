//! What counts against a month's CU, a plan's projects and a chain's roster.

use surety_api::relay::pairing::{Event, MAX_PROVIDERS, RelaySession, UserEntry};
use surety_api::relay::projects::DelProject;
use surety_api::relay::{Error, Geolocation, Plan, Policy};
use surety_api::{ActorID, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{FVM, RelayMarket, plan, purchase, stake};

use crate::projects::project;
use crate::{adopt, assert_rejected, at, paid, serving};

/// A consumer whose month has 10,000 CU, and three providers.
fn small_month() -> (RelayMarket, ActorID, [ActorID; 3]) {
    let (mut market, _, providers) = serving();
    let plan_policy = Policy { total_cu_limit: 10_000, ..plan().plan_policy };
    market.offer(Plan { plan_policy, ..plan() });
    let consumer = market.subscriber("small");
    (market, consumer, providers)
}

#[test]
fn a_session_is_paid_in_full_whichever_epoch_uses_the_month_up_first() {
    for is_dated_back in [false, true] {
        let (mut market, consumer, [steady, honest, own]) = small_month();
        market.serve(consumer, steady, 2_000).ok();
        let [mut earlier, mut later] = [(honest, 1_000), (own, 8_000)];
        if is_dated_back {
            std::mem::swap(&mut earlier, &mut later);
        }
        market.skip_epochs(1);
        let unclaimed = market.session(earlier.0, earlier.1);
        market.skip_epochs(1);
        assert_eq!(market.serve(consumer, later.0, later.1).ok(), [paid(later.1)]);
        assert_eq!(market.claim(consumer, &[unclaimed]).ok(), [paid(earlier.1)]);
        assert_rejected(&market.serve(consumer, own, 1), "SubscriptionExhausted");
        market.pay_out();
        assert_eq!([steady, honest, own].map(|id| market.claimable(id)), [20, 10, 70].map(fil));
    }
}

#[test]
fn later_epochs_count_against_a_session_once_its_collection_time_is_over() {
    for (wait, left) in [(3, 10_000), (4, 500)] {
        let (mut market, consumer, [honest, own, _]) = small_month();
        let session = market.session(honest, 1_000);
        market.skip_epochs(wait);
        market.serve(consumer, own, 9_500).ok();
        let entry = UserEntry {
            consumer: at(consumer),
            chain_id: FVM.into(),
            block: Some(60),
            provider: None,
        };
        assert_eq!(market.ask_pairing(entry).ok(), left);
        assert_eq!(market.claim(consumer, &[session]).ok(), [paid(left.min(1_000))]);
    }
}

#[test]
fn a_projects_own_limit_leaves_out_later_epochs_too_singly_or_batched() {
    let (mut market, consumer, [provider]) = serving();
    adopt(&mut market, consumer, Policy { total_cu_limit: 100, ..Policy::default() });
    let earlier = market.epoch();
    market.skip_epochs(1);
    let sessions = [(market.epoch(), 100), (earlier, 70), (earlier, 70), (market.epoch(), 1)];
    let sessions =
        sessions.map(|(epoch, cu)| RelaySession { epoch, ..market.session(provider, cu) });
    let (mut singly, expected) = (market.clone(), [100, 70, 30, 0].map(paid));
    assert_eq!(market.claim(consumer, &sessions).ok(), expected);
    assert_eq!(sessions.map(|one| singly.claim(consumer, &[one]).ok().remove(0)), expected);
}

#[test]
fn a_deleted_project_frees_its_place_when_it_stops_working() {
    let mut market = RelayMarket::default();
    market.offer(Plan { projects_limit: 3, ..plan() });
    let owner = market.subscriber("dapp");
    for names in [["a", "b"], ["c", "a"]] {
        for name in names {
            market.tell_projects(owner, project(name, &[])).ok();
            market.tell_projects(owner, DelProject { index: name.into() }).ok();
        }
        market.tell_projects(owner, project("z", &[])).refused(Error::TooManyProjects { limit: 3 });
        market.skip_epochs(1);
    }
}

#[test]
fn a_change_of_plan_takes_no_projects_past_the_new_limit() {
    for is_in_last_epoch in [false, true] {
        let mut market = RelayMarket::default();
        market.offer(Plan { index: "narrow".into(), projects_limit: 2, ..plan() });
        let owner = market.subscriber("dapp");
        for name in ["a", "b"] {
            market.tell_projects(owner, project(name, &[])).ok();
        }
        if is_in_last_epoch {
            market.chain.advance_to(market.clock.month_blocks - 1);
        }
        let too_many = || Error::TooManyProjects { limit: 2 };
        market.pay_projects(owner, purchase("narrow", 1), 100).refused(too_many());

        let mut lowered = market.clone();
        lowered.offer(Plan { projects_limit: 2, ..plan() });
        lowered.pay_projects(owner, purchase("basic", 1), 100).ok();

        market.tell_projects(owner, DelProject { index: "b".into() }).ok();
        market.pay_projects(owner, purchase("narrow", 1), 100).ok();
        market.tell_projects(owner, project("c", &[])).refused(too_many());
    }
}

#[test]
#[ignore = "it stakes 4,096 providers"]
fn a_larger_stake_takes_the_place_of_the_smallest_on_a_full_chain() {
    let (mut market, consumer, []) = serving();
    market.chain.checks_invariants = false;
    let send = |market: &mut RelayMarket, name: &str, amount| {
        let id = market.chain.account(name);
        market.chain.send_value(id, market.pairing, stake(FVM, Geolocation::EU), amount)
    };
    for nth in 0..MAX_PROVIDERS {
        send(
            &mut market,
            &format!("dust {nth}"),
            fil(1) + TokenAmount::from_nano(u8::from(nth != 7)),
        )
        .ok();
    }
    send(&mut market, "more dust", fil(1))
        .refused(Error::RosterFull { chain_id: FVM.into(), least: fil(1) });
    let (provider, until) = (market.chain.actor("dust 7"), 60 + 720);
    send(&mut market, "honest", fil(10)).emitted(Event::ProviderUnstakeCommit {
        provider,
        chain_id: FVM.into(),
        stake: fil(1),
        until,
    });
    market.chain.advance_to(until);
    assert_eq!(market.paired(consumer), [market.chain.actor("honest")]);
    assert_eq!(market.claimable(provider), fil(1));
    market.chain.assert_invariants();
}
