//! Moving a state tree's actors to other code, and their state to its format.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result, anyhow, ensure};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use surety_api::{Abort, ActorID, ChainEpoch};
use surety_human::NoNames;
use surety_machine::{Blocks, Machine};
use surety_runtime::store::{self, with_blocks};
use surety_runtime::{Definition, migration, state};

use crate::check::Ledger;
use crate::verify::Verifier;
use crate::{Bundle, Deployment, catalog, check, markets};

/// Every step from one stored format to the next. Each market lists its own.
pub const MIGRATIONS: &[Migration] = &joined::<{ count(markets::MIGRATIONS) }>(markets::MIGRATIONS);

const fn count(lists: &[&[Migration]]) -> usize {
    match lists {
        [] => 0,
        [first, rest @ ..] => first.len() + count(rest),
    }
}

const fn joined<const N: usize>(mut lists: &[&[Migration]]) -> [Migration; N] {
    let mut all = [Migration { actor: "", from: 0, run: |root| Ok(root.into()) }; N];
    let mut filled = 0;
    while let [first, rest @ ..] = lists {
        let mut steps = *first;
        while let [step, later @ ..] = steps {
            all[filled] = *step;
            (filled, steps) = (filled + 1, later);
        }
        lists = rest;
    }
    all
}

/// One step of one actor's state, from a format to the next.
#[derive(Clone, Copy)]
pub struct Migration {
    /// The actor's name.
    pub actor: &'static str,
    /// The format that it reads.
    pub from: u64,
    /// Makes the new root block from the old. Maps and links work in it as they do in an actor.
    pub run: fn(&[u8]) -> surety_api::Result<Vec<u8>>,
}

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

/// Moves every instance to the bundle's code and migrates its state. IDs and balances stay.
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
    let (mut next, deployment) = (machine.clone(), Deployment::find_installed(machine)?);
    let mut actors = Vec::new();
    for (name, ids) in &deployment.actors {
        let definition =
            catalog::definition(name).context("the state is from a later release than this")?;
        let change = move_instances(&mut next, definition, ids, bundle, migrations);
        actors.push(change.with_context(|| format!("cannot upgrade {name}"))?);
    }
    crate::carry::keep_listed(&mut next, &deployment)?;
    let violations = check::violations(&next, &deployment)?;
    *machine = next;
    Ok(Upgraded { actors, violations })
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

/// An actor's state as this release reads it, whichever release wrote it.
#[derive(Clone)]
pub struct View {
    /// The format that is stored.
    pub stored_format: u64,
    /// The root block that an upgrade would give it.
    pub root: Vec<u8>,
    /// The chain's blocks, with those that the migration wrote. The chain itself gains none.
    pub blocks: Blocks,
}

impl View {
    /// Reads the state under `head`, and migrates it in memory if it is of an earlier format.
    pub fn of(ledger: &dyn Ledger, definition: &Definition, head: Cid) -> Result<Self> {
        let blocks = Blocks::new(Scratch { chain: ledger.blocks(), written: Blocks::default() });
        let (stored_format, head) = migrate(&blocks, ledger.epoch(), head, definition, MIGRATIONS)?;
        Ok(Self { stored_format, root: blocks.read(&head)?, blocks })
    }
}

struct Scratch {
    chain: Blocks,
    written: Blocks,
}

impl Blockstore for Scratch {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        self.written.get(cid)?.map_or_else(|| self.chain.get(cid), |block| Ok(Some(block)))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.written.put_keyed(cid, block)
    }
}

/// Returns the format that the state had, and its root in the current one.
fn migrate(
    blocks: &Blocks,
    epoch: ChainEpoch,
    head: Cid,
    definition: &Definition,
    migrations: &[Migration],
) -> Result<(u64, Cid)> {
    let mut root = blocks.read(&head)?;
    let (had, needed) = (state::format_of(&root).map_err(unreadable)?, definition.format);
    ensure!(
        had <= needed,
        "its state is of format {had}, which is newer than this release's {needed}"
    );
    if had == needed {
        return Ok((had, head));
    }
    with_blocks(blocks.clone(), || {
        for from in had..needed {
            let is_next =
                |step: &&Migration| (step.actor, step.from) == (definition.interface.name, from);
            let step = migrations.iter().find(is_next);
            let step = step.with_context(|| format!("no migration reads format {from}"))?;
            root = migration::at_epoch(epoch, || (step.run)(&root)).map_err(unreadable)?;
            let wrote = state::format_of(&root).map_err(unreadable)?;
            ensure!(wrote == from + 1, "the migration from format {from} wrote format {wrote}");
        }
        Ok((had, store::write(&root).map_err(unreadable)?))
    })
}

fn unreadable(abort: Abort) -> anyhow::Error {
    let cause = catalog::decode_error(&abort.data).map(|error| error.message(&NoNames));
    anyhow!("its state cannot be migrated. {}", cause.unwrap_or_default())
}
