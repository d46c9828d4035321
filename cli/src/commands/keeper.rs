use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::json;
use surety_api::relay::MAX_STEPS;
use surety_api::relay::pairing::{Advance, Progress};
use surety_api::storage::beneficiary::{GetBooks, Settle, Wait};
use surety_api::storage::client::{MAX_CLAIM_IDS, SyncClaims, Synced};
use surety_api::storage::factory::{Instance, ListBeneficiaries};
use surety_api::{ActorID, Method, Paging, TokenAmount};
use surety_human::output::parse;
use surety_human::text::printable;
use surety_human::{Names, describe, to_json};
use surety_rpc::types::TipSetKey;
use surety_rpc::{Call, Overrides, Sender};

use crate::network::Network;
use crate::options::{NetworkArgs, SenderArgs, parse_fil};
use crate::terminal::{print, print_json_line, verdict};

/// The most messages that one backlog gets in a round, so that it holds up no other.
const MAX_PAGES: usize = 50;

/// Send the upkeep that anyone may send (SyncClaims, Settle, Advance), where there is work
#[derive(clap::Args)]
pub struct Args {
    /// Go on, with this pause between rounds
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..))]
    every: Option<u64>,
    /// Look after only this miner, which need not have a beneficiary; may be repeated
    #[arg(long, value_name = "ADDRESS")]
    miner: Vec<String>,
    /// Settle only where at least this much would be booked or withheld
    #[arg(long, value_name = "AMOUNT", value_parser = parse_fil, default_value = "1attoFIL")]
    min_income: TokenAmount,
    /// Say what would be sent, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Print one line of JSON for each message
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    sender: SenderArgs,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let keeper = Keeper::new(&self, &network)?;
        loop {
            let (mut sent, mut all_is_well) = (0, true);
            keeper.round(&mut |job, outcome| match outcome {
                Ok(messages) => sent += messages,
                Err(error) => {
                    eprintln!("error: {job}: {}", printable(&format!("{error:#}")));
                    all_is_well = false;
                }
            });
            let Some(seconds) = self.every else {
                if sent == 0 && all_is_well {
                    eprintln!("note: there is no work");
                }
                return Ok(verdict(all_is_well));
            };
            std::thread::sleep(Duration::from_secs(seconds));
        }
    }
}

struct Keeper<'a> {
    args: &'a Args,
    network: &'a Network,
    sender: Sender,
    /// The factory and the client actor, if the storage market is deployed.
    storage: Option<(ActorID, ActorID)>,
    pairing: Option<ActorID>,
    only: Vec<ActorID>,
}

impl<'a> Keeper<'a> {
    fn new(args: &'a Args, network: &'a Network) -> Result<Self> {
        let (sender, deployment) = (args.sender.open(network)?, network.deployment()?);
        let deployed = |actor| deployment.id(actor).map(|_| network.actor(actor)).transpose();
        let storage = deployed("factory")?.zip(deployed("client")?);
        let pairing = deployed("pairing")?.filter(|_| args.miner.is_empty());
        ensure!(storage.is_some() || pairing.is_some(), "no deployed actor needs that upkeep");
        let resolve = |miner: &String| network.client()?.resolve(network.address(miner)?);
        let only = args.miner.iter().map(resolve).collect::<Result<_>>().context("--miner")?;
        Ok(Self { args, network, sender, storage, pairing, only })
    }

    /// Does every job, and tells how many messages each took. One that fails stops no other.
    fn round(&self, done: &mut dyn FnMut(&str, Result<usize>)) {
        if let Some((factory, client)) = self.storage {
            match self.miners(factory) {
                Err(error) => done("listing the miners", Err(error)),
                Ok(miners) => {
                    for (miner, beneficiary) in miners {
                        let job = format!("miner {}", self.name(miner));
                        done(&job, self.sync_claims(client, miner));
                        done(&job, beneficiary.map_or(Ok(0), |id| self.settle(client, id, miner)));
                    }
                }
            }
        }
        done("the relay market", self.pairing.map_or(Ok(0), |pairing| self.advance(pairing)));
    }

    /// The miners to look after, with their beneficiaries.
    fn miners(&self, factory: ActorID) -> Result<Vec<(ActorID, Option<ActorID>)>> {
        let (mut listed, mut paging) = (Vec::<Instance>::new(), Paging::default());
        loop {
            let page = self.network.client()?.query(factory, &ListBeneficiaries { paging })?;
            listed.extend(page.items);
            let Some(next) = page.next else { break };
            paging = Paging { cursor: Some(next), limit: None };
        }
        let beneficiary_of = |miner: &ActorID| {
            (*miner, listed.iter().find(|one| one.miner == *miner).map(|one| one.beneficiary))
        };
        Ok(match self.only[..] {
            [] => listed.iter().map(|one| (one.miner, Some(one.beneficiary))).collect(),
            _ => self.only.iter().map(beneficiary_of).collect(),
        })
    }

    /// Pending allocations are looked at in a circle, so a pass that has begun is finished even if
    /// its last page is idle. Otherwise the first page would never come round again.
    fn sync_claims(&self, client: ActorID, miner: ActorID) -> Result<usize> {
        let is_idle = self.try_out(client, &sync_page(miner))? == Synced::default();
        if is_idle { Ok(0) } else { self.finish_pass(client, miner) }
    }

    fn finish_pass(&self, client: ActorID, miner: ActorID) -> Result<usize> {
        let mut pages = 1;
        while self.send(client, &sync_page(miner), Some(miner))?.more && self.may_go_on(pages) {
            pages += 1;
        }
        Ok(pages)
    }

    fn settle(&self, client: ActorID, beneficiary: ActorID, miner: ActorID) -> Result<usize> {
        let is_enough =
            |income: TokenAmount| income.is_positive() && income >= self.args.min_income;
        let (mut trial, mut sent) = (self.try_out(beneficiary, &Settle)?, 0);
        // With more pending than a settlement looks at, it reaches only as far as a whole pass has.
        // The first here may just finish one that an earlier settlement began.
        if trial.synced.more && is_enough(trial.waiting.clone()) {
            sent += self.finish_pass(client, miner)?;
            if !self.args.dry_run {
                sent += self.finish_pass(client, miner)?;
            }
            trial = self.try_out(beneficiary, &Settle)?;
        }
        let mut is_due = is_enough(trial.booked + trial.withheld) || self.lacks_a_page(beneficiary);
        let mut pages = 0;
        while is_due && self.may_go_on(pages) {
            self.send(beneficiary, &Settle, Some(miner))?;
            pages += 1;
            is_due = self.lacks_a_page(beneficiary);
        }
        Ok(sent + pages)
    }

    /// A beneficiary of format 1 has no such method, and no pages.
    fn lacks_a_page(&self, beneficiary: ActorID) -> bool {
        let books = self.try_out(beneficiary, &GetBooks);
        books.is_ok_and(|books| books.waits_for == Some(Wait::NextPage))
    }

    fn advance(&self, pairing: ActorID) -> Result<usize> {
        let (advance, mut pages) = (Advance { limit: MAX_STEPS }, 0);
        while self.may_go_on(pages) && self.try_out(pairing, &advance)? != Progress::default() {
            self.send(pairing, &advance, None)?;
            pages += 1;
        }
        Ok(pages)
    }

    /// A dry run changes nothing, so it would find its first page for ever.
    fn may_go_on(&self, pages: usize) -> bool {
        pages < if self.args.dry_run { 1 } else { MAX_PAGES }
    }

    fn try_out<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        let (from, call) = (self.sender.address(), Call::of(to, params));
        self.network.client()?.dry_run(from, &call, TipSetKey::HEAD)?.returned::<M>()
    }

    fn send<M: Method>(
        &self,
        to: ActorID,
        params: &M,
        miner: Option<ActorID>,
    ) -> Result<M::Returns> {
        let call = Call::of(to, params);
        let reply = if self.args.dry_run {
            self.network.client()?.dry_run(self.sender.address(), &call, TipSetKey::HEAD)?
        } else {
            self.sender.send_call(&call, Overrides::default(), |_| {})?
        };
        let (returned, shape) = (reply.returned::<M>()?, M::returns_shape());
        let value = parse(&shape, &reply.receipt.data.0)?;
        if self.args.json {
            let json = json!({
                "method": M::NAME,
                "to": call.to.to_string(),
                "miner": miner.map(|miner| format!("f0{miner}")),
                "message": reply.landed.map(|(message, _)| message.0.to_string()),
                "return": to_json(&shape, &value)?,
            });
            print_json_line(&json)?;
        } else {
            let verb = if self.args.dry_run { "would send" } else { "sent" };
            let (subject, result) = (miner.unwrap_or(to), describe(&shape, &value, self.network));
            print(format_args!("{verb} {} for {}: {result}", M::NAME, self.name(subject)))?;
        }
        Ok(returned)
    }

    fn name(&self, id: ActorID) -> String {
        self.network.name_of(id).unwrap_or_else(|| format!("f0{id}"))
    }
}

fn sync_page(miner: ActorID) -> SyncClaims {
    SyncClaims { provider: miner, limit: MAX_CLAIM_IDS as u32 }
}
