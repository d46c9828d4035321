//! From pending allocations to active bytes, and out again.

use surety_api::Paging;
use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::RemoveExpiredAllocations;
use surety_api::storage::client::{
    Event, Holdings, ListClaims, ListProviderClients, Stage, SyncClaims, Synced, Weigh,
};
use surety_api::units::{DAY, MIB};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, out_of_range, world};

const WINDOW: i64 = StorageMarket::CLAIM_WINDOW;
const TERM: i64 = StorageMarket::TERM_MAX;

fn synced(claimed: u32, expired: u32, ended: u32, more: bool) -> Synced {
    Synced { claimed, expired, ended, more }
}

#[test]
fn sizes_land_on_the_right_ids_around_a_missing_claim() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.grant(alice, miner, 3 * MIB);
    m.grant(bob, miner, 4 * MIB);
    m.allocate(alice, miner, &[MIB, 2 * MIB]);
    m.allocate(bob, miner, &[4 * MIB]);
    m.chain.claim(miner, &[1, 3]).unwrap();

    let moved = Event::ClaimsMoved { provider: miner, to: Stage::Active, claims: vec![1, 3] };
    let sent = m.as_anyone(m.client, SyncClaims { provider: miner, limit: 3 });
    assert_eq!(sent.emitted(moved).ok(), synced(2, 0, 0, false));
    assert_eq!(m.totals(alice, miner), [0, 2 * MIB, MIB, 0]);
    assert_eq!(m.totals(bob, miner), [0, 0, 4 * MIB, 0]);
    assert_eq!(m.sync(miner), Synced::default());

    let page = |cursor| {
        let paging = Paging { cursor, limit: Some(1) };
        m.chain.query(m.client, ListClaims { provider: miner, paging })
    };
    let first = page(None);
    let second = page(first.next.clone());
    let listed =
        [&first, &second].map(|it| (it.items[0].claim, it.items[0].client, it.items[0].size));
    assert_eq!((listed, second.next), ([(1, alice, MIB), (3, bob, 4 * MIB)], None));
}

#[test]
fn a_claim_counts_through_the_last_epoch_of_its_term() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB, MIB]);
    m.chain.advance(TERM);
    assert_eq!(m.sync(miner), Synced::default());
    m.chain.advance(1);
    m.remove_claims(miner, &[2]);
    assert_eq!(m.sync(miner), synced(0, 0, 2, false));
    assert_eq!(m.totals(alice, miner), [0; 4]);
    let clients = ListProviderClients { provider: miner, paging: Paging::default() };
    assert_eq!(m.chain.query(m.client, clients).items, []);
}

#[test]
fn a_claim_that_ended_before_any_sync_never_counts_and_is_not_refunded() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, 3 * MIB);
    let claims = m.allocate(alice, miner, &[MIB, 2 * MIB]);
    m.chain.claim(miner, &claims).unwrap();
    m.chain.advance(TERM + 1);
    m.remove_claims(miner, &[2]);
    assert_eq!(m.sync(miner), synced(0, 1, 1, false));
    assert_eq!(m.totals(alice, miner), [0; 4]);
}

#[test]
fn an_expired_allocation_gives_its_allowance_back_once() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, 3 * MIB);
    m.allocate(alice, miner, &[MIB, 2 * MIB]);
    m.chain.advance(WINDOW);
    assert_eq!(m.sync(miner), Synced::default());
    m.chain.claim(miner, &[1]).unwrap();

    m.chain.advance(1);
    assert_eq!(m.sync(miner), synced(1, 1, 0, false));
    assert_eq!(m.sync(miner), Synced::default());
    assert_eq!(m.totals(alice, miner), [2 * MIB, 0, MIB, 0]);
    assert_eq!(m.holdings(), Holdings { held: 2 * MIB, promised: 2 * MIB });
    m.allocate(alice, miner, &[2 * MIB]);
}

#[test]
fn a_refund_that_a_stranger_triggers_is_kept_for_its_client_and_restored_once() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.grant(alice, miner, 3 * MIB);
    m.allocate(alice, miner, &[MIB, 2 * MIB]);
    let sweep = RemoveExpiredAllocations { client: m.client, allocation_ids: Vec::new() };
    assert_eq!(m.as_anyone(VERIFREG, sweep).ok().considered, [0; 0]);
    m.chain.advance(WINDOW + 1);
    m.remove_allocations(&[2]);
    assert_eq!(m.holdings(), Holdings { held: 2 * MIB, promised: 2 * MIB });

    m.grant(bob, miner, MIB);
    assert_eq!(m.sync(miner), synced(0, 2, 0, false));
    assert_eq!(m.sync(miner), Synced::default());
    assert_eq!(m.totals(alice, miner), [3 * MIB, 0, 0, 0]);
    assert_eq!(m.holdings(), Holdings { held: 4 * MIB, promised: 4 * MIB });
}

#[test]
fn not_found_proves_never_claimed_only_until_a_claim_could_be_removed() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let made = m.chain.epoch();
    m.grant(alice, miner, 3 * MIB);
    m.allocate(alice, miner, &[MIB, 2 * MIB]);
    m.chain.advance(WINDOW);
    m.remove_allocations(&[1]);
    // The second is still there to remove, which is proof at any time.
    for (epoch, restored) in [(made + TERM - 1, 3 * MIB), (made + TERM, 2 * MIB)] {
        let mut m = m.clone();
        m.chain.advance_to(epoch);
        assert_eq!(m.sync(miner), synced(0, 2, 0, false));
        assert_eq!(m.totals(alice, miner), [restored, 0, 0, 0]);
        assert_eq!(m.holdings(), Holdings { held: 3 * MIB, promised: restored });
    }
}

#[test]
fn pages_go_round_past_allocations_that_stay_unclaimed() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, 5 * MIB);
    m.allocate(alice, miner, &[MIB; 5]);
    m.chain.claim(miner, &[3, 4, 5]).unwrap();
    let page = SyncClaims { provider: miner, limit: 2 };
    for (claimed, more) in [(0, true), (2, true), (1, false)] {
        assert_eq!(m.as_anyone(m.client, page.clone()).ok(), synced(claimed, 0, 0, more));
    }
    m.chain.advance(DAY);
    m.chain.claim(miner, &[1, 2]).unwrap();
    assert_eq!(m.as_anyone(m.client, page.clone()).ok(), synced(2, 0, 0, false));

    m.chain.advance(TERM + 1);
    for (ended, more) in [(2, true), (2, true), (1, false)] {
        assert_eq!(m.as_anyone(m.client, page.clone()).ok(), synced(0, 0, ended, more));
    }
}

#[test]
fn a_page_is_1_to_500_claims() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, 501 * MIB);
    let claims = m.allocate(alice, miner, &[MIB; 501]);
    m.chain.claim(miner, &claims).unwrap();
    let mut sync = |limit| m.as_anyone(m.client, SyncClaims { provider: miner, limit });
    sync(0).refused(out_of_range("limit", 0, 1, 500));
    sync(501).refused(out_of_range("limit", 501, 1, 500));
    assert_eq!(sync(500).ok(), synced(500, 0, 0, true));
    assert_eq!(sync(1).ok(), synced(1, 0, 0, false));
}

#[test]
fn weigh_syncs_and_returns_only_the_clients_with_bytes() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.grant(bob, miner, MIB);
    m.grant(alice, miner, MIB);
    let claims = m.allocate(alice, miner, &[MIB]);
    m.chain.claim(miner, &claims).unwrap();
    let weights = m.as_anyone(m.client, Weigh { provider: miner }).ok();
    assert_eq!((weights.synced.claimed, weights.pairs), (1, vec![m.pair(alice, miner)]));
}

#[test]
fn a_sync_with_nothing_to_do_writes_nothing() {
    let (mut m, Cast { miner, alice, stranger, .. }) = world();
    m.store(alice, miner, &[MIB]);
    let before = m.chain.machine.actor(m.client).unwrap();
    assert_eq!([m.sync(miner), m.sync(stranger)], [Synced::default(); 2]);
    assert_eq!(m.chain.machine.actor(m.client).unwrap(), before);
}
