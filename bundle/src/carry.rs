//! Carrying our actors through a migration of the built-in ones, in a Lotus that is not patched.
//!
//! Such a migration stops at any code that it has no rule for. Lotus makes its rules by pairing the
//! names in the system actor's manifest with those in the next bundle. So it is enough for both to
//! list our code.

use anyhow::{Context, Result, ensure};
use cid::Cid;
use surety_api::builtin::SYSTEM;
use surety_human::text::quote;
use surety_ledger::Ledger;
use surety_machine::Machine;

use crate::{Bundle, Deployment, Label, Module};

type Manifest = Vec<(String, Cid)>;

/// Puts the code that our actors run into the system actor's manifest. It goes after the built-in
/// actors, whose positions are their type ids.
pub fn list(machine: &mut Machine, deployment: &Deployment) -> Result<()> {
    let ours = running_code(machine, deployment)?;
    let theirs = modules_of(machine, manifest_of(machine)?)?;
    let manifest = theirs.merged_with(&ours)?.store(&machine.blocks)?;
    let state = machine.blocks.save(&[manifest])?;
    machine.edit_actor(SYSTEM, |system| system.state = state)
}

/// Whether the manifest lists any of our code.
pub fn is_listed(machine: &Machine) -> Result<bool> {
    let is_ours = |code| machine.blocks.read(code).is_ok_and(|wasm| Label::of(&wasm).is_some());
    Ok(manifest_of(machine)?.iter().any(|(_, code)| is_ours(code)))
}

/// Brings a manifest that lists our code up to date, after an install or an upgrade.
pub(crate) fn keep_listed(machine: &mut Machine, deployment: &Deployment) -> Result<()> {
    if is_listed(machine)? { list(machine, deployment) } else { Ok(()) }
}

/// The actors whose code a migration would stop at.
pub fn unlisted(chain: &dyn Ledger, deployment: &Deployment) -> Result<Vec<String>> {
    let manifest = manifest_of(chain)?;
    let running = running_entries(chain, deployment)?.into_iter();
    Ok(running.filter(|entry| !manifest.contains(entry)).map(|(name, _)| name).collect())
}

/// The next network version's built-in actors, with the code that ours run on this chain.
///
/// The code is the chain's and not this release's, since the migration leaves our state as it is.
pub fn next_bundle(chain: &dyn Ledger, deployment: &Deployment, next: &Bundle) -> Result<Bundle> {
    let missing = unlisted(chain, deployment)?;
    ensure!(
        missing.is_empty(),
        "the chain's manifest does not list {}, so no bundle can carry it over. Before a network \
         starts, install with --carry; once it has, its nodes need a patch",
        missing.join(", ")
    );
    let manifest = manifest_of(chain)?;
    let mut ours = modules_of(chain, manifest.clone())?;
    ours.modules.retain(|module| module.label().is_some());
    let merged = next.merged_with(&ours)?;
    for (name, _) in manifest {
        let lack = || format!("the next bundle has no {}, which the chain has", quote(&name));
        merged.module(&name).ok().with_context(lack)?;
    }
    Ok(merged)
}

fn manifest_of(chain: &dyn Ledger) -> Result<Manifest> {
    let [manifest]: [Cid; 1] = chain.blocks().load(&chain.actor(SYSTEM)?.state)?;
    chain.blocks().load(&manifest)
}

/// All instances of an actor run the same code.
fn running_entries(chain: &dyn Ledger, deployment: &Deployment) -> Result<Manifest> {
    let firsts = deployment.actors.iter().filter_map(|(name, ids)| Some((name, ids.first()?)));
    firsts.map(|(name, id)| Ok((name.clone(), chain.actor(*id)?.code))).collect()
}

fn running_code(chain: &dyn Ledger, deployment: &Deployment) -> Result<Bundle> {
    modules_of(chain, running_entries(chain, deployment)?)
}

fn modules_of(chain: &dyn Ledger, entries: Manifest) -> Result<Bundle> {
    let module = |(name, code)| Ok(Module { name, code, wasm: chain.blocks().read(&code)? });
    Ok(Bundle { modules: entries.into_iter().map(module).collect::<Result<_>>()? })
}
