use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Error, Result, ensure};
use clap::builder::RangedU64ValueParser;
use serde_json::{Value, json};
use surety_api::builtin::verifreg::MAX_TERM;
use surety_api::oracle::Indicators;
use surety_api::storage::deals::{MAX_DEAL_SIZE, MAX_PIECES, payload};
use surety_api::storage::scoring::require_any;
use surety_api::units::DAY;
use surety_api::{Epochs, Shape, Size, Wire, wire};
use surety_files::pieces;
use surety_human::units::{
    format_duration, format_size, format_tokens, parse_duration, parse_epoch, parse_size,
};
use surety_human::{Names, decode, describe, from_json};

use crate::deals::opening::{Plan, Request};
use crate::deals::ranking::{Candidate, Order, Ranking, Wish, rank};
use crate::network::Network;
use crate::options::{NetworkArgs, SenderArgs};
use crate::params;
use crate::terminal::{counted, print, print_json, spinner};

/// Compare storage offers, and open a paid deal for a list of pieces
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Rank the offers that can take a deal, by whole cost and by each provider's measured history
    Offers(Offers),
    /// Open a deal in as many messages as it needs; run it again to go on where it stopped
    Open(Open),
}

#[derive(clap::Args)]
struct Offers {
    /// The padded size of the pieces in all, such as 10TiB
    #[arg(long, value_parser = parse_deal_size)]
    size: Size,
    /// How long the deal would run, such as 360d
    #[arg(long, value_name = "DURATION", value_parser = parse_term)]
    term: Epochs,
    /// What to rank by
    #[arg(long, value_enum, default_value = "value")]
    by: Order,
    /// How far back to look at the providers' readings
    #[arg(long, value_name = "DURATION", default_value = "90d", value_parser = parse_term)]
    history: Epochs,
    /// Score all by these, such as '{availability: 99%}', and not each by its own offer's
    #[arg(long, value_name = "INDICATORS")]
    targets: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

#[derive(clap::Args)]
struct Open {
    /// CSV, JSON or YAML with each piece's CID and size
    file: PathBuf,
    /// The offer's id
    #[arg(long, value_name = "ID")]
    offer: u64,
    /// How long the deal runs, such as 360d
    #[arg(long, value_name = "DURATION", value_parser = parse_term)]
    term: Epochs,
    /// The last epoch at which a piece may be sealed
    #[arg(long, value_name = "EPOCH", default_value = "now+14d")]
    start_by: String,
    /// Deposit the price of this time, and of 30 days at least [default: the whole term]
    #[arg(long, value_name = "DURATION", value_parser = parse_term)]
    fund: Option<Epochs>,
    /// The most pieces in one message
    #[arg(long, value_name = "COUNT", default_value_t = 500, value_parser = batch_sizes())]
    batch: usize,
    /// Say what would be sent, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
    #[command(flatten)]
    sender: SenderArgs,
}

fn parse_deal_size(text: &str) -> Result<Size, String> {
    let size = Some(parse_size(text)?).filter(|size| (1..=MAX_DEAL_SIZE).contains(size));
    size.ok_or_else(|| format!("a deal has 1 B to {}", format_size(MAX_DEAL_SIZE)))
}

fn parse_term(text: &str) -> Result<Epochs, String> {
    let term = Some(parse_duration(text)?).filter(|term| (1..=MAX_TERM).contains(term));
    term.ok_or_else(|| "it must be from 1 epoch to 5 years".into())
}

fn batch_sizes() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_PIECES as u64)
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        match self.command {
            Command::Offers(offers) => offers.run()?,
            Command::Open(open) => open.run()?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Offers {
    fn run(self) -> Result<()> {
        let network = self.network.open()?;
        let targets = self.targets.as_deref().map(|text| read_targets(text, &network));
        let (targets, client) = (targets.transpose().context("--targets")?, network.client()?);
        let since = client.head()?.height - self.history;
        let wish = Wish { size: self.size, term: self.term, since, targets };
        let Ranking { candidates, unfit } = rank(client, network.actor("deals")?, &wish, self.by)?;
        if self.json {
            let offers = candidates.iter().map(candidate_json).collect::<Result<Value>>()?;
            let unfit =
                unfit.iter().map(|(offer, lacks)| json!({ "offer": offer, "lacks": lacks }));
            return print_json(&json!({ "offers": offers, "unfit": unfit.collect::<Value>() }));
        }
        let (size, term) = (format_size(self.size), format_duration(self.term));
        if candidates.is_empty() {
            print(format_args!("No offer can take {size} for {term}."))?;
        } else {
            print(format_args!("For {size} of padded bytes and {term}, best first:\n"))?;
            print(table(&candidates, &network)?)?;
        }
        for lack in ["term", "capacity", "collateral"] {
            let count = unfit.iter().filter(|(_, lacks)| *lacks == lack).count();
            if count > 0 {
                eprintln!("note: left out for the {lack}: {}", counted(count, "offer"));
            }
        }
        Ok(())
    }
}

fn read_targets(text: &str, network: &Network) -> Result<Indicators> {
    let targets = from_json(&params::field_value(Some(&Indicators::shape()), text)?, network)?;
    ensure!(require_any(&targets).is_ok(), "at least one must be set");
    Ok(targets)
}

fn to_json<T: Wire>(value: &T) -> Result<Value> {
    decode(&T::shape(), &wire::encode(value))
}

fn candidate_json(Candidate { listed, quote, measured, score }: &Candidate) -> Result<Value> {
    let mut json = to_json(listed)?;
    (json["quote"], json["score"], json["measured"]) =
        (to_json(quote)?, json!(score), json!(measured));
    Ok(json)
}

fn table(candidates: &[Candidate], names: &dyn Names) -> Result<String> {
    let head = ["Offer", "Provider", "Whole cost", "Collateral", "Score", "Measured", "Targets"];
    let mut rows = vec![head.map(String::from)];
    for Candidate { listed, quote, measured, score } in candidates {
        let targets = wire::decode(&wire::encode(&listed.terms.targets))?;
        rows.push([
            listed.offer.to_string(),
            describe(&Shape::ActorId, &listed.terms.provider.into(), names),
            format_tokens(&quote.whole_cost),
            format_tokens(&quote.collateral),
            score.map_or("none".into(), |score| score.to_string()),
            format!("{:.1} days", *measured as f64 / DAY as f64),
            describe(&Indicators::shape(), &targets, names),
        ]);
    }
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or_default();
    let widths = Vec::from_iter((0..head.len()).map(width));
    let line = |row: &[String; 7]| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:<width$}"));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_string()
    };
    Ok(rows.iter().map(line).collect::<Vec<_>>().join("\n"))
}

impl Open {
    fn run(self) -> Result<()> {
        let (pieces, network) = (pieces::read(&self.file)?, self.network.open()?);
        let (client, sender) = (network.client()?, self.sender.open(&network)?);
        let start_by = parse_epoch(&self.start_by, || network.now());
        let (start_by, listed) =
            (start_by.map_err(Error::msg).context("--start-by")?, pieces.len());
        let (offer, term, funded_for) = (self.offer, self.term, self.fund.unwrap_or(self.term));
        let request = Request { offer, term, start_by, funded_for, pieces };

        let working = spinner("looking for what is on chain already");
        let mut plan = Plan::new(client, network.actor("deals")?, sender.address(), request)?;
        let (count, deposit) = (plan.pieces().len(), plan.deposit_for(plan.pieces()));
        let size: Size = plan.pieces().iter().map(|piece| piece.size).sum();
        if !self.dry_run {
            plan.require_funds(client, sender.address())?;
        }
        while !self.dry_run && !plan.pieces().is_empty() {
            let progress = format!("{} of {listed} pieces", listed - plan.pieces().len());
            working.set_message(format!("{progress} are on chain"));
            let advice =
                || format!("stopped after {progress}; the same command goes on from there");
            plan.send_next(&sender, self.batch).with_context(advice)?;
        }
        drop(working);

        let deal = plan.deal.or(plan.earlier.last().copied().filter(|_| count == 0));
        let (messages, deposit) = (count.div_ceil(self.batch), format_tokens(&deposit));
        let payload = deal.map(|deal| format!("0x{}", hex::encode(payload(deal).0)));
        if self.json {
            return print_json(&json!({
                "deal": deal,
                "payload": payload,
                "earlier_deals": plan.earlier,
                "earlier_pieces": listed - count,
                "pieces": count,
                "padded_size": size,
                "deposit": deposit,
                "messages": messages,
                "sent": !self.dry_run,
            }));
        }
        if count < listed {
            let deals = Vec::from_iter(plan.earlier.iter().map(|deal| format!("deal {deal}")));
            print(format_args!(
                "Already in {}: {} of {listed}.",
                deals.join(", "),
                listed - count
            ))?;
        }
        if count > 0 {
            print(format_args!(
                "{} {}, {} padded, with {deposit}, in {}.",
                if self.dry_run { "Would send" } else { "Sent" },
                counted(count, "piece"),
                format_size(size),
                counted(messages, "message")
            ))?;
        }
        deal.zip(payload).map_or(Ok(()), |(deal, payload)| {
            print(format_args!("The provider seals deal {deal} with the payload {payload}."))
        })
    }
}
