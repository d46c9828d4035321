//! The deals actor alone, and as part of the storage market.

use surety_api::builtin::SYSTEM;
use surety_api::storage::deals::{Constructor, GetSettings};
use surety_bundle::Bundle;
use surety_test_vm::scenario::Scenario;
use surety_test_vm::{Builtins, Chain, Config, Market, fil};

use crate::world::{booked, id, world};

fn config(markets: &[Market]) -> Config {
    let mut config = Config::of(markets);
    config.storage.blanks = 1;
    config
}

#[test]
fn it_needs_only_the_oracle_and_no_datacap() {
    let mut w = world();
    assert!(w.chain.deployment.actors.keys().eq(["deals", "oracle"]));
    assert_eq!(w.query(GetSettings).oracle, w.oracle);
    w.chain.end_datacap().unwrap();
    let deal = w.start(30, 30);
    w.serve(1, 2);
    assert_eq!(w.settle(deal), booked(fil(1)));
}

#[test]
fn storage_brings_it_once_and_after_every_other_actor() {
    let chain = Chain::configured(&config(&Market::ALL));
    assert_eq!(chain.deployment.instances().max_by_key(|(_, id)| *id).unwrap().0, "deals");
    let named = Chain::configured(&config(&[&[Market::Deals], &Market::ALL[..]].concat()));
    assert_eq!(named.deployment, chain.deployment);

    let mut chain = world().chain.clone();
    let deals = chain.deployment.id("deals");
    chain.install(&config(&[Market::Storage])).unwrap();
    assert_eq!(chain.deployment.id("deals"), deals);
    let again = chain.install(&config(&[Market::Deals])).unwrap_err();
    assert!(again.to_string().contains("deals is already installed"), "{again}");
}

#[test]
fn it_takes_no_oracle_that_keeps_no_history() {
    let mut w = world();
    let code = Bundle::embedded().module("deals").unwrap().code;
    let (blank, oracle) = (w.chain.machine.add_actor(code).unwrap(), id(w.stranger));
    w.chain.send(SYSTEM, blank, Constructor { oracle }).refused_as("NoAnswer");
}

#[test]
fn a_story_of_the_first_release_may_have_an_account_named_deals() {
    let story = "
markets: [storage]
config: {storage: {blanks: 1}}
accounts: {deals: 5 FIL}
steps: [{pay: {to: burn, amount: 2 FIL}, from: deals, expect: {balances: {deals: 3 FIL}}}]";
    let report = Scenario::parse("old.yaml", story).unwrap().run(&Builtins::from_env()).unwrap();
    assert!(report.failure.is_none(), "{}", report.verdict());
}
