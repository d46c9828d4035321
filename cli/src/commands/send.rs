use std::process::ExitCode;

use anyhow::{Result, ensure};
use surety_api::Access;
use surety_api::interface::MethodInfo;
use surety_rpc::types::is_f410;
use surety_rpc::{Call, Overrides, Sender};

use crate::invocation::InvocationArgs;
use crate::network::Network;
use crate::options::{NetworkArgs, SenderArgs};
use crate::report::Report;
use crate::terminal::print;

/// Send a method, wait for its receipt and decode it; exit 1 if it fails
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    #[command(flatten)]
    invocation: InvocationArgs,
    #[command(flatten)]
    sending: SendingArgs,
    #[command(flatten)]
    sender: SenderArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

#[derive(clap::Args)]
pub struct SendingArgs {
    /// Use this nonce, and send nothing if it has been used: a safe way to try again
    #[arg(long, value_name = "N")]
    nonce: Option<u64>,
    /// Use this gas limit, and send the message even if it would fail
    #[arg(long, value_name = "GAS", value_parser = clap::value_parser!(u64).range(1..))]
    gas_limit: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(help) = self.invocation.help("send", || self.network.open())? {
            return print(help).map(|()| ExitCode::SUCCESS);
        }
        let network = self.network.open()?;
        let invocation = self.invocation.read(&network)?;
        let method = invocation.method;
        ensure!(
            method.access != Access::Query,
            "{} changes nothing; use `surety call`",
            method.name
        );
        let (call, sender) = (invocation.call(&network)?, self.sender.open(&network)?);
        if is_f410(sender.address()) {
            invocation.check_ethereum_reaches()?;
        }
        self.sending.send(&network, &sender, &call, Some(method))
    }
}

impl SendingArgs {
    /// Sends a call, and prints what came of it.
    pub fn send(
        &self,
        network: &Network,
        sender: &Sender,
        call: &Call,
        method: Option<&MethodInfo>,
    ) -> Result<ExitCode> {
        let overrides = Overrides { nonce: self.nonce, gas_limit: self.gas_limit };
        let reply = sender.send_call(call, overrides, |signed| {
            eprintln!("sending {} with nonce {}", signed.cid().0, signed.message.0.sequence);
        })?;
        let code = Report::new(network, &reply, method).print(self.json)?;
        if reply.landed.is_none() {
            eprintln!("note: that was found in a dry run, and nothing was sent");
        }
        Ok(code)
    }
}
