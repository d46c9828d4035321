use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use surety_api::{Access, evm};
use surety_human::units::format_tokens;
use surety_rpc::types::{EthAddress, Hex};

use crate::invocation::{Invocation, InvocationArgs};
use crate::network::Network;
use crate::options::NetworkArgs;
use crate::terminal::print;

/// Print a method's params as hex, the whole `lotus` command that sends them, or Ethereum calldata
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub struct Args {
    #[command(flatten)]
    invocation: InvocationArgs,
    /// Print a `lotus` command; on its own, `state call` for a query and else `send`
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true)]
    lotus: Option<Option<Form>>,
    /// Print the `lotus msig propose` command by which this multisig sends it
    #[arg(long, value_name = "ADDRESS")]
    multisig: Option<String>,
    /// The sender in the `lotus` command
    #[arg(long, value_name = "ADDRESS")]
    from: Option<String>,
    /// Print the actor's 0x address and the calldata, as `cast send` takes them
    #[arg(long, conflicts_with_all = ["lotus", "multisig", "from"])]
    eth: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    Send,
    Call,
    Msig,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let text = match self.invocation.help("encode", || self.network.open())? {
            Some(help) => help,
            None => {
                let network = self.network.open()?;
                let invocation = self.invocation.read(&network)?;
                if self.eth {
                    ethereum_words(&invocation, &network)?
                } else if self.lotus.is_some() || self.multisig.is_some() {
                    self.lotus_command(&invocation, &network)?
                } else {
                    hex::encode(&invocation.params)
                }
            }
        };
        print(text).map(|()| ExitCode::SUCCESS)
    }

    fn lotus_command(&self, invocation: &Invocation, network: &Network) -> Result<String> {
        let form = match (self.lotus.flatten(), &self.multisig) {
            (Some(form), _) => form,
            (None, Some(_)) => Form::Msig,
            (None, None) if invocation.method.access == Access::Query => Form::Call,
            (None, None) => Form::Send,
        };
        ensure!(
            (form == Form::Msig) == self.multisig.is_some(),
            "--lotus=msig and --multisig go together"
        );
        let address = |option: &'static str, given: &Option<String>| {
            let address = given.as_deref().map(|given| network.address(given)).transpose();
            anyhow::Ok(address.context(option)?.map(|address| address.to_string()))
        };
        let (from, multisig) =
            (address("--from", &self.from)?, address("--multisig", &self.multisig)?);
        let to = invocation.address(network).context("the command needs the actor's address")?;
        let (to, method) = (to.to_string(), invocation.method.number.to_string());
        let (hex, value) = (hex::encode(&invocation.params), format_tokens(&invocation.value));
        let fil = value.trim_end_matches(" FIL");

        // Lotus reads no option that comes after a positional argument.
        let (command, options, positionals): (&[&str], Vec<[&str; 2]>, Vec<&str>) = match form {
            Form::Send => {
                let params = (!hex.is_empty()).then_some(["--params-hex", hex.as_str()]);
                (
                    &["send"],
                    [["--method", &method]].into_iter().chain(params).collect(),
                    vec![&to, fil],
                )
            }
            Form::Call => {
                let mut options = vec![["--encoding", "hex"], ["--ret", "hex"]];
                options.extend((!invocation.value.is_zero()).then_some(["--value", fil]));
                (&["state", "call"], options, vec![&to, &method, &hex])
            }
            Form::Msig => {
                let multisig = multisig.as_deref().unwrap_or_default();
                (&["msig", "propose"], Vec::new(), vec![multisig, &to, fil, &method, &hex])
            }
        };
        let options = from.as_deref().map(|from| ["--from", from]).into_iter().chain(options);
        let words = ["lotus"].iter().chain(command).copied().chain(options.flatten());
        Ok(shlex::try_join(words.chain(positionals))?)
    }
}

/// The address and the calldata, and then any value in wei, which is attoFIL.
fn ethereum_words(invocation: &Invocation, network: &Network) -> Result<String> {
    invocation.check_ethereum_reaches()?;
    let to = invocation.address(network).context("--eth needs the actor's address")?;
    let to = to.id().ok().and(EthAddress::of(&to)).with_context(|| {
        format!("a wallet reaches one of our actors only by its f0 address, and {to} is not one")
    })?;
    let call = evm::Call { method: invocation.method.number, params: invocation.params.clone() };
    let words = format!("{to} {}", Hex(call.calldata()));
    let value = &invocation.value;
    Ok(if value.is_zero() { words } else { format!("{words} --value {}", value.atto()) })
}
