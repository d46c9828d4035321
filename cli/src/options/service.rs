//! The options that the services share, and how they join those of a config file.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use surety_api::Wire;
use surety_human::{NoNames, from_json};
use surety_services::frame::config::parse_pause;
use surety_services::frame::{Config, LogFormat, Options};

use super::{NetworkArgs, SenderArgs};

#[derive(clap::Args)]
#[command(next_help_heading = "Service")]
pub struct ServiceArgs {
    /// The config, in YAML or JSON; a flag or a variable goes before its keys
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Go on, with this pause between rounds, such as 90s or 1h; a bare number is seconds
    #[arg(long, value_name = "TIME", value_parser = parse_pause)]
    every: Option<Duration>,
    /// Do one round, whatever the config says
    #[arg(long, conflicts_with = "every")]
    pub once: bool,
    /// Say what would be done, and send and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Keep here what must outlast the process; one process can use a folder at a time
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Serve /metrics and /healthz here
    #[arg(long, value_name = "IP:PORT")]
    metrics: Option<SocketAddr>,
    /// Log every step to standard error, as text or json
    #[arg(long, value_name = "FORMAT", value_parser = parse_log)]
    log: Option<LogFormat>,
}

impl ServiceArgs {
    pub fn options<T: Wire>(&self, config: &Config<T>) -> Result<Options> {
        Ok(Options {
            every: self.every.or(config.every()?).filter(|_| !self.once),
            dry_run: self.dry_run,
            data: self.data.clone().or_else(|| path(config, &config.common.data)),
            metrics: self.metrics.or(config.metrics()?),
            log: self.log.or(config.common.log),
        })
    }
}

impl NetworkArgs {
    /// Takes from a config what was not given.
    pub fn or_from<T: Wire>(mut self, config: &Config<T>) -> Self {
        let node = self.node.filter(|info| !info.trim().is_empty());
        self.node = node.or_else(|| config.common.node.clone());
        self.deployment = self.deployment.or_else(|| path(config, &config.common.deployment));
        self
    }
}

impl SenderArgs {
    /// Takes from a config what was not given. A sender that was given replaces the config's whole.
    pub fn or_from<T: Wire>(mut self, config: &Config<T>) -> Self {
        if self.from.is_none() && self.key.is_none() {
            (self.from, self.key) = (config.common.from.clone(), path(config, &config.common.key));
        }
        self.max_fee = self.max_fee.or_else(|| config.common.max_fee.clone());
        self
    }
}

fn path<T: Wire>(config: &Config<T>, written: &Option<String>) -> Option<PathBuf> {
    written.as_deref().map(|written| config.path(written))
}

fn parse_log(text: &str) -> Result<LogFormat, String> {
    from_json(&text.into(), &NoNames).map_err(|error| error.to_string())
}
