//! Installing the market, and what only governors do.

use surety_api::relay::pairing::{self, AddSpecs, GetSpec, Parameters, SetParams, ShowAllChains};
use surety_api::relay::pairing::{ProviderInfo, SyncAvailability, UnstakeProposal};
use surety_api::relay::projects::{self, AddPlans, DelPlans, FewestSlots, ListPlans, MAX_PLANS};
use surety_api::relay::{Clock, Error, Geolocation, Plan, Policy, Spec};
use surety_api::roles::{GrantRole, HasRole, RenounceRole, RevokeRole};
use surety_api::{Error as Common, Paging, Percent, Role};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, purchase, spec, stake};
use surety_test_vm::{Chain, Config, Market, fil};

use crate::{at, empty, serving, texts};

#[test]
fn the_market_installs_alone_or_with_the_oracle() {
    let mut alone = RelayMarket::default();
    let settings = alone.ask_pairing(pairing::Params).ok();
    assert_eq!((settings.projects, settings.clock), (alone.projects, Clock::default()));
    assert_eq!(settings.parameters, Parameters::default());
    assert_eq!(alone.ask_projects(projects::Params).ok().pairing, alone.pairing);
    let sync = SyncAvailability { chain_id: FVM.into(), paging: Paging::default() };
    alone.tell_pairing(alone.admin, sync).refused(Error::NoAvailabilityOracle);

    let both = RelayMarket::on(Chain::with(&[Market::Relay, Market::Oracle]));
    let oracle = both.ask_pairing(pairing::Params).ok().parameters.oracle;
    assert_eq!(oracle, Some(at(both.chain.actor("oracle"))));
}

#[test]
fn a_month_must_be_whole_epochs() {
    let mut config = Config::of(&[Market::Relay]);
    config.relay.clock.month_blocks = 100;
    let cause = format!("{:#}", Chain::empty().install(&config).unwrap_err());
    assert!(cause.contains("is not a whole number of pairing epochs"), "{cause}");
}

#[test]
fn only_a_governor_governs() {
    let (mut market, stranger, [provider]) = serving();
    let missing = || Common::MissingRole { account: stranger, role: Role::Governor };
    let providers_info = vec![ProviderInfo { provider: at(provider), chain_id: "*".into() }];
    let proposal = UnstakeProposal { title: "".into(), description: "".into(), providers_info };
    market.tell_pairing(stranger, proposal).refused(missing());
    market.tell_pairing(stranger, AddSpecs { specs: vec![spec("NEW")] }).refused(missing());
    market
        .tell_pairing(stranger, SetParams { parameters: Parameters::default() })
        .refused(missing());
    market.tell_projects(stranger, AddPlans { plans: vec![plan()] }).refused(missing());
    market.tell_projects(stranger, DelPlans { plans: texts(&["basic"]) }).refused(missing());
}

#[test]
fn both_actors_grant_and_revoke_the_governor_role() {
    let RelayMarket { mut chain, admin, projects, pairing, .. } = RelayMarket::default();
    let (role, council) = (Role::Governor, chain.account("council"));
    let account = at(council);
    for actor in [projects, pairing] {
        chain.send(council, actor, GrantRole { role, account }).refused_as("MissingRole");
        chain.send(admin, actor, GrantRole { role, account }).ok();
        assert!(chain.query(actor, HasRole { role, account }));
        chain.send(council, actor, RevokeRole { role, account }).refused_as("MissingRole");
        chain.send(admin, actor, RevokeRole { role, account }).ok();
        assert!(!chain.query(actor, HasRole { role, account }));
        chain.send(admin, actor, RenounceRole { role }).ok();
        chain.send(admin, actor, RenounceRole { role: Role::Admin }).refused(Common::LastAdmin);
    }
}

#[test]
fn plans_are_listed_replaced_and_withdrawn_without_touching_subscribers() {
    let (mut market, consumer, providers) = serving::<3>();
    let plan_policy = Policy { max_providers_to_pair: Some(2), ..plan().plan_policy };
    let dearer = Plan { price: fil(200), plan_policy, ..plan() };
    market
        .tell_projects(market.admin, AddPlans { plans: vec![dearer.clone()] })
        .emitted(projects::Event::AddPlan { plan: "basic".into(), price: fil(200) });
    assert_eq!(market.ask_projects(ListPlans { paging: Paging::default() }).ok().items, [dearer]);
    assert_eq!(market.ask_projects(FewestSlots).ok(), 2);

    let withdraw = DelPlans { plans: texts(&["basic"]) };
    let unknown = || Error::UnknownPlan { index: "basic".into() };
    market
        .tell_projects(market.admin, withdraw.clone())
        .emitted(projects::Event::DelPlan { plan: "basic".into() });
    market.tell_projects(market.admin, withdraw).refused(unknown());
    market.pay_projects(consumer, purchase("basic", 1), 200).refused(unknown());
    market.skip_epochs(1);
    assert_eq!(market.paired(consumer), providers);
}

#[test]
fn a_faulty_plan_is_refused() {
    let mut market = RelayMarket::default();
    let mut add = |plans| market.tell_projects(market.admin, AddPlans { plans });
    add(vec![]).refused(empty("plans"));
    add(vec![plan(), plan()]).refused_as("ListedTwice");
    add(vec![Plan { price: fil(0), ..plan() }]).refused(empty("price"));
    add(vec![Plan { index: "a/b".into(), ..plan() }]).refused_as("BadRelayName");
    add(vec![Plan { plan_policy: Policy::default(), ..plan() }])
        .refused(empty("a plan's total_cu_limit"));
    let numbered = |nth| Plan { index: format!("plan {nth}"), ..plan() };
    add((0..MAX_PLANS).map(numbered).collect()).refused_as("TooLong");
    market.tell_projects(market.admin, DelPlans { plans: vec![] }).refused(empty("plans"));
}

#[test]
fn specs_import_each_other_in_any_order() {
    let mut market = RelayMarket::default();
    let importing = |index: &str, import: &str| Spec {
        imports: texts(&[import]),
        api_collections: vec![],
        ..spec(index)
    };
    let mut add = |specs| market.tell_pairing(market.admin, AddSpecs { specs });
    add(vec![]).refused(empty("specs"));
    add(vec![spec("A"), spec("A")]).refused_as("ListedTwice");
    add(vec![importing("A", "B")])
        .refused(Error::UnresolvedImport { chain_id: "A".into(), import: "B".into() });
    add(vec![importing("A", "B"), importing("B", "A")]).refused_as("UnresolvedImport");
    add(vec![importing("A", "B"), importing("B", ETH)])
        .emitted(pairing::Event::SpecAdded { chain_id: "A".into(), enabled: true });

    let get = |chain_id: &str| market.ask_pairing(GetSpec { chain_id: chain_id.into() });
    assert_eq!(get("A").ok().api_collections, spec(ETH).api_collections);
    get("C").refused(Error::UnknownSpec { chain_id: "C".into() });
    let mut chains = market.ask_pairing(ShowAllChains { paging: Paging::default() }).ok().items;
    chains.sort();
    assert_eq!(chains, ["A", "B", ETH, FVM]);
}

#[test]
fn a_disabled_spec_stops_staking_at_once_and_pairing_next_epoch_but_not_unstaking() {
    let (mut market, consumer, [provider]) = serving();
    let disabled = || Error::SpecDisabled { chain_id: FVM.into() };
    let specs = vec![Spec { enabled: false, ..spec(FVM) }];
    market.tell_pairing(market.admin, AddSpecs { specs }).ok();
    market.pay_pairing(consumer, stake(FVM, Geolocation::EU), 10).refused(disabled());
    assert_eq!(market.paired(consumer), [provider]);
    market.skip_epochs(1);
    market
        .ask_pairing(pairing::GetPairing { chain_id: FVM.into(), consumer: at(consumer) })
        .refused(disabled());
    let leave = pairing::UnstakeProvider { chain_ids: texts(&[FVM]), provider: None };
    market.tell_pairing(provider, leave).ok();
}

#[test]
fn parameters_are_replaced_within_their_ranges() {
    let mut market = RelayMarket::default();
    let usual = Parameters::default;
    let mut set = |parameters| market.tell_pairing(market.admin, SetParams { parameters });
    for faulty in [
        Parameters { epoch_blocks_overlap: 61, ..usual() },
        Parameters { recommended_epoch_num_to_collect_payment: 11, ..usual() },
        Parameters { reputation_variance_stabilization_period: -1, ..usual() },
        Parameters { reputation_half_life_factor: 0, ..usual() },
        Parameters { unstake_hold_blocks: 59, ..usual() },
        Parameters { unstake_hold_blocks_static: usual().unstake_hold_blocks - 1, ..usual() },
        Parameters { availability_max_age: i64::MAX, ..usual() },
    ] {
        set(faulty).refused_as("OutOfRange");
    }
    set(Parameters { min_self_stake: fil(0), ..usual() }).refused(empty("min_self_stake"));
    set(Parameters { qos_weight: Percent(10_001), ..usual() }).refused_as("PercentTooHigh");

    let parameters = Parameters { qos_weight: Percent::whole(40), ..usual() };
    set(parameters.clone()).emitted(pairing::Event::ParamsSet { parameters: parameters.clone() });
    assert_eq!(market.ask_pairing(pairing::Params).ok().parameters, parameters);
}

#[test]
fn a_proposal_unstakes_providers_and_lists_what_it_did_not_find() {
    let (mut market, consumer, [everywhere, partly, spared]) = serving();
    for provider in [everywhere, partly] {
        market.pay_pairing(provider, stake(ETH, Geolocation::EU), 20).ok();
    }
    let info = |id, chain_id: &str| ProviderInfo { provider: at(id), chain_id: chain_id.into() };
    let proposal = |providers_info| UnstakeProposal {
        title: "Unstake".into(),
        description: "They lied".into(),
        providers_info,
    };
    let not_staked = vec![info(spared, ETH), info(consumer, "*")];
    let all = [vec![info(everywhere, "*"), info(partly, ETH)], not_staked.clone()].concat();
    market.tell_pairing(market.admin, proposal(vec![])).refused(empty("providers_info"));
    market.tell_pairing(market.admin, proposal(all)).emitted(pairing::Event::UnstakeGovProposal {
        title: "Unstake".into(),
        unstaked: 3,
        not_staked,
    });
    market.skip_epochs(12);
    assert_eq!(market.paired(consumer), [partly, spared]);
    let owed = [everywhere, partly, spared, market.admin].map(|id| market.claimable(id));
    assert_eq!(owed, [30, 20, 0, 0].map(fil));
}
