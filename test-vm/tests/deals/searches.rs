//! Finding an owner's miners, and a miner's offers.

use surety_api::storage::deals::{CancelOffer, SearchOffers, SearchProviders, Source};
use surety_api::{ActorID, Paging};
use surety_test_vm::fil;

use crate::world::{World, change_owner, id, world};

/// Walks the list one miner at a time.
fn miners_of(w: &World, owner: Option<ActorID>) -> Vec<ActorID> {
    let (mut miners, mut cursor) = (Vec::new(), None);
    loop {
        let paging = Paging { cursor, limit: Some(1) };
        let page = w.query(SearchProviders { owner: owner.map(id), paging });
        miners.extend(page.items);
        cursor = page.next;
        if cursor.is_none() {
            miners.sort();
            return miners;
        }
    }
}

#[test]
fn an_owner_finds_its_miners_and_a_miner_its_offers() {
    let mut w = world();
    let rival = w.seller("rival", fil(1));
    assert_eq!(miners_of(&w, None), [w.miner, rival.miner]);
    assert_eq!(miners_of(&w, Some(rival.owner)), [rival.miner]);
    let heir = change_owner(&mut w);
    assert_eq!(miners_of(&w, Some(heir)), [w.miner]);
    assert!(miners_of(&w, Some(w.owner)).is_empty());

    let offers = w.query(SearchOffers { provider: rival.miner, paging: Paging::default() });
    assert_eq!(Vec::from_iter(offers.items.iter().map(|each| each.offer)), [rival.offer]);
}

#[test]
fn a_miner_is_listed_once_for_as_long_as_it_has_earnings() {
    let mut w = world();
    let deal = w.start(30, 30);
    w.serve(31, 2);
    w.settle(deal);
    assert_eq!(miners_of(&w, Some(w.owner)), [w.miner]);
    w.send(w.owner, CancelOffer { offer: w.offer }).ok();
    w.withdraw(w.owner, Source::Collateral(w.miner)).ok();
    assert_eq!(miners_of(&w, Some(w.owner)), [w.miner]);
    w.withdraw(w.owner, Source::Earnings(w.miner)).ok();
    assert!(miners_of(&w, None).is_empty());
}
