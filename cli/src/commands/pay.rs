use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use surety_api::{Address, TokenAmount, evm};
use surety_rpc::types::{EthAddress, TipSetKey, is_f410};
use surety_rpc::{Call, Client};

use super::send::SendingArgs;
use crate::options::{NetworkArgs, SenderArgs, parse_fil};

/// The method that moves FIL and runs no code.
const TRANSFER: u64 = 0;

/// Pay FIL to an account, a multisig, a miner or a contract, and wait for the receipt
#[derive(clap::Args)]
pub struct Args {
    /// A name, or an f or 0x address
    to: String,
    /// Such as 1.5FIL
    #[arg(value_parser = parse_fil)]
    amount: TokenAmount,
    /// Pay even an actor that may have no way to give the FIL back
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    sending: SendingArgs,
    #[command(flatten)]
    sender: SenderArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let (to, sender) = (network.address(&self.to)?, self.sender.open(&network)?);
        let method = self.method_for(network.client()?, to, is_f410(sender.address()))?;
        let call = Call { to, method, params: Vec::new(), value: self.amount };
        self.sending.send(&network, &sender, &call, None)
    }

    /// Refuses a payment that would be lost, or that this kind of sender cannot make.
    fn method_for(&self, client: &Client, to: Address, is_from_f410: bool) -> Result<u64> {
        let Some(actor) = client.find_actor(to, TipSetKey::HEAD)? else {
            ensure!(to.id().is_err(), "{to} is not on this chain");
            ensure!(
                !is_from_f410 || EthAddress::of(&to).is_some(),
                "{to} is not on this chain, and an f410 sender can create only f410 accounts"
            );
            return Ok(TRANSFER);
        };
        match client.builtin_name(actor.code)?.as_deref() {
            Some("account" | "ethaccount" | "placeholder" | "multisig") => Ok(TRANSFER),
            // As a wallet would send it, so that the contract can book it or refuse it.
            Some("evm") => Ok(evm::INVOKE_EVM),
            _ if is_from_f410 => bail!(
                "{to} takes no plain payment from an f410 sender; use an f1 or f3 one, or give \
                 `surety send` a --value"
            ),
            Some("storageminer" | "paymentchannel") => Ok(TRANSFER),
            _ if self.force => Ok(TRANSFER),
            _ => bail!(
                "{to} is an actor that books no plain payment, so the FIL could be lost; give \
                 `surety send` a --value, or pay with --force"
            ),
        }
    }
}
