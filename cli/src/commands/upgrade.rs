use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use surety_api::ChainEpoch;
use surety_bundle::upgrade::{Change, Upgraded};
use surety_bundle::{Deployment, StateFile, upgrade};
use surety_human::text::printable;

use super::bundle::BundleArg;
use crate::state_output::StateOutput;
use crate::terminal::{print, print_json, spinner};

/// Move every Surety actor in a genesis or state to a new bundle, and migrate its state
#[derive(clap::Args)]
pub struct Args {
    /// The genesis or state to start from, plain or zstd. It is not changed
    #[arg(long, visible_alias = "genesis", value_name = "CAR")]
    state: PathBuf,
    /// The CAR to write, in zstd if its name ends in .zst
    #[arg(long, short, value_name = "CAR")]
    out: PathBuf,
    /// The height of a bare state tree
    #[arg(long)]
    epoch: Option<ChainEpoch>,
    #[command(flatten)]
    bundle: BundleArg,
    /// Write the result even if it violates invariants, as a state that a bug damaged may
    #[arg(long)]
    allow_violations: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let inputs = [self.state.as_path()].into_iter().chain(self.bundle.path());
        let output = StateOutput::new(&self.out, inputs)?;
        let working = spinner("reading the state");
        let (bundle, mut state) = (self.bundle.open()?, StateFile::open(&self.state, self.epoch)?);
        working.set_message("compiling the new code, migrating and checking the invariants");
        let Upgraded { actors, violations } = upgrade(&mut state.machine, &bundle)?;
        ensure!(
            violations.is_empty() || self.allow_violations,
            "nothing was written, since invariants are violated (see --allow-violations):\n{}",
            violations.join("\n")
        );
        let mut added = Deployment::find(&state.machine)?;
        added.actors.retain(|name, _| actors.iter().all(|change| change.actor != *name));
        working.set_message("writing");
        let (car, written) = output.stage(&state)?;
        car.commit()?;
        drop(working);

        if self.json {
            let mut result = written.to_json();
            result["actors"] = actors.iter().map(change_json).collect();
            result["added"] = added.to_json()["actors"].take();
            result["violations"] = json!(violations);
            print_json(&result)?;
        } else {
            actors.iter().map(change_line).try_for_each(print)?;
            for (name, id) in added.instances() {
                print(format_args!(
                    "{name:<13}is new: add `{name}: f0{id}` to the deployment file's actors"
                ))?;
            }
            violations
                .iter()
                .try_for_each(|line| print(format_args!("VIOLATED  {}", printable(line))))?;
            print(format_args!("\n{written}"))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn change_json(change: &Change) -> (String, Value) {
    let details = json!({
        "instances": change.instances,
        "moved": change.moved,
        "code": change.code.to_string(),
        "format": change.format,
        "migrated_from": change.migrated_from,
    });
    (change.actor.clone(), details)
}

fn change_line(Change { actor, instances, moved, code, format, migrated_from }: &Change) -> String {
    if *moved == 0 {
        return format!("{actor:<13}is up to date");
    }
    let migrated = migrated_from.iter().map(|old| format!(", format {old} to {format}"));
    format!("{actor:<13}{moved} of {instances} moved to {code}{}", migrated.collect::<String>())
}
