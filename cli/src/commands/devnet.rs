use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use surety_api::Address;
use surety_bundle::catalog;
use surety_devnet::{Devnet, Extras, Origin, Settings};
use surety_explorer::{Explorer, Source};
use surety_human::NoNames;
use surety_human::addresses::parse_address;
use surety_human::files::{read_value, shown};
use surety_human::units::format_tokens;
use surety_rpc::Client;
use surety_rpc::types::{EthAddress, is_f410};
use surety_test_vm::Chain;

use super::PlatformArgs;
use super::devnet_control::Control;
use crate::terminal::{print, spinner};

/// How long a page of the explorer waits for one answer.
const PAGE_TIMEOUT: Duration = Duration::from_secs(60);

/// Serve a local chain with every market installed, over Lotus's JSON-RPC
#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    control: Option<Control>,
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:1234")]
    listen: SocketAddr,
    /// Where its explorer listens
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:0")]
    explore: SocketAddr,
    /// Keep the chain in this folder, and resume it from there
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Give this address 1,000,000 FIL, unless it is on the chain already; may be repeated
    #[arg(long, value_name = "ADDRESS", value_parser = |text: &str| parse_address(text, &NoNames))]
    fund: Vec<Address>,
    /// Add a funded account to the wallet; may be repeated
    #[arg(long, value_name = "NAME")]
    account: Vec<String>,
    /// The install config of a new chain, which may name its accounts
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Let the pages of this origin, or * for all, read the answers (CORS); may be repeated
    #[arg(long, value_name = "ORIGIN", value_delimiter = ',')]
    allow_origin: Vec<Origin>,
    /// Do not print each message
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    platform: PlatformArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        if let Some(control) = self.control {
            return control.run().map(|()| ExitCode::SUCCESS);
        }
        let config = self.config.as_deref().map(read_value).transpose()?;
        if config.as_ref().is_some_and(|config| config.is_null()) {
            eprintln!("warning: the config is empty, so every setting is at its default");
        }
        let settings = Settings {
            listen: self.listen,
            data: self.data,
            builtins: self.platform.open()?,
            config: config.unwrap_or_default(),
            accounts: self.account,
            fund: self.fund,
        };
        if self.allow_origin.iter().any(Origin::is_any) {
            eprintln!("warning: any page that you open can use this devnet");
        }
        let mut extras = Extras::default();
        extras.origins = self.allow_origin;
        if !self.quiet {
            extras.log = Some(Box::new(std::io::stdout()));
        }
        let site = TcpListener::bind(self.explore).with_context(|| {
            format!("cannot listen on {}; --explore names another", self.explore)
        })?;
        let working = spinner("compiling the actors and opening the chain");
        let devnet = Devnet::start_with(&settings, extras).context("the devnet cannot start")?;
        drop(working);
        if devnet.is_resumed() && self.config.is_some() {
            eprintln!("note: the chain exists already, so --config changes nothing");
        }
        if !devnet.address().ip().is_loopback() {
            eprintln!("warning: anyone who can reach this port can work out its accounts' keys");
        }
        let client = Client::new(devnet.api_info(), PAGE_TIMEOUT)?;
        let source = Source::new(client, None, catalog::interfaces());
        let explorer = surety_explorer::serve(site, source, Default::default())?;
        devnet.serve(|devnet| introduce(devnet, &settings, &explorer))?;
        Ok(ExitCode::SUCCESS)
    }
}

fn introduce(devnet: &Devnet, settings: &Settings, explorer: &Explorer) -> Result<()> {
    let (book, folder) = (devnet.book(), devnet.folder());
    let mut lines = vec![match (&settings.data, devnet.is_resumed()) {
        (None, _) => format!("A new chain is in {}, until the devnet stops.", shown(folder.path())),
        (_, false) => format!("A new chain is in {}.", shown(folder.path())),
        (_, true) => format!("Resumed the chain in {}.", shown(folder.path())),
    }];
    lines.push("\nActors:".into());
    for (name, ids) in &book.deployment.actors {
        lines.push(match ids[..] {
            [first, .., last] => {
                format!("  {name:<14}{} of them, f0{first} to f0{last}", ids.len())
            }
            _ => format!(
                "  {name:<14}{}",
                ids.iter().map(|id| format!("f0{id}")).collect::<String>()
            ),
        });
    }
    let balance = format_tokens(&Chain::default_balance());
    lines
        .push(format!("\nAccounts start with {balance}. Their keys are in keys/, and are public."));
    let funded = settings.fund.iter().map(|address| ("(--fund)", *address));
    for (name, address) in book.names().chain(funded) {
        let ethereum = EthAddress::of(&address).filter(|_| is_f410(address));
        let ethereum = ethereum.map(|ethereum| format!(" {ethereum}")).unwrap_or_default();
        lines.push(format!("  {name:<13} {address}{ethereum}"));
    }
    lines.push(format!("\n{}\n", folder.exports(devnet.api_info())?));
    lines.push(format!("The explorer is at {}", explorer.url()));
    lines.push(format!("Listening on http://{}/rpc/v1", devnet.address()));
    print(lines.join("\n"))
}
