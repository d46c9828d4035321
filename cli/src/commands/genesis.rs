use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use surety_bundle::StateFile;
use surety_machine::Blocks;
use surety_test_vm::Chain;

use super::PlatformArgs;
use crate::state_output::StateOutput;
use crate::terminal::print;

/// Write a genesis on which to practise install, check and upgrade; no node starts from it
#[derive(clap::Args)]
pub struct Args {
    /// The CAR to write, in zstd if its name ends in .zst
    #[arg(long, short, value_name = "CAR")]
    out: PathBuf,
    #[command(flatten)]
    platform: PlatformArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let output = StateOutput::new(&self.out, self.platform.builtins.builtin_actors.as_deref())?;
        let builtins = self.platform.open()?;
        let chain = Chain::genesis(&builtins, Blocks::default(), builtins.network())?;
        let (root, admin) = (chain.actor("root"), chain.actor("admin"));
        let (car, written) = output.stage(&StateFile::practice_genesis(chain.machine))?;
        car.commit()?;
        print(format_args!("{written}\nIts accounts are f0{root}, the root key, and f0{admin}."))?;
        Ok(ExitCode::SUCCESS)
    }
}
