//! Taking an actor's state from one stored format to the next.

use anyhow::{Context, Result, anyhow, ensure};
use cid::Cid;
use surety_api::{Abort, ChainEpoch};
use surety_human::NoNames;
use surety_machine::Blocks;
use surety_runtime::store::{self, with_blocks};
use surety_runtime::{Definition, migration, state};

use crate::catalog;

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

pub(crate) const fn count(lists: &[&[Migration]]) -> usize {
    match lists {
        [] => 0,
        [first, rest @ ..] => first.len() + count(rest),
    }
}

pub(crate) const fn joined<const N: usize>(mut lists: &[&[Migration]]) -> [Migration; N] {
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

/// Returns the format that the state had, and its root in the current one.
pub(crate) fn migrate(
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
