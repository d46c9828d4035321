use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::builder::RangedU64ValueParser;
use serde_json::json;
use surety_api::builtin::SYSTEM;
use surety_api::fabric::provider::GetProvider;
use surety_api::oracle::{MAX_REPORTS, Report, SetSli, Subject};
use surety_api::{Address, Shape, Wire, wire};
use surety_files::reports::{self, Reports};
use surety_human::output::parse;
use surety_human::text::quote_all;
use surety_human::{NoNames, decode, describe};
use surety_rpc::Call;
use surety_rpc::types::TipSetKey;

use crate::network::Network;
use crate::options::{NetworkArgs, SenderArgs};
use crate::terminal::{counted, print, print_json, spinner};

/// Report measurements to the oracle
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Send a CSV, JSON or YAML file of reports in batches, or nothing if any row is in doubt
    Push(Push),
}

#[derive(clap::Args)]
struct Push {
    /// A header that names `provider` and the indicators, and a row for each provider
    file: PathBuf,
    /// Print the reports as they would be sent, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// The most reports in one message
    #[arg(long, value_name = "COUNT", default_value_t = 100, value_parser = batch_sizes())]
    batch: usize,
    /// Print the reports and the number of messages as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    sender: SenderArgs,
}

fn batch_sizes() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_REPORTS as u64)
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let Command::Push(push) = self.command;
        let network = push.network.open()?;
        let Reports { reports, ignored } = reports::read(&push.file, &network)?;
        if !ignored.is_empty() {
            eprintln!("note: these columns are not read: {}", quote_all(&ignored));
        }
        // Without a node or a fabric there is nobody to ask, and sending has its own errors.
        let strangers = strangers(&network, &reports).unwrap_or_default();
        if !strangers.is_empty() {
            eprintln!(
                "note: no fabric provider has these ids, in which letter case counts: {}",
                quote_all(&strangers)
            );
        }
        if !push.dry_run {
            push.send(&network, &reports)?;
        }
        push.tell(&reports)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// The fabric ids that are nobody's. The oracle takes their reports, which then count for nothing.
fn strangers(network: &Network, reports: &[Report]) -> Result<Vec<String>> {
    let mut strangers = Vec::new();
    for report in reports {
        let Subject::Fabric(provider) = report.provider else { continue };
        let call = Call::of(network.locate("provider")?, &GetProvider { provider });
        let reply = network.client()?.dry_run(Address::new_id(SYSTEM), &call, TipSetKey::HEAD)?;
        if reply.error().is_some() {
            let shape = Shape::FixedBytes(provider.0.len());
            strangers.push(describe(&shape, &provider.0.to_vec().into(), &NoNames));
        }
    }
    Ok(strangers)
}

impl Push {
    fn send(&self, network: &Network, reports: &[Report]) -> Result<()> {
        let (sender, oracle) = (self.sender.open(network)?, network.actor("oracle")?);
        let (working, total) = (spinner("sending"), reports.len());
        for (batch, sent) in reports.chunks(self.batch).zip((0..).step_by(self.batch)) {
            working.set_message(format!("{sent} of {total} reports are on chain"));
            sender
                .send(oracle, &SetSli { reports: batch.into() })
                .with_context(|| format!("stopped after {sent} of {total} reports"))?;
        }
        Ok(())
    }

    fn tell(&self, reports: &[Report]) -> Result<()> {
        let (count, messages) = (reports.len(), reports.len().div_ceil(self.batch));
        if self.json {
            let reports = decode(&Vec::<Report>::shape(), &wire::encode(reports))?;
            let sent = !self.dry_run;
            return print_json(&json!({ "sent": sent, "messages": messages, "reports": reports }));
        }
        let summary = format!("{} in {}", counted(count, "report"), counted(messages, "message"));
        if !self.dry_run {
            return print(format_args!("Sent {summary}."));
        }
        let shape = Report::shape();
        for batch in reports.chunks(MAX_REPORTS) {
            let line =
                |report| Ok(describe(&shape, &parse(&shape, &wire::encode(report))?, &NoNames));
            print(batch.iter().map(line).collect::<Result<Vec<_>>>()?.join("\n"))?;
        }
        print(format_args!("Would send {summary}."))
    }
}
