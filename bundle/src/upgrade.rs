//! Moving a state tree's actors to other code, and their state to its format.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address};
use surety_machine::Machine;
use surety_runtime::{Definition, state};

use crate::installer::Installer;
pub use crate::markets::MIGRATIONS;
use crate::markets::deals;
pub use crate::migration::Migration;
use crate::migration::migrate;
use crate::verify::Verifier;
pub use crate::view::View;
use crate::{Bundle, Deployment, catalog, check};

/// What an upgrade did.
#[derive(Clone, Debug)]
pub struct Upgraded {
    /// What became of each kind of actor.
    pub actors: Vec<Change>,
    /// The invariants that do not hold afterwards. They may not have held before, and the new code
    /// may be the cure, so it is the caller who decides.
    pub violations: Vec<String>,
}

/// What became of the instances of one actor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The actor's name.
    pub actor: String,
    /// How many instances there are.
    pub instances: usize,
    /// How many of them had other code or an older format.
    pub moved: usize,
    /// The code that all now run.
    pub code: Cid,
    /// The format that all now have.
    pub format: u64,
    /// The older formats that some had.
    pub migrated_from: BTreeSet<u64>,
}

/// Moves every instance to the bundle's code and migrates its state. IDs and balances stay. A
/// storage market that has no deals actor gains one, which [`Deployment::find`] then shows.
///
/// On success the machine's root is the new state tree. On failure it is unchanged.
pub fn upgrade(machine: &mut Machine, bundle: &Bundle) -> Result<Upgraded> {
    upgrade_with(machine, bundle, MIGRATIONS)
}

/// As [`upgrade`], with other migrations than this release's.
pub fn upgrade_with(
    machine: &mut Machine,
    bundle: &Bundle,
    migrations: &[Migration],
) -> Result<Upgraded> {
    let (mut next, mut deployment) = (machine.clone(), Deployment::find_installed(machine)?);
    let mut actors = Vec::new();
    for (name, ids) in &deployment.actors {
        let definition =
            catalog::definition(name).context("the state is from a later release than this")?;
        let change = move_instances(&mut next, definition, ids, bundle, migrations);
        actors.push(change.with_context(|| format!("cannot upgrade {name}"))?);
    }
    if deployment.id("registry").is_some() && deployment.id("deals").is_none() {
        // It has no roles, so nobody becomes an admin here.
        let admin = Some(Address::new_id(SYSTEM));
        let mut installer = Installer::with_accounts(next, bundle, admin, None)?;
        deals::install(&mut installer).context("cannot add deals")?;
        (next, deployment) = (installer.machine, installer.deployment);
    }
    crate::carry::keep_listed(&mut next, &deployment)?;
    let violations = check::violations(&next, &deployment)?;
    *machine = next;
    Ok(Upgraded { actors, violations })
}

/// Upgrades only the oracle, if its state is of an older format.
pub(crate) fn upgrade_oracle(
    machine: &mut Machine,
    deployment: &Deployment,
    bundle: &Bundle,
) -> Result<()> {
    let (definition, ids) = (catalog::definition("oracle")?, &deployment.actors["oracle"]);
    let root = machine.blocks.read(&machine.actor(ids[0])?.state)?;
    if state::format_of(&root).is_ok_and(|format| format < definition.format) {
        move_instances(machine, definition, ids, bundle, MIGRATIONS)
            .context("cannot upgrade the oracle")?;
    }
    Ok(())
}

fn move_instances(
    machine: &mut Machine,
    definition: &Definition,
    ids: &[ActorID],
    bundle: &Bundle,
    migrations: &[Migration],
) -> Result<Change> {
    let module = bundle.current_module(definition.interface.name)?;
    Verifier::new()?.check(module)?;
    machine.blocks.put_keyed(&module.code, &module.wasm)?;

    // Blank beneficiaries share a state block, which is migrated once.
    let mut migrated = HashMap::new();
    let (mut moved, mut migrated_from) = (Vec::new(), BTreeSet::new());
    for &id in ids {
        let old = machine.actor(id)?;
        let (format, head) = match migrated.get(&old.state) {
            Some(&known) => known,
            None => migrate(&machine.blocks, machine.epoch, old.state, definition, migrations)
                .with_context(|| format!("f0{id}"))?,
        };
        migrated.insert(old.state, (format, head));
        migrated_from.extend((format != definition.format).then_some(format));
        if (old.code, old.state) != (module.code, head) {
            moved.push((id, surety_machine::ActorState { code: module.code, state: head, ..old }));
        }
    }
    machine.set_actors(&moved)?;
    Ok(Change {
        actor: module.name.clone(),
        instances: ids.len(),
        moved: moved.len(),
        code: module.code,
        format: definition.format,
        migrated_from,
    })
}
