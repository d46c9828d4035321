//! From format 1. The stored chain holds the release's code, on which more business is done first.

use std::path::Path;

use surety_api::ActorID;
use surety_api::relay::pairing::{Advance, ClaimRewards, GetDraw, RelaySession, StakeProvider};
use surety_api::relay::projects::{DelPlans, DelProject, FewestSlots};
use surety_api::relay::{Geolocation, Plan, Policy};
use surety_bundle::{Bundle, Deployment, StateFile, upgrade};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, purchase, stake};
use surety_test_vm::{Chain, fil};

use crate::delegation::undelegate;
use crate::jail::{jailed_after, report};
use crate::projects::project;
use crate::staking::unstake;
use crate::subscriptions::premium;
use crate::{assert_rejected, at, entry, paid, qos, texts};

/// The stored market a month on, with three providers on ETH1 that are old enough to be judged.
fn released() -> (RelayMarket, [ActorID; 3]) {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/state/format-1.car.zst");
    let machine = StateFile::open(Path::new(path), None).unwrap().machine;
    let deployment = Deployment::find(&machine).unwrap();
    let mut chain = Chain::resume(machine, deployment);
    chain.checks_invariants = false;
    chain.account("admin");
    let mut market = RelayMarket::on(chain);
    let providers = ["one", "two", "three"].map(|name| {
        let id = market.chain.account(name);
        market.pay_pairing(id, stake(ETH, Geolocation::EU), 10).ok();
        id
    });
    market.pay_out();
    (market, providers)
}

fn migrate(market: &mut RelayMarket) {
    let upgraded = upgrade(&mut market.chain.machine, Bundle::embedded()).unwrap();
    assert_eq!(upgraded.violations, [""; 0]);
    let moved = upgraded.actors.iter().filter(|change| change.migrated_from.contains(&1));
    assert_eq!(moved.filter(|change| ["projects", "pairing"].contains(&&*change.actor)).count(), 2);
    market.chain.checks_invariants = true;
}

fn on_eth(session: RelaySession) -> [RelaySession; 1] {
    [RelaySession { spec_id: ETH.into(), ..session }]
}

fn serve(market: &mut RelayMarket, consumer: ActorID, provider: ActorID, cu: u64) {
    let session = on_eth(market.session(provider, cu));
    assert_eq!(market.claim(consumer, &session).ok(), [paid(cu)]);
}

#[test]
fn delegations_keep_what_they_earned_and_their_part_of_running_months() {
    let (mut market, [provider, other, _]) = released();
    let (saver, first) = (market.delegator("backer", provider, 10), market.subscriber("first"));
    serve(&mut market, first, provider, 10);
    market.pay_out();
    let (joined, closing) =
        (market.delegator("joined", provider, 20), market.subscriber("closing"));
    serve(&mut market, closing, provider, 10);
    serve(&mut market, closing, other, 10);
    market.skip_month();
    market.tell_pairing(saver, Advance { limit: 1 }).ok();
    let running = market.subscriber("running");
    serve(&mut market, running, provider, 10);
    let everyone = [provider, other, saver, joined, running];
    let before = everyone.map(|id| market.summary(id));

    migrate(&mut market);
    assert_eq!(everyone.map(|id| market.summary(id)), before);
    market.tell_pairing(saver, undelegate(provider, fil(10))).ok();
    let late = market.delegator("late", provider, 70);
    market.skip_epochs(1);
    serve(&mut market, running, provider, 10);
    market.pay_out();
    let paid =
        [provider, other, saver, joined, late].map(|id| market.tell_pairing(id, ClaimRewards).ok());
    assert_eq!(paid, [50 + 25 + 5, 50, 50 + 25 + 10, 50 + 10, 35].map(fil));
}

#[test]
fn a_running_year_is_repriced_and_its_plan_and_deleted_projects_still_count() {
    let (mut market, [provider, ..]) = released();
    market.offer(Plan { projects_limit: 2, ..plan() });
    let consumer = market.chain.account("annual");
    market.pay_projects(consumer, purchase("basic", 12), 900).ok();
    market.pay_out();
    serve(&mut market, consumer, provider, 10);
    market.tell_projects(consumer, project("old", &[])).ok();
    market.tell_projects(consumer, DelProject { index: "old".into() }).ok();
    market.tell_projects(market.admin, DelPlans { plans: texts(&["basic", "explorer"]) }).ok();

    migrate(&mut market);
    assert_eq!(market.ask_projects(FewestSlots).ok(), 3);
    market.tell_projects(consumer, project("new", &[])).refused_as("TooManyProjects");
    market.offer(premium());
    let before = market.chain.balance(consumer);
    market.pay_projects(consumer, purchase("premium", 1), 300).ok();
    assert_eq!(market.chain.balance(consumer) - before, fil(900 - 2 * 100 - 300));
    market.pay_out();
    assert_eq!(market.claimable(provider), fil(100));
}

#[test]
fn sessions_complaints_and_this_epochs_pairing_carry_over() {
    let (mut market, [provider, suspect, upstart]) = released();
    let plan_policy = Policy { max_providers_to_pair: Some(2), ..plan().plan_policy };
    market.offer(Plan { index: "small".into(), plan_policy, ..plan() });
    let consumer = market.subscriber("client");
    let session = report(&mut market, provider, 9_000, &[suspect]);
    let spent = on_eth(RelaySession { qos_excellence_report: qos(500, 1_000, 0), ..session });
    let slight = on_eth(RelaySession {
        qos_excellence_report: qos(0, 1_000, 0),
        ..market.session(upstart, 1)
    });
    market.claim(consumer, &spent).ok();
    market.claim(consumer, &slight).ok();
    let more = on_eth(market.session(provider, 2_000));
    market.skip_epochs(1);
    let draw = |market: &RelayMarket| {
        market
            .ask_pairing(GetDraw { chain_id: ETH.into(), consumer: at(consumer), block: None })
            .ok()
    };
    let before = draw(&market);

    migrate(&mut market);
    assert_eq!(draw(&market), before);
    assert_rejected(&market.claim(consumer, &spent), "SessionAlreadyPaid");
    assert_eq!(market.claim(consumer, &more).ok(), [paid(1_000)]);
    market.tell_pairing(suspect, unstake(suspect, &[ETH])).ok();
    market.pay_pairing(suspect, stake(ETH, Geolocation::EU), 10).ok();
    assert_eq!((jailed_after(&mut market, 2), entry(&market, suspect).jails), (1, 1));
}

#[test]
fn a_provider_address_is_bound_to_its_vault_only_if_it_has_claimed() {
    let (mut market, _) = released();
    let [vault, working, squatted] =
        ["safe", "working", "squatted"].map(|name| market.chain.account(name));
    for id in [working, squatted] {
        let params = StakeProvider { provider: Some(at(id)), ..stake(FVM, Geolocation::GL) };
        market.pay_pairing(vault, params, 1_000).ok();
    }
    let consumer = market.subscriber("client");
    market.skip_epochs(1);
    market.serve(consumer, working, 10).ok();
    market.pay_out();

    migrate(&mut market);
    market.pay_pairing(working, stake(ETH, Geolocation::EU), 10).refused_as("NotTheVault");
    market.pay_pairing(squatted, stake(FVM, Geolocation::EU), 10).ok();
}
