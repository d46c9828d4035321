//! Binding beneficiaries, and the pool of blanks.

use surety_api::builtin::BURN;
use surety_api::roles::HasRole;
use surety_api::storage::Error;
use surety_api::storage::beneficiary::{AcceptBeneficiary, Bind, Binding, Constructor, Settle};
use surety_api::storage::factory::{
    AddBlanks, Create, Event, GetBeneficiary, GetSettings, ListBeneficiaries, MAX_POOL_RUNS,
};
use surety_api::{ActorID, Paging, Role};
use surety_bundle::Bundle;
use surety_bundle::install::{Installer, send_as};
use surety_bundle::markets::storage::add_blanks;
use surety_test_vm::{Behaviour, Config, StorageMarket, fil};

use crate::world::{Cast, Steps, config, id, world};

fn migration<'a>(m: &StorageMarket, bundle: &'a Bundle) -> Installer<'a> {
    let config = Config { admin: Some(id(m.admin)), ..config() };
    let mut installer = Installer::new(m.chain.machine.clone(), bundle, &config).unwrap();
    installer.deployment = m.chain.deployment.clone();
    installer
}

fn new_blanks(m: &mut StorageMarket, count: u32) -> Vec<ActorID> {
    let mut installer = migration(m, Bundle::embedded());
    let blanks = add_blanks(&mut installer, count).unwrap();
    (m.chain.machine, m.chain.deployment) = (installer.machine, installer.deployment);
    blanks
}

#[test]
fn create_binds_the_next_blank_with_its_roles_and_wiring() {
    let (mut m, Cast { owner, escrow, alice, .. }) = world();
    let miner = m.chain.create_miner("second", owner).unwrap();
    assert_eq!(m.chain.query(m.factory, GetBeneficiary { miner }), None);

    let created = m.chain.send(m.admin, m.factory, Create { miner, withdrawer: id(alice) });
    let beneficiary = escrow + 1;
    assert_eq!(created.emitted(Event::BeneficiaryCreated { miner, beneficiary }).ok(), beneficiary);
    assert_eq!(m.chain.query(m.factory, GetBeneficiary { miner }), Some(beneficiary));
    let (client, allocator, min_quota) = (m.client, m.allocator, fil(195_884_047_900));
    let binding = Binding { miner, client, allocator, burn_address: BURN, min_quota };
    assert_eq!(m.status(beneficiary).binding, Some(binding));
    let has = |role, account| m.chain.query(beneficiary, HasRole { role, account: id(account) });
    assert!(has(Role::Admin, m.admin) && has(Role::Withdrawer, alice));
    assert!(!has(Role::Withdrawer, owner) && !has(Role::Withdrawer, m.admin));
}

#[test]
fn only_a_miner_gets_a_beneficiary_and_only_one() {
    let (mut m, Cast { miner, owner, escrow, .. }) = world();
    let create = |miner| Create { miner, withdrawer: id(owner) };
    m.chain.send(m.admin, m.factory, create(owner)).refused(Error::NotAMiner { provider: owner });
    let exists = Error::BeneficiaryExists { provider: miner, beneficiary: escrow };
    m.chain.send(m.admin, m.factory, create(miner)).refused(exists);
}

#[test]
fn only_the_factory_binds_and_a_blank_does_nothing() {
    let (mut m, Cast { miner, escrow, stranger, .. }) = world();
    let (blank, template) = (escrow + 1, m.chain.query(m.factory, GetSettings).template);
    let bind = Bind { miner, withdrawer: stranger, template };
    m.chain.send(m.admin, blank, bind.clone()).refused_as("WrongCaller");
    m.chain.send(m.factory, escrow, bind).refused(Error::BeneficiaryBound { provider: miner });
    m.as_anyone(blank, Settle).refused(Error::BeneficiaryBlank);
    m.as_anyone(blank, AcceptBeneficiary).refused(Error::BeneficiaryBlank);
}

#[test]
fn an_empty_pool_is_refilled_by_a_migration() {
    let (mut m, Cast { miner: first, owner, .. }) = world();
    let mut miners = vec![first];
    miners.extend(["b", "c", "d"].map(|name| m.bind(name).miner));
    let miner = m.chain.create_miner("e", owner).unwrap();
    let create = Create { miner, withdrawer: id(owner) };
    m.chain.send(m.admin, m.factory, create.clone()).refused(Error::NoBlanksLeft);

    let blanks = new_blanks(&mut m, 3);
    let added = Event::BlanksAdded { blanks: blanks.clone() };
    m.chain.send(m.admin, m.factory, AddBlanks { blanks: blanks.clone() }).emitted(added);
    assert_eq!(m.chain.send(m.admin, m.factory, create).ok(), blanks[0]);
    assert_eq!(m.chain.query(m.factory, GetSettings).blanks, 2);

    let page = |cursor| {
        m.chain.query(m.factory, ListBeneficiaries { paging: Paging { cursor, limit: Some(3) } })
    };
    let head = page(None);
    let tail = page(head.next);
    let mut listed = Vec::from_iter(head.items.iter().chain(&tail.items).map(|it| it.miner));
    listed.sort();
    miners.push(miner);
    assert_eq!((listed, tail.next), (miners, None));
}

#[test]
fn only_new_blanks_of_this_factory_are_added() {
    let (mut m, Cast { escrow, stranger, .. }) = world();
    let good = new_blanks(&mut m, 1)[0];
    let status = surety_api::Bytes(surety_api::wire::encode(&m.status(good)));
    let impostor = m.chain.puppet(&Behaviour::Answer(status));
    let code = m.chain.machine.actor(escrow).unwrap().code;
    let foreign = m.chain.machine.add_actor(code).unwrap();
    send_as(&mut m.chain.machine, 0, foreign, &Constructor { factory: stranger }).unwrap();

    let (bound, pooled, missing) = (escrow, escrow + 1, 999_999);
    for actor in [bound, pooled, missing, stranger, impostor, foreign, good] {
        let add = AddBlanks { blanks: vec![good, actor] };
        m.chain.send(m.admin, m.factory, add).refused(Error::NotANewBlank { actor });
    }
    m.chain.send(m.admin, m.factory, AddBlanks { blanks: Vec::new() }).refused_as("Empty");
    m.chain.send(m.admin, m.factory, AddBlanks { blanks: vec![good] }).ok();
}

#[test]
fn the_pool_keeps_64_runs() {
    let (mut m, _) = world();
    let mut scattered: Vec<_> =
        new_blanks(&mut m, 2 * MAX_POOL_RUNS as u32).into_iter().step_by(2).collect();
    m.chain.send(m.admin, m.factory, AddBlanks { blanks: scattered.clone() }).refused_as("TooLong");
    scattered.pop();
    m.chain.send(m.admin, m.factory, AddBlanks { blanks: scattered }).ok();
}

#[test]
fn a_migration_adds_blanks_only_of_the_installed_code() {
    let (m, _) = world();
    let newer = Bundle::embedded().module("beneficiary").unwrap().tagged("beneficiary", "newer");
    let bundle = Bundle { modules: vec![newer] };
    let mut installer = migration(&m, &bundle);
    assert!(add_blanks(&mut installer, 1).unwrap_err().to_string().contains("upgrade them first"));
    installer.deployment.actors.clear();
    assert!(add_blanks(&mut installer, 1).unwrap_err().to_string().contains("not installed"));
}
