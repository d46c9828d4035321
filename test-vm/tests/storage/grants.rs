//! What every request for DataCap needs, minting, and taking allowances back.

use surety_api::builtin::DATACAP;
use surety_api::builtin::datacap::{Balance, tokens};
use surety_api::storage::allocator::{DecreaseAllowance, Event, GetSlaRegistry, MintDataCap};
use surety_api::storage::beneficiary::AcceptBeneficiary;
use surety_api::storage::client::{GetAllowance, Holdings, IncreaseAllowance, ListProviderClients};
use surety_api::storage::evidence::Request;
use surety_api::storage::{Error, MAX_CLIENTS};
use surety_api::units::{GIB, MIB, PIB};
use surety_api::{ActorID, Paging, Size};
use surety_test_vm::{Behaviour, StorageMarket, fil};

use crate::world::{Cast, Steps, answer, id, sealed, world};

#[test]
fn the_manager_mints_to_the_client_actor_within_the_verifiers_allowance() {
    let (mut m, _) = world();
    let refused = |bytes| Error::MintRefused { bytes, exit_code: 16 };
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: MIB - 1 }).refused(refused(MIB - 1));
    let minted = Event::DataCapMinted { bytes: MIB };
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: MIB }).emitted(minted);

    let rest = 100 * PIB - MIB;
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: rest + 1 }).refused(refused(rest + 1));
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: rest }).ok();
    assert_eq!(m.chain.query(DATACAP, Balance(id(m.client))), tokens(100 * PIB));
}

#[test]
fn a_grant_tops_up_and_mints_only_what_is_lacking() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: 3 * GIB }).ok();
    assert_eq!(m.try_grant(m.request(alice, miner, GIB)).ok(), GIB);
    assert_eq!(m.try_grant(m.request(alice, miner, 2 * GIB)).ok(), 3 * GIB);
    assert_eq!(m.holdings(), Holdings { held: 3 * GIB, promised: 3 * GIB });

    // No mint is smaller than 1 MiB.
    m.try_grant(m.request(bob, miner, 1)).emitted(Event::DataCapMinted { bytes: MIB });
    m.try_grant(m.request(bob, miner, GIB)).emitted(Event::DataCapMinted { bytes: GIB + 1 - MIB });
    assert_eq!(m.holdings(), Holdings { held: 4 * GIB + 1, promised: 4 * GIB + 1 });
    assert_eq!(m.chain.query(m.client, GetAllowance { client: id(bob), provider: miner }), GIB + 1);
}

#[test]
fn a_grant_of_nothing_or_of_more_than_can_be_minted_fails() {
    let (mut m, Cast { miner, alice, .. }) = world();
    for bytes in [0, Size::MAX] {
        m.try_grant(m.request(alice, miner, bytes)).refused_as("OutOfRange");
    }
    let too_much = Error::MintRefused { bytes: 100 * PIB + 1, exit_code: 16 };
    m.try_grant(m.request(alice, miner, 100 * PIB + 1)).refused(too_much);
    assert_eq!(m.chain.query(m.client, GetAllowance { client: id(alice), provider: miner }), 0);
    m.grant(alice, miner, 100 * PIB);
}

#[test]
fn allowances_never_exceed_the_datacap() {
    let (mut m, Cast { miner, alice, .. }) = world();
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: 3 * MIB }).ok();
    m.grant(alice, miner, MIB);
    let registry = m.registry;
    let increase =
        |bytes| IncreaseAllowance { client: id(alice), provider: miner, registry, bytes };
    let short = Error::DataCapShort { had: 2 * MIB, needed: 2 * MIB + 1 };
    m.chain.send(m.allocator, m.client, increase(2 * MIB + 1)).refused(short);
    assert_eq!(m.chain.send(m.allocator, m.client, increase(2 * MIB)).ok(), 3 * MIB);
}

#[test]
fn the_provider_must_be_a_miner_that_pays_its_beneficiary() {
    let (mut m, Cast { owner, alice, .. }) = world();
    m.try_grant(m.request(alice, owner, MIB)).refused(Error::NotAMiner { provider: owner });
    let unbound = m.chain.create_miner("unbound", owner).unwrap();
    m.try_grant(m.request(alice, unbound, MIB)).refused(Error::NoBeneficiary { provider: unbound });

    let second = m.bind("second");
    m.register(alice, second.miner);
    m.propose(second, StorageMarket::quota(), m.chain.epoch() + 1);
    let (provider, had, needed) = (second.miner, id(second.owner), second.beneficiary);
    let unpaid = Error::WrongBeneficiary { provider, had, needed };
    m.try_grant(m.request(alice, provider, MIB)).refused(unpaid);

    // The end of the term matters only to a deal.
    m.as_anyone(second.beneficiary, AcceptBeneficiary).ok();
    m.chain.advance(10);
    m.grant(alice, provider, MIB);
}

#[test]
fn grants_and_transfers_need_the_least_quota_left() {
    let (mut m, Cast { provider, miner, escrow, alice, .. }) = world();
    let needed = fil(195_884_047_900);
    m.propose(provider, &needed + fil(5), StorageMarket::TERM_END);
    m.as_anyone(escrow, AcceptBeneficiary).ok();
    m.earn(provider, 5);
    m.grant(alice, miner, 2 * MIB);
    m.allocate(alice, miner, &[MIB]);

    m.earn(provider, 1);
    let too_low = Error::QuotaTooLow { had: &needed - fil(1), needed };
    m.try_grant(m.request(alice, miner, MIB)).refused(too_low.clone());
    let transfer = StorageMarket::transfer(m.allocations(miner, &[MIB]));
    m.chain.send(alice, m.client, transfer).refused(too_low);
}

#[test]
fn the_last_settled_score_must_be_at_least_50() {
    let (mut m, Cast { provider, miner, alice, bob, .. }) = world();
    m.store(alice, miner, &[MIB]);
    m.move_to_puppet(alice, miner, 49);
    m.earn(provider, 0);
    m.try_grant(m.request(bob, miner, MIB)).refused(Error::PastScoreTooLow { had: 49, needed: 50 });
    m.move_to_puppet(alice, miner, 50);
    m.earn(provider, 0);
    m.grant(bob, miner, MIB);
}

#[test]
fn the_sla_must_be_in_an_allowed_registry_which_the_pair_then_keeps() {
    let (mut m, Cast { miner, alice, stranger, .. }) = world();
    let no_sla = Error::SlaNotFound { client: stranger, provider: miner };
    m.try_grant(m.request(stranger, miner, MIB)).refused(no_sla);
    let registry = m.chain.puppet(&Behaviour::Answer(answer(&[100])));
    let elsewhere = Request { registry, ..m.request(alice, miner, MIB) };
    m.try_grant(elsewhere).refused(Error::RegistryNotAllowed { registry });

    let question = GetSlaRegistry { client: id(alice), provider: miner };
    assert_eq!(m.chain.query(m.allocator, question.clone()), None);
    m.open_registries();
    m.try_grant(elsewhere).ok();
    assert_eq!(m.chain.query(m.allocator, question), Some(registry));

    // It does so even when nothing is left between the two.
    let take_back = DecreaseAllowance { client: id(alice), provider: miner, bytes: MIB };
    m.chain.send(m.admin, m.allocator, take_back).ok();
    let pinned = Error::RegistryPinned { had: m.registry, needed: registry };
    m.try_grant(m.request(alice, miner, MIB)).refused(pinned);
}

#[test]
fn the_admin_takes_back_up_to_what_is_left() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let decrease = |client, bytes| DecreaseAllowance { client: id(client), provider: miner, bytes };
    m.grant(alice, miner, 5 * MIB);
    assert_eq!(m.chain.send(m.admin, m.allocator, decrease(alice, MIB)).ok(), 4 * MIB);
    m.chain.send(m.admin, m.allocator, decrease(alice, 0)).refused_as("Empty");
    let unknown = Error::UnknownPair { client: bob, provider: miner };
    m.chain.send(m.admin, m.allocator, decrease(bob, 1)).refused(unknown);
    assert_eq!(m.chain.send(m.admin, m.allocator, decrease(alice, GIB)).ok(), 0);
    assert_eq!(m.holdings(), Holdings { held: 5 * MIB, promised: 0 });
}

#[test]
fn a_provider_has_at_most_256_clients_at_a_time() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let (others, registry): (Vec<ActorID>, _) = ((10_001..10_256).collect(), m.registry);
    m.chain.send(m.admin, m.allocator, MintDataCap { bytes: GIB }).ok();
    m.chain.checks_invariants = false;
    for &client in &others {
        let increase =
            IncreaseAllowance { client: id(client), provider: miner, registry, bytes: 1 };
        m.chain.send(m.allocator, m.client, increase).ok();
    }
    m.chain.checks_invariants = true;
    m.grant(alice, miner, MIB);
    let full = Error::TooManyClients { provider: miner, limit: MAX_CLIENTS as u32 };
    m.try_grant(m.request(bob, miner, MIB)).refused(full);
    m.expect_pieces((bob, miner), &["a"], MIB, 1).ok();
    let until = m.chain.epoch() + 1;
    assert_eq!(m.seal(miner, 1, until, vec![sealed("a", MIB, bob)]).ok(), [[false]]);

    let (mut listed, mut paging) = (Vec::new(), Paging::default());
    for size in [100, 100, 56] {
        let page = m.chain.query(m.client, ListProviderClients { provider: miner, paging });
        assert_eq!((page.items.len(), page.next.is_some()), (size, size == 100));
        listed.extend(page.items.iter().map(|pair| pair.client));
        paging = Paging { cursor: page.next, limit: None };
    }
    assert_eq!(listed, [&[alice], &others[..]].concat());

    let leave = DecreaseAllowance { client: id(others[0]), provider: miner, bytes: 1 };
    m.chain.send(m.admin, m.allocator, leave).ok();
    m.grant(bob, miner, MIB);
}
