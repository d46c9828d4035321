use std::process::ExitCode;

use anyhow::{Context, Result};
use surety_api::builtin::SYSTEM;
use surety_api::{Access, Address};
use surety_rpc::api;

use crate::height::HeightArg;
use crate::invocation::InvocationArgs;
use crate::options::NetworkArgs;
use crate::report::Report;
use crate::terminal::print;

/// Run a method without sending it, and print what it returns; exit 1 if it fails
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    #[command(flatten)]
    invocation: InvocationArgs,
    /// The caller; if left out, f00 for a query and else the wallet's default address
    #[arg(long, value_name = "ADDRESS")]
    from: Option<String>,
    #[command(flatten)]
    height: HeightArg,
    /// Print the exit code, the gas and the error too, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(help) = self.invocation.help("call", || self.network.open())? {
            return print(help).map(|()| ExitCode::SUCCESS);
        }
        let network = self.network.open()?;
        let invocation = self.invocation.read(&network)?;
        let (call, client) = (invocation.call(&network)?, network.client()?);
        let from = match &self.from {
            Some(from) => network.address(from).context("--from")?,
            None if invocation.method.access == Access::Query => Address::new_id(SYSTEM),
            None => {
                let default = client.request(api::WALLET_DEFAULT_ADDRESS, []);
                default.context("name the caller with --from")?.0
            }
        };
        let reply = client.dry_run(from, &call, self.height.tipset(&network)?)?;
        Report::new(&network, &reply, Some(invocation.method)).print(self.json)
    }
}
