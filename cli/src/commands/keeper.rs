use std::cell::Cell;
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde_json::json;
use surety_api::{Shape, TokenAmount};
use surety_human::output::parse;
use surety_human::{decode, describe, from_json};
use surety_services::frame::{Config, Frame};
use surety_services::keeper::{Actors, Keeper, Sent, Settings};

use crate::network::Network;
use crate::options::service::ServiceArgs;
use crate::options::{NetworkArgs, SenderArgs, parse_fil};
use crate::terminal::{print, print_json_line, verdict};

/// Send the upkeep that anyone may send, in every market, where there is work
#[derive(clap::Args)]
pub struct Args {
    /// Look after only this miner, which need not have a beneficiary; may be repeated
    #[arg(long, value_name = "ADDRESS")]
    miner: Vec<String>,
    /// Look after only this space of the content fabric; may be repeated
    #[arg(long, value_name = "ID")]
    space: Vec<String>,
    /// Settle or slash only where at least this much would move [default: 1attoFIL]
    #[arg(long, value_name = "AMOUNT", value_parser = parse_fil)]
    min_income: Option<TokenAmount>,
    /// Never send this method, such as Execute; may be repeated
    #[arg(long, value_name = "METHOD")]
    skip: Vec<String>,
    #[command(flatten)]
    service: ServiceArgs,
    #[command(flatten)]
    sender: SenderArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let config = Config::<Settings>::open(self.service.config.as_deref())?;
        let network = self.network.or_from(&config).open()?;
        let frame = Frame::start("keeper", self.service.options(&config)?)?;
        let sender = self.sender.or_from(&config).open(&network)?;
        let actors = actors(&network)?;

        let mut settings = config.settings(&network)?;
        if !self.miner.is_empty() {
            let resolve = |miner: &String| network.client()?.resolve(network.address(miner)?);
            let miners = self.miner.iter().map(resolve).collect::<Result<_>>();
            settings.miners = miners.context("--miner")?;
        }
        if !self.space.is_empty() {
            settings.spaces = from_json(&json!(self.space), &network).context("--space")?;
        }
        if !self.skip.is_empty() {
            settings.skip = from_json(&json!(self.skip), &network).context("--skip")?;
        }
        settings.min_income = self.min_income.unwrap_or(settings.min_income);

        let has_sent = Cell::new(false);
        let tell = |sent: Sent| {
            has_sent.set(true);
            if self.service.json { print_line_of_json(&sent) } else { print_line(&sent, &network) }
        };
        let keeper = Keeper::new(&frame, sender, (settings, actors), &network, &tell)?;
        let all_is_well = frame.run(|| keeper.round())?;
        let was_whole_round = frame.options.every.is_none() && !frame.stop.is_asked();
        if was_whole_round && all_is_well && !has_sent.get() {
            eprintln!("note: there is no work");
        }
        Ok(verdict(all_is_well))
    }
}

fn actors(network: &Network) -> Result<Actors> {
    let deployment = network.deployment()?;
    let deployed = |actor| deployment.id(actor).map(|_| network.actor(actor)).transpose();
    Ok(Actors {
        storage: deployed("factory")?.zip(deployed("client")?),
        deals: deployed("deals")?,
        pairing: deployed("pairing")?,
        space: deployed("space")?,
    })
}

fn print_line_of_json(sent: &Sent) -> Result<()> {
    print_json_line(&json!({
        "method": sent.method,
        "to": sent.call.to.to_string(),
        "miner": sent.miner.map(|miner| format!("f0{miner}")),
        "message": sent.reply.landed.map(|(message, _)| message.0.to_string()),
        "return": decode(&sent.returns, &sent.reply.receipt.data.0)?,
        "params": decode(&sent.params, &sent.call.params)?,
    }))
}

fn print_line(sent: &Sent, network: &Network) -> Result<()> {
    let Sent { method, subject, reply, returns, .. } = sent;
    let verb = if reply.landed.is_some() { "sent" } else { "would send" };
    let result = match returns {
        Shape::Unit => "done".into(),
        _ => describe(returns, &parse(returns, &reply.receipt.data.0)?, network),
    };
    print(format_args!("{verb} {method} for {subject}: {result}"))
}
