use std::process::ExitCode;

use anyhow::Result;
use surety_api::page::MAX_PAGE;
use surety_views::{Place, Scope};

use crate::options::NetworkArgs;
use crate::terminal::{print, print_json};

/// How many of an account's miners, of its providers and of its tenants are gone into.
const PARTS: usize = 10;

/// Show each market at a glance, or all that someone has in them and what needs their attention
#[derive(clap::Args)]
pub struct Args {
    /// An account, a miner or a fabric id; or one of a kind, such as tenant:studio or deal:7
    who: Option<String>,
    /// Follow every list to its end, however long that takes
    #[arg(long)]
    all: bool,
    /// Print exact figures, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let source = self.network.open()?.source()?;
        let scope = Scope {
            rows: MAX_PAGE,
            parts: if self.all { usize::MAX } else { PARTS },
            is_exhaustive: self.all,
            has_history: false,
            cursors: Default::default(),
        };
        let view = match &self.who {
            Some(who) => source.view_named(who, scope)?,
            None => source.view(&Place::Overview, scope)?,
        };
        let printed = if self.json { print_json(&view.json()) } else { print(view.text()) };
        printed.map(|()| ExitCode::SUCCESS)
    }
}
