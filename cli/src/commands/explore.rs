use std::net::{SocketAddr, TcpListener};
use std::process::ExitCode;

use anyhow::{Context, Result};
use surety_api::page::MAX_PAGE;
use surety_explorer::{DEFAULT_ROWS, Settings};

use crate::options::NetworkArgs;
use crate::terminal::print;

/// Serve a read-only site of the markets, for any node
#[derive(clap::Args)]
pub struct Args {
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:8420")]
    listen: SocketAddr,
    /// The rows in a page of each list
    #[arg(long, value_name = "N", default_value_t = DEFAULT_ROWS)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_PAGE)))]
    rows: u32,
    /// On loopback, answer to this host name too, as behind a proxy; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let source = self.network.open()?.source()?;
        let listener = TcpListener::bind(self.listen)
            .with_context(|| format!("cannot listen on {}; --listen names another", self.listen))?;
        if !self.listen.ip().is_loopback() {
            eprintln!("warning: anyone who can reach this port can keep the node busy");
        }
        let settings = Settings { rows: self.rows, allowed_hosts: self.allow_host };
        let explorer = surety_explorer::serve(listener, source, settings)?;
        print(format_args!("The explorer is at {}", explorer.url()))?;
        explorer.wait()?;
        Ok(ExitCode::SUCCESS)
    }
}
