//! Who has and is owed what, kept in plain lists. A method returns `None` if it must be refused.

mod months;
mod stakes;

use std::collections::{BTreeMap, BTreeSet};

use surety_api::relay::Clock;
use surety_api::{ActorID, ChainEpoch, Epochs, TokenAmount};

pub use self::months::Receipt;
use self::months::{Month, Session};
use self::stakes::{Backing, Provider};

pub const CLOCK: Clock = Clock { epoch_blocks: 10, epochs_to_save: 3, month_blocks: 80 };
pub const COLLECTION_EPOCHS: u32 = 2;
pub const HOLD: Epochs = 20;
/// The hold on ETH1, whose providers are static.
pub const STATIC_HOLD: Epochs = 40;
pub const PROJECTS_LIMIT: u64 = 2;

/// A provider address and a chain.
pub type Post = (ActorID, &'static str);

#[derive(Clone, Default)]
pub struct Model {
    pub now: ChainEpoch,
    pub wallets: BTreeMap<ActorID, TokenAmount>,
    pub providers: BTreeMap<ActorID, Provider>,
    /// Who backed each provider, from each epoch on.
    history: BTreeMap<ChainEpoch, BTreeMap<ActorID, Backing>>,
    months: Vec<Month>,
    /// The sessions of each month that is paid out, by consumer and start.
    paid: BTreeMap<(ActorID, ChainEpoch), Vec<Session>>,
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
    pub fn wallet(&mut self, account: ActorID) -> &mut TokenAmount {
        self.wallets.entry(account).or_default()
    }

    /// Lets time pass. All changes so far hold from the next epoch.
    pub fn wait(&mut self, blocks: Epochs) {
        let backing = self.providers.iter().map(|(&id, provider)| (id, provider.backing.clone()));
        self.history.insert(CLOCK.next_epoch(self.now), backing.collect());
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
