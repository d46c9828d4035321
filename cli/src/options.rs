//! The options that every command which talks to a node shares.

pub mod service;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use surety_api::TokenAmount;
use surety_human::scale::Scale;
use surety_human::units::parse_tokens;
use surety_rpc::types::is_f410;
use surety_rpc::{AddressBook, Client, Sender, Signer, key_file};

use crate::network::Network;

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
pub struct NetworkArgs {
    /// The node, as [TOKEN:]/ip4/HOST/tcp/PORT/http or [TOKEN:]URL
    #[arg(long, value_name = "INFO", env = "FULLNODE_API_INFO", hide_env_values = true)]
    node: Option<String>,
    /// The file that says where the actors are; without one, a devnet is asked
    #[arg(long, value_name = "FILE", env = "SURETY_DEPLOYMENT")]
    deployment: Option<PathBuf>,
    /// How long to wait for a receipt, in seconds or with a unit
    #[arg(long, value_name = "SECONDS", default_value_t = 600, value_parser = parse_seconds)]
    timeout: u64,
}

impl NetworkArgs {
    /// Reads the options. The node is contacted only once something is asked of it.
    pub fn open(&self) -> Result<Network> {
        let node = self.node.as_deref().filter(|info| !info.trim().is_empty());
        let client = node.map(|info| Client::new(info, Duration::from_secs(self.timeout)));
        let book = self.deployment.as_deref().map(AddressBook::open);
        Ok(Network::new(client.transpose()?, book.transpose()?))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sender")]
pub struct SenderArgs {
    /// An address or a name in the node's wallet; its default address if left out
    #[arg(long, value_name = "ADDRESS")]
    from: Option<String>,
    /// Sign with a file from `lotus wallet export`, or of an Ethereum key's hex, in place of the node's wallet
    #[arg(long, value_name = "FILE", env = "SURETY_KEY_FILE", hide_env_values = true)]
    key: Option<PathBuf>,
    /// The most that one message may pay for gas, such as 0.01FIL
    #[arg(long, value_name = "AMOUNT", value_parser = parse_fil)]
    max_fee: Option<TokenAmount>,
}

impl SenderArgs {
    pub fn open(&self, network: &Network) -> Result<Sender> {
        let key = self.key.as_deref().map(key_file::read).transpose()?;
        let from = self.from.as_deref().map(|from| network.address(from)).transpose();
        let (from, client) = (from.context("--from")?, network.client()?);
        if let (Some(key), Some(from)) = (&key, from) {
            let owner = key.address();
            let is_same = from == owner || client.resolve(from)? == client.resolve(owner)?;
            ensure!(is_same, "the key file is for {owner}, and --from names {from}");
        }
        let mut sender = Sender::new(client, key.map_or(Signer::Wallet(from), Signer::Key))?;
        sender.max_fee = self.max_fee.clone();
        if is_f410(sender.address()) {
            sender.chain_id = network.deployment().ok().and_then(|deployment| deployment.chain_id);
        }
        Ok(sender)
    }
}

fn parse_seconds(text: &str) -> Result<u64, String> {
    let seconds = u64::try_from(Scale::SECONDS.read(text, 0)?).ok();
    seconds.filter(|seconds| *seconds > 0).ok_or_else(|| "it is out of range".into())
}

/// Reads an option's amount. A bare number is FIL to `lotus send` and attoFIL in params, so here
/// it is refused.
pub fn parse_fil(text: &str) -> Result<TokenAmount, String> {
    let amount = parse_tokens(text)?;
    if amount.is_negative() {
        return Err("it is negative".into());
    }
    if !amount.is_zero() && !text.to_lowercase().contains("fil") {
        return Err("it needs a unit, as in 5FIL or 5attoFIL".into());
    }
    Ok(amount)
}
