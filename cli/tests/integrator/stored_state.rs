//! The chain in `fixtures/state`, which every release must be able to carry on.

use std::fs::File;
use std::path::PathBuf;

use surety_bundle::{Bundle, Deployment, StateFile, catalog, upgrade};
use surety_machine::{Machine, car};
use surety_test_vm::Chain;
use surety_test_vm::scenario::{Runner, Scenario};

use crate::support::{fixture, header_for, mock_chain, next_bundle, play};

/// The newest format of any actor, which names the stored chain that this release writes.
fn newest_format() -> u64 {
    catalog::definitions().iter().map(|actor| actor.format).max().unwrap()
}

/// The formats whose stored chains may never change.
const RELEASED: u64 = 1;

pub fn stored_chain(format: u64) -> PathBuf {
    fixture(&format!("state/format-{format}.car.zst"))
}

#[test]
fn the_stored_state_of_format_1_upgrades_and_carries_on() {
    let stored = StateFile::open(&stored_chain(1), None).unwrap().machine;
    let deployment = Deployment::find(&stored).unwrap();
    assert_eq!(deployment.actors.len(), 11);
    for (name, id) in deployment.instances() {
        let root = stored.blocks.read(&stored.actor(id).unwrap().state).unwrap();
        assert_eq!(surety_runtime::state::format_of(&root).unwrap(), 1, "{name} f0{id}");
    }
    // Not the embedded bundle, which may be the very code that is stored.
    carry_on(stored, next_bundle());
}

#[test]
fn the_stored_state_of_format_1_gains_the_deals_actor() {
    let mut machine = StateFile::open(&stored_chain(1), None).unwrap().machine;
    upgrade(&mut machine, Bundle::embedded()).unwrap();
    let chain = go_on("deals.before", machine);
    carry_on_with_deal(chain.machine, next_bundle());
}

#[test]
fn the_stored_state_of_format_2_carries_on() {
    let stored = StateFile::open(&stored_chain(2), None).unwrap().machine;
    let deployment = Deployment::find(&stored).unwrap();
    let format_of = |(_, id)| {
        let root = stored.blocks.read(&stored.actor(id).unwrap().state).unwrap();
        surety_runtime::state::format_of(&root).unwrap()
    };
    assert_eq!(deployment.instances().map(format_of).max(), Some(2));
    carry_on_with_deal(stored, next_bundle());
}

/// With `SURETY_WRITE_STATE` set, it writes the newest format's file anew.
#[test]
fn the_first_story_makes_the_stored_state() {
    let story = Scenario::open(&fixture("state/format-2.before.yaml")).unwrap();
    let mut runner = Runner::new(&story, mock_chain()).unwrap();
    let fresh = runner.chain.machine.clone();
    let report = runner.finish().unwrap();
    assert!(report.failure.is_none(), "{}", report.verdict());
    let Chain { machine, deployment, .. } = go_on("deals.before", runner.chain.machine);
    for (name, ids) in &deployment.actors {
        let head = |machine: &Machine| machine.actor(ids[0]).unwrap().state;
        assert_ne!(head(&machine), head(&fresh), "the story leaves {name} empty");
    }
    carry_on_with_deal(machine.clone(), Bundle::embedded());

    if std::env::var_os("SURETY_WRITE_STATE").is_some() {
        assert!(newest_format() > RELEASED, "a released format's chain never changes");
        let mut file = File::create(stored_chain(newest_format())).unwrap();
        car::write_compressed(header_for(&machine), &machine.blocks, &mut file).unwrap();
    }
}

fn carry_on(mut machine: Machine, bundle: &Bundle) -> Chain {
    assert_eq!(upgrade(&mut machine, bundle).unwrap().violations, [""; 0]);
    go_on("format-1.after", machine)
}

fn carry_on_with_deal(machine: Machine, bundle: &Bundle) {
    go_on("deals.after", carry_on(machine, bundle).machine);
}

/// Plays a story of `fixtures/state`, which names the accounts that it needs anew.
#[track_caller]
pub fn go_on(story: &str, machine: Machine) -> Chain {
    play(&format!("state/{story}.yaml"), resumed(machine))
}

/// The chain of a state that the first story made.
pub fn resumed(machine: Machine) -> Chain {
    let (deployment, actors) = (Deployment::find(&machine).unwrap(), machine.actors().unwrap());
    let mut chain = Chain::resume(machine, deployment);
    let mut ids = actors.into_iter().map(|(id, _)| id);
    let miner = ids.find(|id| chain.kind_of(*id) == Some("storageminer"));
    chain.name("miner", miner.expect("the story made a miner"));
    chain
}
