use surety_api::relay::SelectedProvidersMode::{Allowed, Disabled, Exclusive, Mixed};
use surety_api::relay::{
    ChainPolicy, Collection, Geolocation as Geo, Policy, Requirement, SelectedProvidersMode,
};
use surety_api::{Address, Percent};
use surety_relay_rules::policy::*;

use crate::{refusal, texts};

fn plan() -> Policy {
    Policy {
        total_cu_limit: 100_000,
        epoch_cu_limit: 10_000,
        max_providers_to_pair: Some(3),
        ..Policy::default()
    }
}

fn slots(count: u64) -> Policy {
    Policy { max_providers_to_pair: Some(count), ..Policy::default() }
}

fn within(geolocation_profile: Geo) -> Policy {
    Policy { geolocation_profile, ..Policy::default() }
}

pub fn selecting(selected_providers_mode: SelectedProvidersMode, ids: &[u64]) -> Policy {
    let selected_providers = ids.iter().copied().map(Address::new_id).collect();
    Policy { selected_providers_mode, selected_providers, ..Policy::default() }
}

pub fn needs(add_on: &str, extensions: &[&str], mixed: bool) -> Requirement {
    let collection = Collection {
        api_interface: "jsonrpc".into(),
        add_on: add_on.into(),
        ..Collection::default()
    };
    Requirement { collection, extensions: texts(extensions), mixed }
}

pub fn on(chain_id: &str, requirements: Vec<Requirement>) -> Policy {
    let chain = ChainPolicy { chain_id: chain_id.into(), apis: vec![], requirements };
    Policy { chain_policies: vec![chain], ..Policy::default() }
}

fn with_plan(others: &[&Policy]) -> Policy {
    strictest("FVM", &plan(), others).unwrap()
}

#[test]
fn the_fewest_slots_win() {
    assert_eq!(with_plan(&[&slots(4), &slots(2)]).max_providers_to_pair, Some(2));
    assert_eq!(with_plan(&[&Policy::default()]).max_providers_to_pair, Some(3));
}

#[test]
fn the_least_cu_limit_wins_and_zero_is_none() {
    let per_epoch = |epoch_cu_limit| Policy { epoch_cu_limit, ..Policy::default() };
    assert_eq!(with_plan(&[&per_epoch(9_990), &per_epoch(10_010)]).epoch_cu_limit, 9_990);
    let monthly = with_plan(&[&Policy { total_cu_limit: 500, ..Policy::default() }]);
    assert_eq!((monthly.total_cu_limit, monthly.epoch_cu_limit), (500, 500));
}

#[test]
fn the_allowance_shrinks_with_the_month_and_never_wraps() {
    let left = |by_project, subscription_left| {
        allowance(&plan(), Spent { in_epoch: 0, by_project, subscription_left })
    };
    assert_eq!(
        [left(0, 100_000), left(99_990, 100_000), left(100_001, 100_000), left(0, 7)],
        [10_000, 10, 0, 7]
    );
}

#[test]
fn selected_providers_intersect_and_empty_lists_do_not_count() {
    let lists = [&[1, 2, 3][..], &[2, 1], &[]].map(|ids| selecting(Exclusive, ids));
    assert_eq!(with_plan(&lists.each_ref()).selected_providers, [1, 2].map(Address::new_id));
    let mixed = with_plan(&[&selecting(Mixed, &[1]), &selecting(Exclusive, &[2])]);
    assert_eq!((mixed.selected_providers_mode, mixed.selected_providers), (Exclusive, vec![]));
    let disabled = strictest("FVM", &selecting(Disabled, &[]), &[&lists[0]]).unwrap();
    assert_eq!((disabled.selected_providers_mode, disabled.selected_providers), (Disabled, vec![]));
}

#[test]
fn regions_intersect_unless_the_plan_is_gls() {
    let (west, east) = (within(Geo::EU | Geo::USC), within(Geo::EU | Geo::AS));
    assert_eq!(with_plan(&[&west, &east]).geolocation_profile, Geo::EU);
    assert_eq!(refusal(strictest("FVM", &west, &[&within(Geo::AU)])), "NoCommonRegion");
    assert_eq!(strictest("FVM", &within(Geo::GLS), &[&west]).unwrap().geolocation_profile, Geo::GL);
}

#[test]
fn requirements_add_up_and_every_policy_must_allow_the_chain() {
    let (debug, trace) = (needs("debug", &[], false), needs("trace", &[], false));
    let (one, both) =
        (on("FVM", vec![trace.clone()]), on("fvm", vec![trace.clone(), debug.clone()]));
    assert_eq!(with_plan(&[&one, &both]).chain_policies[0].requirements, [debug.clone(), trace]);
    assert_eq!(with_plan(&[&on("*", vec![debug])]).chain_policies[0].requirements, []);
    assert_eq!(refusal(strictest("ETH1", &plan(), &[&one])), "ChainNotAllowed");
}

#[test]
fn the_highest_least_availability_wins() {
    let least =
        |percent| Policy { min_availability: Some(Percent::whole(percent)), ..Policy::default() };
    assert_eq!(with_plan(&[&least(99), &least(90)]).min_availability, Some(Percent::whole(99)));
}

#[test]
fn each_fault_of_a_policy_is_named() {
    let mut twice = on("FVM", vec![]);
    twice.chain_policies.extend(on("fvm", vec![]).chain_policies);
    for (policy, error) in [
        (slots(1), "TooFewSlots"),
        (Policy { epoch_cu_limit: 100_001, ..plan() }, "EpochLimitAboveTotal"),
        (within(Geo(128)), "BadGeolocation"),
        (within(Geo::GLS), "OnlyForPlans"),
        (selecting(Disabled, &[]), "OnlyForPlans"),
        (selecting(Allowed, &[1]), "SelectionUnused"),
        (selecting(Mixed, &[1, 1]), "ListedTwice"),
        (selecting(Mixed, &Vec::from_iter(0..101)), "TooLong"),
        (twice, "ListedTwice"),
        (on("FVM\n", vec![]), "BadRelayName"),
        (on("FVM", vec![Requirement::default()]), "Empty"),
    ] {
        assert_eq!(refusal(validate_project_policy(&policy)), error, "{policy:?}");
    }
    validate_project_policy(&Policy { epoch_cu_limit: 5, ..Policy::default() }).unwrap();
    validate_plan_policy(&Policy { geolocation_profile: Geo::GLS, ..plan() }).unwrap();
    assert_eq!(refusal(validate_plan_policy(&slots(2))), "Empty");
}
