use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use surety_api::Address;
use surety_human::units::format_tokens;
use surety_rpc::api;
use surety_rpc::types::{Addr, EthAddress};

use crate::height::HeightArg;
use crate::options::NetworkArgs;
use crate::terminal::{print, print_json};

/// Print the FIL that an address holds
#[derive(clap::Args)]
pub struct Args {
    /// A name, or an f or 0x address; the wallet's default address if left out
    address: Option<String>,
    #[command(flatten)]
    height: HeightArg,
    /// Print its nonce and its other addresses too, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let client = network.client()?;
        let address = match &self.address {
            Some(address) => network.address(address)?,
            None => client.request(api::WALLET_DEFAULT_ADDRESS, []).context("name an address")?.0,
        };
        let at = self.height.tipset(&network)?;
        let actor = client.find_actor(address, at.clone())?;
        // A key's address is good before its first payment, but an unused ID is a mistake.
        ensure!(actor.is_some() || address.id().is_err(), "{address} is not on this chain");
        let balance = actor.as_ref().map(|actor| actor.balance.0.clone()).unwrap_or_default();
        if !self.json {
            return print(format_tokens(&balance)).map(|()| ExitCode::SUCCESS);
        }

        let look_up = |_| client.request(api::STATE_LOOKUP_ID, (Addr(address), at));
        let id = actor.as_ref().map(look_up).transpose()?;
        let delegated = actor.as_ref().and_then(|actor| actor.delegated_address);
        let ethereum: Address = delegated.or(id).map_or(address, |Addr(known)| known);
        print_json(&json!({
            "address": Addr(address),
            "id": id,
            "ethereum": EthAddress::of(&ethereum),
            "balance": format_tokens(&balance),
            "attofil": balance.atto().to_string(),
            "nonce": actor.map_or(0, |actor| actor.nonce),
        }))?;
        Ok(ExitCode::SUCCESS)
    }
}
