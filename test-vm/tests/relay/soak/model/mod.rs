//! Who has and is owed what, kept in plain lists. A method returns `None` if it must be refused.

mod fairness;
mod months;
mod stakes;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use surety_api::relay::Clock;
use surety_api::{ActorID, ChainEpoch, Epochs, TokenAmount};
use surety_test_vm::relay::ETH;

use self::fairness::Dealings;
pub use self::months::Receipt;
use self::months::{Month, Session};
use self::stakes::Provider;

pub const COLLECTION_EPOCHS: u32 = 2;
pub const PROJECTS_LIMIT: u64 = 2;

/// A provider address and a chain.
pub type Post = (ActorID, &'static str);

#[derive(Clone)]
pub struct Model {
    pub clock: Clock,
    pub now: ChainEpoch,
    /// The epoch in which ETH1 was listed.
    pub static_since: ChainEpoch,
    pub wallets: BTreeMap<ActorID, TokenAmount>,
    pub providers: BTreeMap<ActorID, Provider>,
    dealings: BTreeMap<ActorID, Dealings>,
    /// How the providers stood, from each epoch on.
    history: BTreeMap<ChainEpoch, Rc<BTreeMap<ActorID, Provider>>>,
    months: Vec<Month>,
    /// The sessions of each month that is paid out, by consumer and start.
    paid: BTreeMap<(ActorID, ChainEpoch), Rc<[Session]>>,
    /// Whether the steward is a key of a consumer's, from each epoch on.
    stewards: BTreeMap<(ActorID, ChainEpoch), bool>,
    /// When each project besides `admin` stops working, by consumer and name.
    projects: BTreeMap<(ActorID, &'static str), ChainEpoch>,
    /// The complaints that count, by post, epoch and consumer.
    pub complaints: BTreeMap<(Post, ChainEpoch, ActorID), u64>,
    /// The posts that have a score that counts.
    pub rated: BTreeSet<Post>,
    /// To whom, how much, and from when.
    owed: Vec<(ActorID, TokenAmount, ChainEpoch)>,
    /// The rarer rules that have come into play.
    pub seen: BTreeSet<&'static str>,
}

pub fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

impl Model {
    pub fn new(clock: Clock) -> Self {
        let (wallets, providers, dealings, history, months, paid) = Default::default();
        let (stewards, projects, complaints, rated, owed, seen) = Default::default();
        Self {
            clock,
            now: 0,
            static_since: 0,
            wallets,
            providers,
            dealings,
            history,
            months,
            paid,
            stewards,
            projects,
            complaints,
            rated,
            owed,
            seen,
        }
    }

    /// Takes the accounts' real balances, which are what their dealings so far have left them.
    pub fn open_wallets(&mut self, balances: impl Iterator<Item = (ActorID, TokenAmount)>) {
        for (id, balance) in balances {
            let so_far = self.wallets.insert(id, balance.clone()).unwrap_or_default();
            self.dealings.entry(id).or_default().fortune = balance - so_far;
        }
    }

    /// All the FIL of the accounts and the two actors.
    pub fn supply(&self) -> TokenAmount {
        self.dealings.values().map(|dealings| &dealings.fortune).sum()
    }

    /// How long stake is held. ETH1's providers are static.
    pub fn hold(&self, chain: &str) -> Epochs {
        self.clock.span(if chain == ETH { 4 } else { 2 })
    }

    /// For how long a reading lets a provider be paired.
    pub fn reading_life(&self) -> Epochs {
        self.clock.span(12)
    }

    pub fn wallet(&mut self, account: ActorID) -> &mut TokenAmount {
        self.wallets.entry(account).or_default()
    }

    /// Lets time pass. All changes so far hold from the next epoch.
    pub fn wait(&mut self, blocks: Epochs) {
        self.history.insert(self.clock.next_epoch(self.now), Rc::new(self.providers.clone()));
        self.now += blocks;
    }

    /// Removes what an account can claim now, and returns the sum.
    pub fn take_due(&mut self, account: ActorID) -> TokenAmount {
        let now = self.now;
        let due = self.owed.extract_if(.., |(to, _, from)| *to == account && *from <= now);
        due.map(|(_, amount, _)| amount).sum()
    }

    fn note(&mut self, rule: &'static str, applies: bool) {
        self.seen.extend(applies.then_some(rule));
    }
}
