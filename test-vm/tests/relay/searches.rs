//! Listing providers and subscriptions.

use surety_api::Paging;
use surety_api::relay::Geolocation;
use surety_api::relay::pairing::{ListedProvider, SearchProviders, StakeProvider, UnstakeProvider};
use surety_api::relay::projects::ListSubscriptions;
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, stake};

use crate::{at, serving, texts};

#[test]
fn a_vault_finds_its_providers_while_they_are_staked() {
    let (mut m, _, [other]) = serving();
    let [vault, provider] = ["vault", "operator"].map(|name| m.chain.account(name));
    for chain in [FVM, ETH] {
        let (provider, moniker) = (Some(at(provider)), "north".into());
        let params = StakeProvider { provider, moniker, ..stake(chain, Geolocation::EU) };
        m.pay_pairing(vault, params, 10).ok();
    }
    let search = |m: &RelayMarket, vault| {
        m.ask_pairing(SearchProviders { vault, paging: Paging::default() }).ok()
    };
    let (moniker, chains) = ("north".into(), texts(&[FVM, ETH]));
    let listed =
        ListedProvider { provider, vault, moniker, chains, stake: fil(20), delegated: fil(0) };
    assert_eq!(search(&m, Some(at(vault))).items, [listed]);
    assert_eq!(search(&m, None).items.len(), 2);

    let all = UnstakeProvider { chain_ids: texts(&[FVM, ETH]), provider: Some(at(provider)) };
    m.tell_pairing(vault, all).ok();
    assert_eq!(search(&m, None).map(|each| each.provider).items, [other]);
}

#[test]
fn one_page_looks_through_256_providers_and_the_next_goes_on() {
    let mut m = RelayMarket::default();
    m.chain.checks_invariants = false;
    let search = |m: &RelayMarket, vault, cursor| {
        let paging = Paging { cursor, limit: None };
        m.ask_pairing(SearchProviders { vault: Some(at(vault)), paging }).ok()
    };
    let vaults: Vec<_> = (0..256).map(|nth| m.provider(&format!("provider {nth}"))).collect();
    assert_eq!(search(&m, vaults[0], None).next, None);

    let vault = m.provider("one more");
    let first = search(&m, vault, None);
    assert!(first.next.is_some());
    let second = search(&m, vault, first.next);
    assert_eq!(second.next, None);
    let found = first.items.iter().chain(&second.items).map(|each| each.provider);
    assert_eq!(Vec::from_iter(found), [vault]);
}

#[test]
fn only_running_subscriptions_are_listed() {
    let (mut m, first, []) = serving();
    let list =
        |m: &RelayMarket| m.ask_projects(ListSubscriptions { paging: Paging::default() }).ok();
    assert_eq!(list(&m).items, Vec::from_iter(m.summary(first).subscription));
    m.skip_month();
    let second = m.subscriber("later");
    assert_eq!(list(&m).map(|each| each.consumer).items, [second]);
}
