//! What the pairing actor stores.

mod epochs;
mod funds;
mod months;

use surety_api::relay::Spec;
use surety_api::relay::pairing::{Candidate, ChainRules, Settings};
use surety_api::{ActorID, ChainEpoch, wire};
use surety_relay_rules::reputation::Reputation;
use surety_runtime::{Context, Link, Map, Roles, SortedMap};

pub use self::epochs::*;
pub use self::funds::*;
pub use self::months::*;
pub use crate::history::History;
pub use crate::pages::Pages;
use crate::pool::Moment;
pub use crate::sessions::Sessions;

/// A subscription's owner, and the start of one of its months.
pub type MonthId = (ActorID, ChainEpoch);

/// Months by their start and consumer. Entries this short are cheaper in few, full nodes.
pub type Months = SortedMap<(ChainEpoch, ActorID), (), 16>;

/// The pairing actor's root.
#[wire]
pub struct State {
    /// Its admins and governors.
    pub roles: Roles,
    /// How it is set up.
    pub settings: Settings,
    /// Each chain in every kept epoch, and in the next.
    pub chains: Map<String, History<Snapshot>, 1>,
    /// The same of reputations, by chain and cluster.
    pub reputations: Map<(String, String), Ratings, 1>,
    /// Every provider address that was ever staked.
    pub providers: Map<ActorID, Link<Provider>, 1>,
    /// Vaults, delegators and payers that have FIL here besides stake.
    pub accounts: Map<ActorID, Account, 1>,
    /// The payments of recent pairing epochs.
    pub epochs: EpochRecords,
    /// The chains on which a provider was reported in an epoch, until that is judged.
    pub suspects: SortedMap<(ChainEpoch, ActorID), Vec<String>>,
    /// Who served each month that is not paid out yet.
    pub ledgers: Map<MonthId, StoredLedger>,
    /// The ledgers that each provider is in.
    pub earners: Map<ActorID, Months, 1>,
    /// The months whose price is being shared out, by their start and consumer.
    pub closings: SortedMap<(ChainEpoch, ActorID), Closing>,
    /// Who served each closed month of a discounted year, by its start and consumer, until that
    /// year is over.
    pub provisional: SortedMap<(ChainEpoch, ActorID), StoredLedger>,
}

/// A chain in one pairing epoch. Epochs without a change share one.
#[wire]
pub struct Snapshot {
    /// Its spec, with imports expanded.
    pub spec: Link<Spec>,
    /// What the draw needs of the spec.
    pub rules: Link<ChainRules>,
    /// What the draw needs of its providers.
    pub roster: Pages<Candidate>,
}

/// The reputations on one chain among one cluster.
#[wire]
pub struct Ratings {
    /// Those of every kept epoch, and of the next.
    pub history: History<Pages<Rated>>,
    /// The first epoch whose standings go by the CU behind them. Pairings of format 1 did not.
    pub weighed_from: Option<ChainEpoch>,
}

/// A provider's reputation on one chain among one cluster.
#[wire]
#[derive(Copy)]
pub struct Rated {
    /// The provider address.
    pub provider: ActorID,
    /// Its reputation.
    pub reputation: Reputation,
}

impl State {
    pub(crate) fn moment(&self, ctx: &Context) -> Moment {
        let (oldest, now) = (self.oldest_epoch(ctx), self.this_epoch(ctx));
        Moment { oldest, now, next: self.next_epoch(ctx) }
    }

    /// The first epoch whose collection time has not passed.
    pub(crate) fn collecting_from(&self, ctx: &Context) -> ChainEpoch {
        let wait = self.settings.parameters.recommended_epoch_num_to_collect_payment;
        self.this_epoch(ctx) - self.settings.clock.span(wait)
    }

    pub(crate) fn this_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.epoch_of(ctx.epoch())
    }

    pub(crate) fn next_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.next_epoch(ctx.epoch())
    }

    pub(crate) fn oldest_epoch(&self, ctx: &Context) -> ChainEpoch {
        self.settings.clock.oldest_epoch(ctx.epoch())
    }
}
