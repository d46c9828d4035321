//! Carrying the actors through a migration of the built-in ones.

use std::collections::HashMap;

use anyhow::{Context, Result};
use surety_api::builtin::{MANIFEST, SYSTEM};
use surety_bundle::{
    Bundle, Config, Deployment, Market, StateFile, carry, check, install, upgrade,
};
use surety_machine::Machine;
use surety_test_vm::{Builtins, Chain};

use crate::support::{Folder, assert_fails, chain_car, mock_chain, next_bundle, play};

/// The mocks under other code CIDs, as the next network version's actors would be.
fn next_builtins() -> Bundle {
    let mocks = Builtins::mocks();
    let modules = mocks.bundle().modules.iter();
    Bundle { modules: modules.map(|module| module.tagged(&module.name, "next")).collect() }
}

/// Lotus's rule: an actor gets the code that the next bundle has under its present code's name.
fn migrate_as_lotus(machine: &Machine, next: &Bundle) -> Result<Machine> {
    let (mut machine, mut rules) = (machine.clone(), HashMap::new());
    for (name, code) in machine.builtin_codes()? {
        rules.insert(code, next.module(&name)?.code);
    }
    for (id, actor) in machine.actors()? {
        let code = *rules.get(&actor.code).context("no registered migration function")?;
        machine.edit_actor(id, |actor| actor.code = code)?;
    }
    let state = machine.blocks.save(&[next.store(&machine.blocks)?])?;
    machine.edit_actor(SYSTEM, |system| system.state = state)?;
    Ok(machine)
}

#[test]
fn one_command_makes_the_bundle_that_takes_every_market_through() {
    let folder = Folder::new();
    folder.write("in.car", chain_car(&mock_chain().machine));
    folder.write("config.yaml", "storage: {blanks: 4}");
    folder.write("next.car", next_builtins().to_car().unwrap());
    let install = "install --config config.yaml --genesis in.car --network-version 29";
    assert!(!folder.ok(&format!("{install} --out gen.car --carry")).contains("halt"));
    folder.ok("carry next.car --genesis gen.car --out carried.car");

    let genesis = StateFile::open(&folder.path("gen.car"), None).unwrap().machine;
    let names: Vec<_> =
        genesis.builtin_codes().unwrap().into_iter().map(|(name, _)| name).collect();
    assert_eq!(names[..MANIFEST.len()], MANIFEST, "the built-in actors keep their type ids");
    let deployment = Deployment::find(&genesis).unwrap();
    let mut chain = Chain::resume(genesis, deployment.clone());
    let root = chain.account("root");
    chain.name("admin", root);
    let before = play("state/format-2.before.yaml", chain).machine;

    assert_fails(migrate_as_lotus(&before, &next_builtins()), "has no actor named");
    let after =
        migrate_as_lotus(&before, &Bundle::open(&folder.path("carried.car")).unwrap()).unwrap();
    for (name, id) in deployment.instances() {
        assert_eq!(after.actor(id).unwrap(), before.actor(id).unwrap(), "{name}");
    }
    assert_eq!(check::violations(&after, &deployment).unwrap(), [""; 0]);
    assert_eq!(carry::unlisted(&after, &deployment).unwrap(), [""; 0], "so the next one works too");

    folder.ok("bundle export ours.car");
    folder
        .refused("carry ours.car --genesis gen.car --out x.car", "the next bundle has no `system`");
    folder.refused("carry next.car --genesis gen.car --out gen.car", "also uses that file");
}

#[test]
fn a_chain_that_does_not_list_our_code_is_told_so() {
    let mut machine = mock_chain().machine;
    let deployment =
        install(&mut machine, Bundle::embedded(), &Config::of(&[Market::Oracle])).unwrap();
    assert_fails(migrate_as_lotus(&machine, &next_builtins()), "no registered migration function");
    assert_fails(
        carry::next_bundle(&machine, &deployment, &next_builtins()),
        "install with --carry",
    );
}

#[test]
fn the_list_follows_installs_and_upgrades_and_the_chain_s_own_code_is_carried() {
    let mut machine = mock_chain().machine;
    let install = |machine: &mut Machine, market| {
        install(machine, Bundle::embedded(), &Config::of(&[market])).unwrap()
    };
    let deployment = install(&mut machine, Market::Oracle);
    carry::list(&mut machine, &deployment).unwrap();
    let deployment = install(&mut machine, Market::Relay);
    upgrade(&mut machine, next_bundle()).unwrap();

    let carried = carry::next_bundle(&machine, &deployment, &next_builtins()).unwrap();
    assert_eq!(carried.modules.len(), MANIFEST.len() + 3);
    let after = migrate_as_lotus(&machine, &carried).unwrap();
    for (name, id) in deployment.instances() {
        assert_eq!(after.actor(id).unwrap().code, next_bundle().module(name).unwrap().code);
    }
}
