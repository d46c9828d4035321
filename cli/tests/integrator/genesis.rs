//! The example config, installed into a genesis by the command.

use std::collections::BTreeMap;
use std::fs;

use ipld_core::ipld::Ipld;
use surety_api::builtin::{INIT, VERIFREG};
use surety_api::roles::HasRole;
use surety_api::{Address, Cid, Role};
use surety_bundle::{Bundle, Deployment, StateFile, catalog};
use surety_machine::{ActorState, Blocks, Machine, car};
use surety_test_vm::Chain;

use crate::support::{Folder, chain_car, play};

#[test]
fn every_market_works_in_a_genesis_of_our_own() {
    install_and_examine(&chain_car(&Chain::empty().machine));
}

#[test]
fn every_market_works_in_the_genesis_to_practise_on() {
    let folder = Folder::new();
    folder.ok("genesis --out practice.car");
    install_and_examine(&folder.read("practice.car"));
    folder
        .refused("genesis --builtin-actors practice.car --out practice.car", "also uses that file");
}

#[test]
#[ignore = "needs SURETY_GENESIS to name a Lotus genesis, such as its butterflynet.car.zst"]
fn every_market_works_in_a_lotus_genesis() {
    let path = std::env::var_os("SURETY_GENESIS").expect("SURETY_GENESIS names a genesis");
    install_and_examine(&fs::read(path).unwrap());
}

fn install_and_examine(genesis: &[u8]) {
    let folder = Folder::new();
    folder.write("in.car", genesis);
    folder.write("config.yaml", folder.ok("install --example"));
    folder.ok("install --config config.yaml --genesis in.car --out out.car");
    assert!(folder.read("in.car") == genesis, "the input was changed");
    assert_eq!(folder.names(), ["config.yaml", "in.car", "out.car", "out.deployment.json"]);

    let installed = folder.read("out.car");
    assert_eq!(changed_fields(&header(genesis), &header(&installed)), [8], "only the state root");
    let [before, after] = [genesis, &installed].map(|car| StateFile::from_car(car, None).unwrap());
    assert!(after.is_genesis());
    let deployment = Deployment::open(&folder.path("out.deployment.json")).unwrap();
    assert_only_the_stated_edits(&before.machine, &after.machine, &deployment);

    let root_key = match state_of(&before.machine, VERIFREG).remove(0) {
        Ipld::Bytes(address) => Address::from_bytes(&address).unwrap(),
        id => Address::new_id(id.try_into().unwrap()),
    };
    let mut chain = Chain::resume(after.machine, deployment);
    for actor in ["oracle", "allocator", "client", "factory", "registry", "projects", "pairing"] {
        let is_admin = HasRole { role: Role::Admin, account: root_key };
        assert!(chain.query(chain.actor(actor), is_admin), "the root key is not {actor}'s admin");
    }
    // The story sends messages in each market, and mints DataCap as only a verifier can.
    chain.name("admin", chain.machine.resolve(&root_key).unwrap().unwrap());
    play("state/format-2.before.yaml", chain);
}

fn assert_only_the_stated_edits(before: &Machine, after: &Machine, deployment: &Deployment) {
    let mut new: BTreeMap<_, _> = after.actors().unwrap().into_iter().collect();
    for (id, old) in before.actors().unwrap() {
        let mut kept = new.remove(&id).expect("no actor is removed");
        if [INIT, VERIFREG].contains(&id) {
            kept = ActorState { state: old.state, ..kept };
        }
        assert_eq!(kept, old, "f0{id} was changed");
    }

    // The second field is the init actor's next ID, and the registry's verifiers.
    for id in [INIT, VERIFREG] {
        assert_eq!(changed_fields(&state_of(before, id), &state_of(after, id)), [1], "of f0{id}");
    }
    let next_id = |machine| u64::try_from(state_of(machine, INIT).remove(1)).unwrap();
    assert!(new.keys().copied().eq(next_id(before)..next_id(after)));

    assert_eq!(deployment.actors.len(), catalog::definitions().len());
    assert_eq!(deployment.actors["beneficiary"].len(), 256);
    assert_eq!(deployment.instances().count(), new.len());
    for (name, id) in deployment.instances() {
        assert_eq!(new[&id].code, Bundle::embedded().module(name).unwrap().code);
        assert!(new[&id].balance.is_zero(), "an install makes no FIL");
    }
}

fn header(genesis: &[u8]) -> Vec<Ipld> {
    let blocks = Blocks::default();
    let root: Cid = car::read(genesis, &blocks).unwrap();
    blocks.load(&root).unwrap()
}

/// A built-in actor's fields. A mock keeps them behind a format version.
fn state_of(machine: &Machine, id: u64) -> Vec<Ipld> {
    let root: Vec<Ipld> = machine.blocks.load(&machine.actor(id).unwrap().state).unwrap();
    if let [Ipld::Integer(_), Ipld::List(fields)] = &root[..] { fields.clone() } else { root }
}

fn changed_fields(old: &[Ipld], new: &[Ipld]) -> Vec<usize> {
    (0..old.len().max(new.len())).filter(|&field| old.get(field) != new.get(field)).collect()
}
