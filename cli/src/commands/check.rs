use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use serde_json::json;
use surety_api::ChainEpoch;
use surety_bundle::check::{Ledger, violations};
use surety_bundle::{Deployment, StateFile};
use surety_human::text::printable;

use crate::options::NetworkArgs;
use crate::terminal::{print, print_json, spinner, verdict};

/// Run every actor's invariants, and exit 1 if any is violated
#[derive(clap::Args)]
pub struct Args {
    /// A genesis or state, plain or zstd [default: the node's chain, at its head]
    car: Option<PathBuf>,
    /// The height of a bare state tree
    #[arg(long, requires = "car")]
    epoch: Option<ChainEpoch>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let Some(car) = &self.car else {
            let network = self.network.open()?;
            return self.check(&network.client()?.snapshot()?, network.deployment()?);
        };
        let working = spinner("reading the state");
        let machine = StateFile::open(car, self.epoch)?.machine;
        let deployment = Deployment::find_installed(&machine)?;
        drop(working);
        self.check(&machine, &deployment)
    }

    fn check(&self, ledger: &dyn Ledger, deployment: &Deployment) -> Result<ExitCode> {
        ensure!(deployment.instances().next().is_some(), "the deployment file names no actor");
        let working = spinner("checking the invariants");
        let found = violations(ledger, deployment)?;
        drop(working);
        let (passed, count, epoch) =
            (found.is_empty(), deployment.instances().count(), ledger.epoch());
        if self.json {
            print_json(
                &json!({ "passed": passed, "epoch": epoch, "actors": count, "violations": found }),
            )?;
        } else if passed {
            print(format_args!(
                "ok      every invariant holds at epoch {epoch} (actors checked: {count})"
            ))?;
        } else {
            found
                .iter()
                .try_for_each(|line| print(format_args!("VIOLATED  {}", printable(line))))?;
        }
        Ok(verdict(passed))
    }
}
