use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use surety_api::ChainEpoch;
use surety_bundle::carry::next_bundle;
use surety_bundle::{Bundle, Deployment, StateFile};

use super::bundle::write;
use crate::options::NetworkArgs;
use crate::terminal::print;

/// Make the bundle with which Lotus takes our actors through a network upgrade
#[derive(clap::Args)]
pub struct Args {
    /// The built-in actors of the next network version
    #[arg(value_name = "CAR")]
    next: PathBuf,
    /// The CAR to write
    #[arg(long, short, value_name = "CAR")]
    out: PathBuf,
    /// The genesis or state whose actors to carry, plain or zstd [default: the node's chain]
    #[arg(long, visible_alias = "state", value_name = "CAR")]
    genesis: Option<PathBuf>,
    /// The height of a bare state tree
    #[arg(long, requires = "genesis")]
    epoch: Option<ChainEpoch>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let next = Bundle::open(&self.next)?;
        let merged = match &self.genesis {
            Some(genesis) => {
                let machine = StateFile::open(genesis, self.epoch)?.machine;
                next_bundle(&machine, &Deployment::find_installed(&machine)?, &next)?
            }
            None => {
                let network = self.network.open()?;
                next_bundle(&network.client()?.snapshot()?, network.deployment()?, &next)?
            }
        };
        write(
            &merged,
            &self.out,
            [self.next.as_path()].into_iter().chain(self.genesis.as_deref()),
        )?;
        print(
            "Before the upgrade, start every Lotus node with this file's path in \
             LOTUS_BUILTIN_ACTORS_V<N>_BUNDLE,\nwhere N is the new actors' version: 19 for \
             network version 29.",
        )?;
        Ok(ExitCode::SUCCESS)
    }
}
