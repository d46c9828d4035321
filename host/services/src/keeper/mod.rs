//! The keeper: sends the upkeep that anyone may send, where a dry run finds work.
//!
//! It keeps no record of what it has done. The chain is that record, so a round that was cut short
//! is finished by the next.

mod claims;
mod deals;
mod fabric;
mod relay;
mod sectors;
pub(crate) mod storage;

use std::cell::Cell;

use anyhow::{Result, ensure};
use surety_api::{ActorID, Method, Shape, TokenAmount, fabric::SpaceId, wire};
use surety_human::Names;
use surety_rpc::types::TipSetKey;
use surety_rpc::{Call, Client, Error, Reply, Sender};

use crate::frame::metrics::Tally;
use crate::frame::{Frame, Outbox};
use sectors::Sectors;

/// The most messages that one backlog gets in a round, so that it holds up no other.
const MAX_PAGES: usize = 50;

/// A kind of upkeep, by the name of its method.
#[wire]
pub enum Upkeep {
    /// The client actor counts a miner's new and ended claims.
    SyncClaims,
    /// The client or deals actor learns that a sector is dead.
    ProveTermination,
    /// A beneficiary takes the renewal that its miner's owner has proposed.
    AcceptBeneficiary,
    /// A beneficiary splits its miner's income.
    Settle,
    /// Deals are paid, and those that are over are closed.
    SettleDeals,
    /// The relay market works off month ends, payouts, jail checks and pruning.
    Advance,
    /// The relay market copies the oracle's reports.
    SyncAvailability,
    /// A fabric provider is slashed for a report below the target.
    EnforceSla,
    /// A space counts the voters that Propose alone could not.
    CountVoters,
    /// A proposal that has its approvals is carried out.
    Execute,
}

/// The keeper's own keys in its config.
#[wire]
pub struct Settings {
    /// Only these miners are looked after.
    pub miners: Vec<ActorID>,
    /// Only these spaces are looked after.
    pub spaces: Vec<SpaceId>,
    /// The least that a settlement or a slash must move.
    #[default("1 attoFIL")]
    pub min_income: TokenAmount,
    /// The upkeep that is never sent.
    pub skip: Vec<Upkeep>,
}

/// The actors that need upkeep, as far as they are deployed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Actors {
    /// The factory and the client actor.
    pub storage: Option<(ActorID, ActorID)>,
    /// The deals actor.
    pub deals: Option<ActorID>,
    /// The pairing actor.
    pub pairing: Option<ActorID>,
    /// The space actor.
    pub space: Option<ActorID>,
}

impl Actors {
    /// Naming miners or spaces leaves out every market of which nothing is named.
    fn kept_to(self, settings: &Settings) -> Self {
        let (has_miners, has_spaces) = (!settings.miners.is_empty(), !settings.spaces.is_empty());
        let is_all = !has_miners && !has_spaces;
        Self {
            storage: self.storage.filter(|_| is_all || has_miners),
            deals: self.deals.filter(|_| is_all || has_miners),
            pairing: self.pairing.filter(|_| is_all),
            space: self.space.filter(|_| is_all || has_spaces),
        }
    }
}

/// A message that has succeeded, or that would have in a dry run.
pub struct Sent<'a> {
    /// The method's name.
    pub method: &'static str,
    /// What it was sent for, in words.
    pub subject: &'a str,
    /// The miner that it was sent for, if it was for one.
    pub miner: Option<ActorID>,
    /// The call.
    pub call: &'a Call,
    /// What came of it.
    pub reply: &'a Reply,
    /// The shape of its params.
    pub params: Shape,
    /// The shape of its return.
    pub returns: Shape,
}

/// What a job is for.
struct Subject {
    name: String,
    miner: Option<ActorID>,
}

impl Subject {
    fn named(name: String) -> Self {
        Self { name, miner: None }
    }
}

/// The keeper of one network.
pub struct Keeper<'a> {
    frame: &'a Frame,
    outbox: Outbox<'a>,
    settings: Settings,
    actors: Actors,
    names: &'a dyn Names,
    tell: &'a dyn Fn(Sent) -> Result<()>,
    upkeep: Tally,
    jobs: Tally,
    all_is_well: Cell<bool>,
}

impl<'a> Keeper<'a> {
    /// `tell` hears of each message.
    pub fn new(
        frame: &'a Frame,
        sender: Sender,
        (settings, actors): (Settings, Actors),
        names: &'a dyn Names,
        tell: &'a dyn Fn(Sent) -> Result<()>,
    ) -> Result<Self> {
        let actors = actors.kept_to(&settings);
        ensure!(actors != Actors::default(), "no deployed actor needs that upkeep");
        Ok(Self {
            frame,
            outbox: frame.outbox(sender),
            settings,
            actors,
            names,
            tell,
            upkeep: frame.metrics.tally("upkeep", "Messages that succeeded", "method"),
            jobs: frame.metrics.tally("jobs", "Jobs, by how they ended", "outcome"),
            all_is_well: Cell::new(true),
        })
    }

    /// Does every job once, and returns whether none failed.
    pub fn round(&self) -> Result<bool> {
        self.all_is_well.set(true);
        self.outbox.resume()?;
        let (Actors { storage, deals, pairing, space }, sectors) =
            (self.actors, Sectors::default());
        let mut sweeps = Vec::new();
        if let Some(storage) = storage {
            self.job("listing the miners", || self.keep_storage(storage, &sectors, &mut sweeps))?;
        }
        if let Some(deals) = deals {
            self.job("listing the deals", || self.keep_deals(deals, &sectors))?;
        }
        if let Some(pairing) = pairing {
            self.job("the relay market", || self.advance(pairing))?;
            self.job("listing the relay chains", || self.sync_availability(pairing))?;
        }
        if let Some(space) = space {
            self.job("listing the spaces", || self.keep_fabric(space))?;
        }
        for sweep in sweeps {
            self.job(&format!("miner {}", self.name(sweep.miner)), || self.sweep(sweep))?;
        }
        Ok(self.all_is_well.get())
    }

    /// A job that fails is logged, and stops no other. Only what would fail them all is passed on.
    fn job(&self, name: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.frame.stop.check()?;
        let Err(error) = work() else {
            self.jobs.count("ok");
            return Ok(());
        };
        let is_node_away = matches!(error.downcast_ref(), Some(Error::Unanswered { .. }));
        if is_node_away || self.outbox.is_held_up() || self.frame.stop.is_asked() {
            return Err(error);
        }
        tracing::error!("{name}: {error:#}");
        self.jobs.count("failed");
        self.all_is_well.set(false);
        Ok(())
    }

    fn sends(&self, upkeep: Upkeep) -> bool {
        !self.settings.skip.contains(&upkeep)
    }

    /// A dry run changes nothing, so it would find its first page for ever.
    fn may_go_on(&self, pages: usize) -> bool {
        pages < if self.frame.options.dry_run { 1 } else { MAX_PAGES }
    }

    fn is_enough(&self, amount: &TokenAmount) -> bool {
        amount.is_positive() && *amount >= self.settings.min_income
    }

    fn base_fee(&self) -> Result<TokenAmount> {
        let block = self.client().head()?.blocks.into_iter().next();
        Ok(block.map(|block| block.parent_base_fee.0).unwrap_or_default())
    }

    fn client(&self) -> &Client {
        self.outbox.sender().client()
    }

    /// What would come of a message, even if it would fail.
    fn trial<M: Method>(&self, to: ActorID, params: &M) -> Result<Reply> {
        self.frame.stop.check()?;
        let from = self.outbox.sender().address();
        self.client().dry_run(from, &Call::of(to, params), TipSetKey::HEAD)
    }

    fn try_out<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.trial(to, params)?.returned::<M>()
    }

    fn send<M: Method>(&self, to: ActorID, params: &M, subject: &Subject) -> Result<M::Returns> {
        let call = Call::of(to, params);
        let reply = self.outbox.send(&call)?;
        let returned = reply.returned::<M>()?;
        self.upkeep.count(M::NAME);
        (self.tell)(Sent {
            method: M::NAME,
            subject: &subject.name,
            miner: subject.miner,
            call: &call,
            reply: &reply,
            params: M::shape(),
            returns: M::returns_shape(),
        })?;
        Ok(returned)
    }

    fn name(&self, id: ActorID) -> String {
        self.names.name_of(id).unwrap_or_else(|| format!("f0{id}"))
    }

    fn miner(&self, id: ActorID) -> Subject {
        Subject { name: self.name(id), miner: Some(id) }
    }
}

/// Whether a call failed with one of these typed errors.
fn failed_with(reply: &Reply, errors: &[&str]) -> bool {
    reply.error().is_some_and(|error| errors.contains(&error.name))
}
