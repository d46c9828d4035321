//! Installing: one market at a time, on other stores and networks, and what is refused.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use fvm_ipld_blockstore::Blockstore;
use serde_json::json;
use surety_api::builtin::{DATACAP, VERIFREG};
use surety_api::storage::factory::{AddBlanks, GetSettings};
use surety_api::{Address, Cid};
use surety_bundle::{Bundle, Config, Deployment, Market, StateFile, check, install};
use surety_machine::{Blocks, Machine, Network, car};
use surety_test_vm::Chain;

use crate::support::{Folder, assert_fails, car_of, chain_car, mock_chain};

fn install_markets(machine: &mut Machine, markets: &[Market]) -> anyhow::Result<Deployment> {
    install(machine, Bundle::embedded(), &Config::of(markets))
}

#[test]
fn markets_can_be_added_one_by_one_but_none_twice() {
    let mut machine = mock_chain().machine;
    let first = install_markets(&mut machine, &[Market::Oracle, Market::Fabric]).unwrap();
    let second = install_markets(&mut machine, &[Market::Storage]).unwrap();
    assert_eq!(second.actors["oracle"], first.actors["oracle"], "storage uses the oracle there");
    assert_eq!(second.id("space"), first.id("space"));
    assert_eq!(Deployment::find(&machine).unwrap(), second);

    let root = machine.root;
    let again = install_markets(&mut machine, &[Market::Relay, Market::Fabric]);
    assert_fails(again, "fabric is already installed");
    assert_eq!(machine.root, root);
}

#[test]
fn a_taken_id_stops_the_install_and_changes_nothing() {
    let mut machine = mock_chain().machine;
    let (last, squatter) = machine.actors().unwrap().pop().unwrap();
    machine.set_actors(&[(last + 3, squatter)]).unwrap();
    let root = machine.root;
    let cause = format!("the actor id f0{} is taken", last + 3);
    assert_fails(install_markets(&mut machine, &[Market::Oracle, Market::Fabric]), &cause);
    assert_eq!(machine.root, root);
}

#[test]
fn code_that_is_not_ours_is_not_installed() {
    let mut bundle = Bundle::embedded().clone();
    let tenant = bundle.module("tenant").unwrap().tagged("oracle", "misnamed");
    bundle.modules.insert(0, tenant);
    let result = install(&mut mock_chain().machine, &bundle, &Config::of(&[Market::Oracle]));
    assert_fails(result, "the bundle's oracle is not Surety's");
}

/// An integrator's own store.
#[derive(Clone, Default)]
struct Shelf(Arc<Mutex<BTreeMap<Cid, Vec<u8>>>>);

impl Blockstore for Shelf {
    fn get(&self, cid: &Cid) -> anyhow::Result<Option<Vec<u8>>> {
        Ok(self.0.lock().unwrap().get(cid).cloned())
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> anyhow::Result<()> {
        self.0.lock().unwrap().insert(*cid, block.into());
        Ok(())
    }
}

/// Fendermint's genesis has no verified registry, and so no root key.
#[test]
fn it_installs_in_any_store_and_without_a_verified_registry() {
    let mocks = mock_chain();
    let manifest = mocks.machine.blocks.save(&mocks.machine.builtin_codes().unwrap()).unwrap();
    let blocks = mocks.machine.blocks.clone();
    let mut subnet = Machine::genesis(blocks, manifest, "subnet", Network::default()).unwrap();
    let admin = subnet.add_actors(&mocks.machine.actor(mocks.admin()).unwrap(), 1).unwrap()[0];
    assert!([VERIFREG, DATACAP].iter().all(|id| subnet.actor(*id).is_err()));

    let shelf = Shelf::default();
    let root = car::read(&car_of(subnet.root, &subnet.blocks)[..], &Blocks::new(shelf.clone()));
    let mut machine = Machine::new(Blocks::new(shelf.clone()), root.unwrap(), Network::default());
    let mut config = Config::of(&[Market::Relay, Market::Fabric]);
    assert_fails(install(&mut machine, Bundle::embedded(), &config), "must name an `admin`");
    config.admin = Some(Address::new_id(admin));
    let deployment = install(&mut machine, Bundle::embedded(), &config).unwrap();

    let reopened = Machine::new(Blocks::new(shelf), machine.root, Network::default());
    car::require_whole(reopened.root, &reopened.blocks).unwrap();
    assert_eq!(deployment.actors.len(), 5);
    assert_eq!(check::violations(&reopened, &deployment).unwrap(), [""; 0]);
}

#[test]
fn the_command_refuses_what_would_harm_a_file() {
    let folder = Folder::new();
    folder.write("in.car", chain_car(&mock_chain().machine));
    folder.write("config.yaml", "markets: [oracle]");
    folder.write("typo.yaml", "markets: [oracle]\noracle: {reporter: [f0100]}");
    folder.write("out.car", "an earlier result");
    std::os::unix::fs::symlink("in.car", folder.path("link.car")).unwrap();
    std::fs::create_dir(folder.path("folder")).unwrap();
    for (rest, cause) in [
        ("config.yaml --out in.car", "also uses that file"),
        ("config.yaml --out folder/../in.car", "also uses that file"),
        ("config.yaml --out link.car", "also uses that file"),
        ("config.yaml --out out.car --deployment config.yaml", "also uses that file"),
        ("config.yaml --out new.car --deployment ./new.car", "also uses that file"),
        ("config.yaml --out folder", "not an ordinary file"),
        ("config.yaml --out out.car --deployment nowhere/d.json", "its folder cannot be opened"),
        ("typo.yaml --out out.car", "did you mean `reporters`?"),
        ("absent.yaml --out out.car", "cannot read absent.yaml"),
    ] {
        folder.refused(&format!("install --genesis in.car --config {rest}"), cause);
    }
    folder.refused("install --genesis in.car --add-blanks 1 --out out.car", "no Surety actor");
}

#[test]
fn the_command_repeats_exactly_and_refuses_a_second_install() {
    let folder = Folder::new();
    folder.write("in.car", chain_car(&mock_chain().machine));
    folder.write("config.yaml", "markets: [oracle]");
    let first = folder.json("install --config config.yaml --genesis in.car --out a.car");
    assert_eq!(first["deployment"], json!({ "chain_id": null, "actors": { "oracle": "f0102" } }));
    let second =
        folder.json("install --config config.yaml --genesis in.car --out b.car.zst --chain-id 7");
    assert_eq!(first["genesis"], second["genesis"]);
    assert!(folder.read("b.car.zst").starts_with(b"\x28\xb5\x2f\xfd"));
    assert_eq!(Deployment::open(&folder.path("b.deployment.json")).unwrap().chain_id, Some(7));
    let again = "install --config config.yaml --genesis b.car.zst --out c.car";
    folder.refused(again, "oracle is already installed (f0102");
}

#[test]
fn blanks_are_added_later_and_the_factory_takes_them() {
    let mut chain = mock_chain();
    chain.install(&Config::of(&[Market::Storage])).unwrap();
    chain.advance(1000);
    let folder = Folder::new();
    folder.write("in.car", chain_car(&chain.machine));
    let result = folder.json("install --add-blanks 3 --state in.car --out out.car");
    assert_eq!((&result["genesis"], &result["epoch"]), (&json!(null), &json!(1000)));

    let machine = StateFile::open(&folder.path("out.car"), Some(1000)).unwrap().machine;
    let deployment = Deployment::open(&folder.path("out.deployment.json")).unwrap();
    let blanks = deployment.actors["beneficiary"][256..].to_vec();
    assert_eq!(
        result["new_blanks"],
        blanks.iter().map(|id| format!("f0{id}")).collect::<serde_json::Value>()
    );
    let mut chain = Chain::resume(machine, deployment);
    let (admin, factory) = (chain.account("admin"), chain.actor("factory"));
    chain.send(admin, factory, AddBlanks { blanks }).ok();
    assert_eq!(chain.query(factory, GetSettings).blanks, 259);
}
