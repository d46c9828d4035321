//! `ACTOR METHOD [PARAMS]...`, as `encode`, `call` and `send` take it.

use anyhow::{Context, Result, bail, ensure};
use surety_api::interface::MethodInfo;
use surety_api::{Address, Interface, TokenAmount, evm};
use surety_bundle::catalog;
use surety_rpc::Call;

use crate::network::Network;
use crate::options::parse_fil;
use crate::{manual, params};

#[derive(clap::Args)]
pub struct InvocationArgs {
    /// An actor, such as `oracle`, or the address or name of a beneficiary or a miner
    actor: Option<String>,
    /// A method in any spelling, such as `SetPolicy` or `set-policy`, or its number
    method: Option<String>,
    /// JSON or YAML, @FILE, - for standard input, field=value pairs, or values in order
    #[arg(allow_negative_numbers = true)]
    params: Vec<String>,
    /// The actor's address, in place of the one in the deployment file
    #[arg(long, value_name = "ADDRESS")]
    to: Option<String>,
    /// The FIL to send with it, such as 1.5FIL
    #[arg(long, value_name = "AMOUNT", value_parser = parse_fil)]
    value: Option<TokenAmount>,
    /// Print help: of the command, of an actor, or of a method
    #[arg(short, long)]
    help: bool,
}

/// A method with its params encoded.
pub struct Invocation {
    pub actor: &'static Interface,
    pub method: &'static MethodInfo,
    pub params: Vec<u8>,
    pub value: TokenAmount,
    to: Option<Address>,
}

impl InvocationArgs {
    /// The help that was asked for, if any. It needs no node unless ACTOR is an address.
    pub fn help(
        &self,
        command: &str,
        network: impl FnOnce() -> Result<Network>,
    ) -> Result<Option<String>> {
        if !self.help {
            return Ok(None);
        }
        let Some(actor) = &self.actor else {
            return Ok(Some(manual::command(command, "Actors", manual::actors())));
        };
        let actor = catalog::interface(actor)
            .or_else(|_| network()?.interface_of(actor).map(|found| found.0))?;
        Ok(Some(match &self.method {
            Some(method) => manual::method(actor, catalog::method(actor, method)?),
            None => manual::actor(actor),
        }))
    }

    pub fn read(&self, network: &Network) -> Result<Invocation> {
        let (Some(actor), Some(method)) = (&self.actor, &self.method) else {
            bail!("name an actor and a method; --help lists them");
        };
        let (actor, instance) = network.interface_of(actor)?;
        let method = catalog::method(actor, method)?;
        ensure!(instance.is_none() || self.to.is_none(), "give the actor's address only once");
        let to = self.to.as_deref().map(|to| network.address(to)).transpose().context("--to")?;
        let value = self.value.clone().unwrap_or_default();
        ensure!(method.payable || value.is_zero(), "{} takes no FIL", method.name);

        let encode = || -> Result<_> {
            let json = params::read(&method.params, &self.params)?;
            let json = surety_files::adapt(actor.name, method.name, json)?;
            Ok(surety_human::encode(&method.params, &json, network)?)
        };
        let params = encode().with_context(|| format!("the params of {}", method.name))?;
        Ok(Invocation { actor, method, params, value, to: instance.or(to) })
    }
}

impl Invocation {
    /// The actor's address. The node is not asked what is there.
    pub fn address(&self, network: &Network) -> Result<Address> {
        self.to.map_or_else(|| network.locate(self.actor.name).map(Address::new_id), Ok)
    }

    /// Refuses a method that no Ethereum transaction can carry.
    pub fn check_ethereum_reaches(&self) -> Result<()> {
        let (actor, method) = (self.actor.name, self.method);
        ensure!(
            catalog::definition(actor).is_ok(),
            "the built-in {actor} actor takes no Ethereum transactions; use an f1 or f3 key"
        );
        ensure!(evm::reaches(method.number), "{} cannot be sent as Ethereum calldata", method.name);
        Ok(())
    }

    /// The call, to an actor that is known to be of the right kind.
    pub fn call(&self, network: &Network) -> Result<Call> {
        network.client()?;
        let (to, params, value) = (self.address(network)?, self.params.clone(), self.value.clone());
        network.confirm(self.actor, to)?;
        Ok(Call { to, method: self.method.number, params, value })
    }
}
