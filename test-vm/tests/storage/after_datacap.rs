//! A network on which verifreg and datacap refuse every write, or are gone (FIP-0118).

use fvm_ipld_hamt::Hamt;
use fvm_shared::HAMT_BIT_WIDTH;
use fvm_shared::state::{ActorState, StateRoot};
use surety_api::builtin::verifreg::ClaimTerm;
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::storage::Error;
use surety_api::storage::allocator::MintDataCap;
use surety_api::storage::client::{Event, ExtendClaimTerms, Stage, SyncClaims};
use surety_api::units::{GIB, MIB};
use surety_test_vm::{Chain, StorageMarket, fil};

use crate::world::{Cast, Steps, config, id, world};

fn delete_datacap(chain: &mut Chain) {
    let machine = &mut chain.machine;
    let root: StateRoot = machine.blocks.load(&machine.root).unwrap();
    let mut actors: Hamt<_, ActorState> =
        Hamt::load_with_bit_width(&root.actors, &machine.blocks, HAMT_BIT_WIDTH).unwrap();
    for actor in [VERIFREG, DATACAP] {
        actors.delete(&id(actor).to_bytes()).unwrap().unwrap();
    }
    let actors = actors.flush().unwrap();
    machine.root = machine.blocks.save(&StateRoot { actors, ..root }).unwrap();
}

#[test]
fn settlements_and_installs_go_on_where_the_two_actors_are_deleted() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.grant(alice, miner, GIB);
    m.allocate(alice, miner, &[MIB]);
    delete_datacap(&mut m.chain);
    m.try_grant(m.request(alice, miner, MIB)).refused(Error::DataCapEnded);
    for (wait, score) in [(0, 60), (StorageMarket::TERM_MAX, 60), (1, 100)] {
        m.chain.advance(wait);
        m.report(miner, 3);
        assert_eq!(m.earn(provider, 1).score, Some(score));
    }

    let mut chain = Chain::empty();
    delete_datacap(&mut chain);
    chain.install(&config()).unwrap();
}

#[test]
fn all_that_would_write_datacap_says_that_it_has_ended() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.grant(alice, miner, MIB);
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: GIB }).ok();
    m.chain.end_datacap().unwrap();

    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: GIB }).refused(Error::DataCapEnded);
    m.try_grant(m.request(alice, miner, MIB)).refused(Error::DataCapEnded);
    let transfer = StorageMarket::transfer(m.allocations(miner, &[MIB]));
    m.chain.send(alice, m.client, transfer).refused(Error::DataCapEnded);
    let terms =
        vec![ClaimTerm { provider: miner, claim: 1, term_max: StorageMarket::TERM_MAX + 1 }];
    m.chain.send(alice, m.client, ExtendClaimTerms { terms }).refused(Error::DataCapEnded);
}

#[test]
fn old_claims_keep_their_weight_and_expired_allocations_block_nothing() {
    let (mut m, Cast { provider, miner, alice, .. }) = world();
    let start = m.chain.epoch();
    m.grant(alice, miner, 3 * MIB);
    m.allocate(alice, miner, &[MIB, 2 * MIB]);
    m.chain.claim(miner, &[1]).unwrap();
    m.chain.end_datacap().unwrap();

    m.chain.advance(StorageMarket::CLAIM_WINDOW + 1);
    let written_off =
        Event::ClaimsMoved { provider: miner, to: Stage::WrittenOff, claims: vec![2] };
    m.as_anyone(m.client, SyncClaims { provider: miner, limit: 10 }).emitted(written_off);
    assert_eq!(m.totals(alice, miner), [0, 0, MIB, 0]);

    m.chain.advance_to(start + StorageMarket::TERM_MAX);
    m.report(miner, 3);
    assert_eq!(m.earn(provider, 10).booked, fil(5));
    m.chain.advance(1);
    assert_eq!(m.earn(provider, 10).booked, fil(10));
}
