//! Finding an account's miners and SLAs.

use surety_api::Paging;
use surety_api::oracle::Indicators;
use surety_api::storage::factory::{Create, SearchBeneficiaries};
use surety_api::storage::registry::{RegisterSla, SearchSlas};

use crate::world::{Cast, id, world};

#[test]
fn the_owner_and_the_withdrawer_find_a_miner() {
    let (mut m, Cast { miner, owner, alice, stranger, .. }) = world();
    let second = m.chain.create_miner("second", owner).unwrap();
    m.chain.send(m.admin, m.factory, Create { miner: second, withdrawer: id(alice) }).ok();
    let search = |account| SearchBeneficiaries { account: id(account), paging: Paging::default() };
    for (account, miners) in
        [(owner, vec![miner, second]), (alice, vec![second]), (stranger, vec![])]
    {
        let mut found = m.chain.query(m.factory, search(account)).map(|each| each.miner).items;
        found.sort();
        assert_eq!(found, miners);
    }
}

#[test]
fn either_side_finds_an_sla() {
    let (m, Cast { miner, alice, bob, stranger, .. }) = world();
    let search = |party, limit| {
        let paging = Paging { cursor: None, limit: Some(limit) };
        m.chain.try_query(m.registry, SearchSlas { party: id(party), paging })
    };
    let clients = |party, limit| search(party, limit).ok().map(|each| each.client).items;
    assert_eq!(clients(miner, 100), [alice, bob]);
    // A page is filled from beyond the entries that do not match.
    assert_eq!(clients(bob, 1), [bob]);
    assert!(clients(stranger, 1).is_empty());
    search(miner, 0).refused_as("OutOfRange");
}

#[test]
fn offers_that_make_the_deepest_tree_stop_nobody() {
    let (mut m, Cast { miner, owner, alice, stranger, .. }) = world();
    let targets = Indicators { latency: Some(1), ..Indicators::default() };
    let offer = |client| RegisterSla { client: id(client), provider: miner, targets };
    // Each parts from the first at another bit, so there is a node on every level.
    let first = 1 << 62;
    for client in (0..62).map(|bit| first | 1 << bit).chain([first]) {
        m.chain.send(owner, m.registry, offer(client)).ok();
    }
    m.chain.send(stranger, m.registry, offer(stranger)).ok();
    for party in [alice, stranger, first] {
        let search = SearchSlas { party: id(party), paging: Paging::default() };
        assert_eq!(m.chain.query(m.registry, search).map(|each| each.client).items, [party]);
    }
}
