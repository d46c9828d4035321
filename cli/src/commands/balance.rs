use std::process::ExitCode;

use anyhow::{Result, bail};

#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        bail!("this command is not built yet")
    }
}
