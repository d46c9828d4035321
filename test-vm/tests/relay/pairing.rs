//! The filters, and the queries about who serves whom.

use surety_api::oracle::{Indicators, Report, SetSli, Subject};
use surety_api::relay::SelectedProvidersMode::Mixed;
use surety_api::relay::pairing::{
    AddSpecs, GetDraw, GetPairing, Pairing, Providers, RelaySession, SdkPairing, StakeProvider,
    Standing, StaticProvidersList, SyncAvailability, UserEntry, Verification, VerifyPairing,
};
use surety_api::relay::{
    ChainPolicy, Collection, Endpoint, Error, Geolocation as Geo, Kinds, Plan, Policy,
    ProvidersType, Requirement, Spec,
};
use surety_api::{ActorID, Decimal, Paging, Percent};
use surety_test_vm::relay::{FVM, RelayMarket, endpoint, plan, purchase, spec, stake};
use surety_test_vm::{Chain, Market};

use crate::projects::project;
use crate::staking::{freeze, unstake};
use crate::{adopt, at, entry, qos, serving, texts};

pub fn requiring(add_on: &str, extensions: &[&str], mixed: bool) -> Vec<ChainPolicy> {
    let collection =
        Collection { api_interface: "jsonrpc".into(), add_on: add_on.into(), ..Default::default() };
    let requirements = vec![Requirement { collection, extensions: texts(extensions), mixed }];
    vec![ChainPolicy { chain_id: FVM.into(), apis: vec![], requirements }]
}

fn offering(market: &mut RelayMarket, name: &str, geolocation: Geo, extras: &[&str]) -> ActorID {
    let id = market.chain.account(name);
    let endpoints = vec![Endpoint { addons: texts(extras), ..endpoint(geolocation) }];
    market.pay_pairing(id, StakeProvider { endpoints, ..stake(FVM, geolocation) }, 10).ok();
    id
}

#[test]
fn regions_add_ons_and_extensions_filter_the_providers() {
    let (mut market, consumer, [plain]) = serving();
    let debug = offering(&mut market, "debug", Geo::EU | Geo::AS, &["debug"]);
    let archive = offering(&mut market, "archive", Geo::USC, &["archive"]);
    for (geolocation_profile, chain_policies, expected) in [
        (Geo::EU, vec![], vec![plain, debug]),
        (Geo::AS | Geo::USC, vec![], vec![debug, archive]),
        (Geo::GL, requiring("debug", &[], false), vec![debug]),
        (Geo::GL, requiring("", &["archive"], false), vec![archive]),
        (Geo::GL, requiring("", &["archive"], true), vec![plain, debug, archive]),
        (Geo::GL, requiring("trace", &[], false), vec![]),
    ] {
        let policy = Policy { geolocation_profile, chain_policies, ..Policy::default() };
        adopt(&mut market, consumer, policy);
        assert_eq!(market.paired(consumer), expected);
    }
}

#[test]
fn one_mix_filter_constrains_slots_10_to_19_of_20() {
    let (mut market, _, providers) = serving::<40>();
    let selected = &providers[..20];
    let plan_policy = Policy {
        max_providers_to_pair: Some(20),
        geolocation_profile: Geo::EU,
        selected_providers_mode: Mixed,
        selected_providers: selected.iter().copied().map(at).collect(),
        ..plan().plan_policy
    };
    market.offer(Plan { plan_policy, ..plan() });
    let consumer = market.subscriber("mixer");
    let mut always_selected = [true; 20];
    for _ in 0..20 {
        market.skip_epochs(1);
        let slots = always_selected.iter_mut().zip(market.paired(consumer));
        slots.for_each(|(always, provider)| *always &= selected.contains(&provider));
    }
    assert_eq!(always_selected, std::array::from_fn(|slot| slot >= 10));
}

#[test]
fn a_projects_keys_share_a_pairing_which_changes_with_the_epoch_and_the_project() {
    let (mut market, owner, _) = serving::<12>();
    let [one, two] = ["one", "two"].map(|name| market.chain.account(name));
    market
        .tell_projects(owner, project("app", &[(one, Kinds::BOTH), (two, Kinds::DEVELOPER)]))
        .ok();
    market.skip_epochs(1);
    let first = market.paired(one);
    assert_ne!(first, market.paired(owner));
    market.chain.advance(59);
    let pairing = market.ask_pairing(GetPairing { chain_id: FVM.into(), consumer: at(two) }).ok();
    let providers = first.clone();
    assert_eq!(pairing, Pairing { providers, current_epoch: 120, block_of_next_pairing: 180 });
    market.chain.advance(1);
    assert_ne!(first, market.paired(one));
}

#[test]
fn a_name_that_is_chosen_after_the_seed_does_not_pick_the_pairing() {
    let (mut market, owner, _) = serving::<12>();
    let (key, paired) = (market.chain.account("key"), market.paired(owner));
    for name in ["a", "b", "c"] {
        let mut fork = market.clone();
        let project = fork.tell_projects(owner, project(name, &[(key, Kinds::DEVELOPER)])).ok();
        assert_eq!(fork.paired(key), paired);

        let session = fork.session(paired[0], 10);
        fork.skip_epochs(10);
        let (consumer, provider) = (at(key), at(paired[0]));
        let verify = VerifyPairing { chain_id: FVM.into(), consumer, provider, block: Some(60) };
        let verification = fork.ask_pairing(verify).ok();
        assert_eq!((verification.valid, verification.project), (true, project));
        fork.claim(key, &[session]).ok();
    }
}

#[test]
fn a_past_pairing_is_verified_as_it_was_for_as_long_as_it_is_kept() {
    let (mut market, consumer, providers) = serving::<6>();
    let (block, paired) = (market.chain.epoch() + 7, market.paired(consumer));
    let verify = |market: &RelayMarket, provider, block| {
        let (consumer, provider) = (at(consumer), at(provider));
        market.ask_pairing(VerifyPairing { chain_id: FVM.into(), consumer, provider, block })
    };
    verify(&market, paired[0], Some(block)).refused_as("EpochNotKept");
    market.tell_pairing(paired[0], unstake(paired[0], &[FVM])).ok();
    adopt(&mut market, consumer, Policy { max_providers_to_pair: Some(2), ..Policy::default() });
    for nth in 0..9 {
        market.skip_epochs(1);
        market.provider(&format!("newcomer {nth}"));
    }
    for provider in providers {
        let expected = Verification {
            valid: paired.contains(&provider),
            paired_providers: 3,
            cu_per_epoch: 10_000,
            project: format!("f0{consumer}-admin"),
        };
        assert_eq!(verify(&market, provider, Some(block)).ok(), expected);
    }
    assert!(!verify(&market, paired[0], None).ok().valid);
    market.skip_epochs(1);
    verify(&market, paired[0], Some(block)).refused(Error::EpochNotKept {
        block,
        oldest: 120,
        now: 720,
    });
    verify(&market, paired[0], Some(i64::MIN)).refused_as("EpochNotKept");
}

#[test]
fn a_client_gets_endpoints_limits_and_the_spec_and_learns_what_is_left() {
    let (mut market, consumer, [provider, other]) = serving();
    let info = market.ask_pairing(SdkPairing { chain_id: FVM.into(), consumer: at(consumer) }).ok();
    assert_eq!(info.pairing.providers, [provider, other]);
    assert_eq!(info.entries, [provider, other].map(|id| entry(&market, id)));
    assert_eq!((info.max_cu, info.spec, info.epoch_blocks_overlap), (10_000, spec(FVM), 5));

    market.serve(consumer, provider, 400).ok();
    let left = |consumer, provider: Option<ActorID>| {
        let (consumer, provider) = (at(consumer), provider.map(at));
        market.ask_pairing(UserEntry { consumer, chain_id: FVM.into(), block: None, provider })
    };
    let with = [Some(provider), Some(other), None];
    assert_eq!(with.map(|with| left(consumer, with).ok()), [9_600, 10_000, 10_000]);
    left(other, None).refused(Error::NotADeveloper { key: other });
}

#[test]
fn providers_are_listed_by_pages_with_or_without_the_frozen() {
    let (mut market, _, [one, frozen, three]) = serving();
    market.tell_pairing(frozen, freeze(frozen, &[FVM])).ok();
    let list = |chain_id: &str, show_frozen, paging| {
        market.ask_pairing(Providers { chain_id: chain_id.into(), show_frozen, paging })
    };
    let ids = |show_frozen, paging| list(FVM, show_frozen, paging).ok().map(|entry| entry.address);
    assert_eq!(ids(false, Paging::default()).items, [one, three]);
    let first = ids(true, Paging { cursor: None, limit: Some(2) });
    let second = ids(true, Paging { cursor: first.next, limit: Some(2) });
    assert_eq!((first.items, second.items, second.next), (vec![one, frozen], vec![three], None));
    list("NONE", true, Paging::default()).refused_as("UnknownSpec");
}

#[test]
fn static_providers_all_serve_everyone() {
    let (mut market, consumer, [frozen, rest @ ..]) = serving::<6>();
    let list = || StaticProvidersList { chain_id: FVM.into(), paging: Paging::default() };
    market.ask_pairing(list()).refused(Error::NotStatic { chain_id: FVM.into() });
    let specs = vec![Spec { providers_types: ProvidersType::Static, ..spec(FVM) }];
    market.tell_pairing(market.admin, AddSpecs { specs }).ok();
    market.tell_pairing(frozen, freeze(frozen, &[FVM])).ok();
    adopt(&mut market, consumer, Policy { geolocation_profile: Geo::AS, ..Policy::default() });
    assert_eq!(market.ask_pairing(list()).ok().map(|entry| entry.address).items, rest);
    assert_eq!(market.paired(consumer), rest);
}

#[test]
fn excellence_reports_count_from_the_next_epoch_by_paid_cu_and_within_their_cluster() {
    let (mut market, consumer, [good, poor, _unrated]) = serving();
    market.offer(Plan { index: "other".into(), ..plan() });
    let outsider = market.chain.account("outsider");
    market.pay_projects(outsider, purchase("other", 1), 100).ok();
    let mut report = |provider, cu, qos_excellence_report| {
        let session = RelaySession { qos_excellence_report, ..market.session(provider, cu) };
        market.claim(consumer, &[session]).ok();
    };
    report(good, 10_000, qos(1_000, 1_000, 1_000));
    report(good, 500, qos(9_000, 1_000, 0));
    report(poor, 100, qos(100, 500, 500));
    let standings = |market: &RelayMarket, consumer| {
        let query = GetDraw { chain_id: FVM.into(), consumer: at(consumer), block: None };
        market.ask_pairing(query).ok().standings
    };
    assert!(standings(&market, consumer).is_empty());
    market.skip_epochs(1);
    let standing = |(provider, score)| Standing { provider, score: Decimal(score) };
    assert_eq!(standings(&market, consumer), [(good, 1_300_000), (poor, 3_250_000)].map(standing));
    assert!(standings(&market, outsider).is_empty());
}

#[test]
fn availability_is_copied_a_page_at_a_time_and_survives_a_change_of_stake() {
    let mut market = RelayMarket::on(Chain::with(&[Market::Oracle, Market::Relay]));
    let consumer = market.subscriber("dapp");
    let providers = ["one", "two", "three"].map(|name| market.provider(name));
    let indicators = Indicators { availability: Some(Percent::ALL), ..Indicators::default() };
    let reports = providers.map(|id| Report { provider: Subject::Actor(id), indicators }).into();
    let oracle = market.chain.actor("oracle");
    market.chain.send(market.admin, oracle, SetSli { reports }).ok();
    let sync = |market: &mut RelayMarket, chain_id: &str, cursor| {
        let paging = Paging { cursor, limit: Some(2) };
        market.tell_pairing(consumer, SyncAvailability { chain_id: chain_id.into(), paging })
    };
    sync(&mut market, "NONE", None).refused_as("UnknownSpec");
    let next = sync(&mut market, FVM, None).ok().next;
    market.delegator("saver", providers[0], 5);
    adopt(
        &mut market,
        consumer,
        Policy { min_availability: Some(Percent::ALL), ..Policy::default() },
    );
    assert_eq!(market.paired(consumer), providers[..2]);
    assert_eq!(sync(&mut market, FVM, next).ok().updated, 1);
    market.skip_epochs(1);
    assert_eq!(market.paired(consumer), providers);
}

#[test]
fn a_newly_rated_provider_clears_out_the_ratings_of_those_who_left() {
    let (mut market, consumer, [gone, staying, newcomer]) = serving();
    let rate = |market: &mut RelayMarket, provider| {
        let qos_excellence_report = qos(100, 1_000, 0);
        let session = RelaySession { qos_excellence_report, ..market.session(provider, 10) };
        market.claim(consumer, &[session]).ok();
    };
    rate(&mut market, gone);
    rate(&mut market, staying);
    market.tell_pairing(gone, unstake(gone, &[FVM])).ok();
    rate(&mut market, newcomer);
    market.skip_epochs(1);
    let query = GetDraw { chain_id: FVM.into(), consumer: at(consumer), block: None };
    let standings = market.ask_pairing(query).ok().standings;
    assert!(standings.iter().map(|standing| standing.provider).eq([staying, newcomer]));
}
