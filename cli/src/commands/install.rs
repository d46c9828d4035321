use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use surety_api::{ActorID, ChainEpoch, Cid};
use surety_bundle::install::add_blanks;
use surety_bundle::{Config, Deployment, StateFile, carry, check, install};
use surety_human::files::shown;
use surety_human::text::{pretty_json, printable};

use super::VersionArg;
use super::bundle::BundleArg;
use crate::output::Output;
use crate::state_output::StateOutput;
use crate::terminal::{print, print_json, spinner};

/// Put the markets into a Lotus genesis, or into any state tree
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("task").required(true))]
pub struct Args {
    /// Print a commented config with every default, and do nothing else
    #[arg(long, group = "task", exclusive = true)]
    example: bool,
    /// The config, in YAML or JSON
    #[arg(long, value_name = "FILE", group = "task", requires_all = ["genesis", "out"])]
    config: Option<PathBuf>,
    /// Install nothing, but add this many blank beneficiaries to an installed storage market
    #[arg(long, value_name = "COUNT", group = "task", requires_all = ["genesis", "out"], conflicts_with = "bundle")]
    add_blanks: Option<u32>,
    /// The genesis or state to start from, plain or zstd. It is not changed
    #[arg(long, visible_alias = "state", value_name = "CAR")]
    genesis: Option<PathBuf>,
    /// The CAR to write, in zstd if its name ends in .zst
    #[arg(long, short, value_name = "CAR")]
    out: Option<PathBuf>,
    /// The deployment file to write [default: beside the CAR, as NAME.deployment.json]
    #[arg(long, value_name = "FILE")]
    deployment: Option<PathBuf>,
    /// The chain id for the deployment file [default: that of a Lotus network of this name]
    #[arg(long, value_name = "ID")]
    chain_id: Option<u64>,
    /// The height of a bare state tree
    #[arg(long)]
    epoch: Option<ChainEpoch>,
    /// List our code in the network's manifest, so that `surety carry` can take it through a
    /// network upgrade in Lotus
    #[arg(long)]
    carry: bool,
    #[command(flatten)]
    bundle: BundleArg,
    #[command(flatten)]
    version: VersionArg,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let (Some(genesis), Some(out)) = (self.genesis.as_deref(), self.out.as_deref()) else {
            print(Config::example().trim_end())?;
            return Ok(ExitCode::SUCCESS);
        };
        let deployment_path = self.deployment.clone().unwrap_or_else(|| deployment_beside(out));
        let inputs = [Some(genesis), self.config.as_deref(), self.bundle.path()];
        let inputs = inputs.into_iter().flatten();
        let state_output = StateOutput::new(out, inputs.clone())?;
        let deployment_output = Output::new(&deployment_path, inputs.chain([out]))?;

        let working = spinner("reading the state");
        let mut state = StateFile::open(genesis, self.epoch)?;
        state.chain_id = self.chain_id.or(state.chain_id);
        if let Some(network) = &self.version.network_version {
            state.machine.network.version = network.version;
        }
        working.set_message("compiling the actors and running their constructors");
        let old_oracle = oracle_code(&state)?;
        let (deployment, blanks) = self.change(&mut state)?;
        if old_oracle.is_some() && old_oracle != oracle_code(&state)? {
            eprintln!("note: the oracle was upgraded too, since deals need its history");
        }
        if self.carry {
            carry::list(&mut state.machine, &deployment)?;
        }
        working.set_message("checking the invariants");
        let violations = check::violations(&state.machine, &deployment)?;
        ensure!(violations.is_empty(), "invariants are violated:\n{}", violations.join("\n"));
        working.set_message("writing");
        let deployment = Deployment { chain_id: state.chain_id, ..deployment };
        let (car, written) = state_output.stage(&state)?;
        let file = deployment_output.stage_bytes(pretty_json(&deployment.to_json()) + "\n")?;
        file.commit()?;
        car.commit()?;
        drop(working);

        if self.json {
            let mut result = written.to_json();
            result["deployment"] = deployment.to_json();
            result["new_blanks"] = json!(addresses(&blanks));
            print_json(&result)?;
            return Ok(ExitCode::SUCCESS);
        }
        for (name, ids) in &deployment.actors {
            print(format_args!("{:<13}{}", printable(name), summary(ids)))?;
        }
        print(format_args!("\n{written}\nWrote {}", shown(&deployment_path)))?;
        if deployment.chain_id.is_none() {
            print(
                "It has no chain id, which signing needs. Give --chain-id, or add it to the file.",
            )?;
        }
        if !carry::is_listed(&state.machine)? {
            print("A network upgrade would halt this chain. For Lotus, install with --carry.")?;
        }
        if !blanks.is_empty() {
            let blanks = summary(&blanks);
            print(format_args!(
                "New blanks: {blanks}. The factory's admin must send it AddBlanks with them."
            ))?;
        }
        Ok(ExitCode::SUCCESS)
    }

    /// Returns all the actors, and the blanks that `--add-blanks` made.
    fn change(&self, state: &mut StateFile) -> Result<(Deployment, Vec<ActorID>)> {
        let machine = &mut state.machine;
        if let Some(count) = self.add_blanks {
            let blanks = add_blanks(machine, count)?;
            return Ok((Deployment::find(machine)?, blanks));
        }
        let config = Config::open(self.config.as_deref().context("give --config")?, machine)?;
        Ok((install(machine, &self.bundle.open()?, &config)?, Vec::new()))
    }
}

fn oracle_code(StateFile { machine, .. }: &StateFile) -> Result<Option<Cid>> {
    Deployment::find(machine)?.id("oracle").map(|id| Ok(machine.actor(id)?.code)).transpose()
}

/// `genesis.car.zst` gets `genesis.deployment.json`.
fn deployment_beside(car: &Path) -> PathBuf {
    let mut stem = car.to_path_buf();
    for suffix in ["zst", "car"] {
        if stem.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(suffix)) {
            stem.set_extension("");
        }
    }
    stem.with_added_extension("deployment.json")
}

fn addresses(ids: &[ActorID]) -> Vec<String> {
    ids.iter().map(|id| format!("f0{id}")).collect()
}

/// Runs of consecutive IDs, as in `f0107 to f0362, f0400`.
fn summary(ids: &[ActorID]) -> String {
    let runs = ids.chunk_by(|id, next| id + 1 == *next).map(|run| match run {
        [first, .., last] => format!("f0{first} to f0{last}"),
        _ => format!("f0{}", run[0]),
    });
    runs.collect::<Vec<_>>().join(", ")
}
