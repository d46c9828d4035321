//! Who can be a client, what binds one, and what stays revoked.

use surety_api::Role;
use surety_api::roles::GrantRole;
use surety_api::storage::Error;
use surety_api::storage::allocator::DecreaseAllowance;
use surety_api::storage::registry::{AmendSla, GetSla, RegisterSla};
use surety_api::units::{DAY, MIB};
use surety_test_vm::StorageMarket;

use crate::world::{Cast, Steps, id, world};

#[test]
fn the_providers_own_addresses_are_not_its_clients() {
    let (mut m, Cast { miner, owner, escrow, bob, .. }) = world();
    let worker = m.chain.actor("miner-worker");
    m.chain.send(m.admin, escrow, GrantRole { role: Role::Withdrawer, account: id(bob) }).ok();
    m.register(owner, miner);
    m.register(worker, miner);
    for client in [owner, worker, bob] {
        m.try_grant(m.request(client, miner, MIB)).refused(Error::OwnClient { client });
        m.expect_pieces((client, miner), &["a"], MIB, DAY).refused(Error::OwnClient { client });
    }
}

#[test]
fn the_owners_terms_bind_a_client_once_it_has_acted_on_them() {
    let (mut m, Cast { miner, owner, stranger: client, .. }) = world();
    let (indicators, provider) = (StorageMarket::indicators, miner);
    let sla = |count| RegisterSla { client: id(client), provider, targets: indicators(count) };
    m.chain.send(owner, m.registry, sla(1)).ok();
    let exists = Error::SlaExists { client, provider };

    let [mut granted, mut expecting, mut amended] = [(); 3].map(|()| m.clone());
    granted.grant(client, miner, MIB);
    expecting.expect_pieces((client, miner), &["a"], MIB, DAY).ok();
    for side in [client, owner] {
        let amendment = AmendSla { client: id(client), provider, targets: indicators(2) };
        amended.chain.send(side, m.registry, amendment).ok();
    }
    for mut m in [granted, expecting, amended] {
        m.chain.send(client, m.registry, sla(5)).refused(exists.clone());
    }

    m.chain.send(client, m.registry, sla(5)).ok();
    let stored = m.chain.query(m.registry, GetSla { client: id(client), provider });
    assert_eq!(stored.unwrap().targets, indicators(5));
    for side in [client, owner] {
        m.chain.send(side, m.registry, sla(4)).refused(exists.clone());
    }
}

#[test]
fn a_revocation_reaches_what_was_pending_and_no_later_grant() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.grant(alice, miner, 7 * MIB);
    let parked = m.allocate(alice, miner, &[2 * MIB, 4 * MIB]);
    let revoke = DecreaseAllowance { client: id(alice), provider: miner, bytes: 4 * MIB };
    assert_eq!(m.chain.send(m.admin, m.allocator, revoke).ok(), 0);
    m.grant(alice, miner, 8 * MIB);
    m.allocate(alice, miner, &[8 * MIB]);

    // Of the 4 MiB, 3 were in the two allocations.
    for (claimed, restored) in
        [(&parked[..0], 3), (&parked[..1], 1), (&parked[1..], 0), (&parked, 0)]
    {
        let mut m = m.clone();
        for id in claimed {
            m.chain.claim(miner, &[*id]).unwrap();
        }
        m.chain.advance(StorageMarket::CLAIM_WINDOW + 1);
        m.sync(miner);
        assert_eq!(m.totals(alice, miner)[0], (8 + restored) * MIB);
        assert_eq!(m.holdings().promised, (8 + restored) * MIB);
    }
}
