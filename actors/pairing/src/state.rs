//! What the pairing actor stores.

use surety_api::relay::pairing::{Candidate, ChainRules, Hold, Settings};
use surety_api::relay::{Endpoint, Geolocation, Spec};
use surety_api::{ActorID, BigNumber, Bytes, ChainEpoch, Percent, TokenAmount, wire};
use surety_relay_rules::reputation::Reputation;
use surety_runtime::{Context, Link, Map, Roles, SortedMap};

pub use crate::history::History;
pub use crate::pages::Pages;

/// A subscription's owner, and the start of one of its months.
pub type MonthId = (ActorID, ChainEpoch);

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
    pub reputations: Map<(String, String), History<Pages<Rated>>, 1>,
    /// Every provider address that was ever staked.
    pub providers: Map<ActorID, Link<Provider>, 1>,
    /// Vaults, delegators and payers that have FIL here besides stake.
    pub accounts: Map<ActorID, Account, 1>,
    /// The payments of recent pairing epochs. So few keys make a flatter tree hashed than sorted.
    pub epochs: Map<ChainEpoch, EpochRecord, 1>,
    /// The chains on which a provider was reported in an epoch, until that is judged.
    pub suspects: SortedMap<(ChainEpoch, ActorID), Vec<String>>,
    /// Who served each month that is not paid out yet.
    pub ledgers: Map<MonthId, Ledger, 2>,
    /// The ledgers that each provider is in.
    pub earners: Map<ActorID, Map<MonthId, ()>, 1>,
    /// The months whose price is being shared out, by their start and consumer.
    pub closings: SortedMap<(ChainEpoch, ActorID), Closing>,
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

/// A provider's reputation on one chain among one cluster.
#[wire]
#[derive(Copy)]
pub struct Rated {
    /// The provider address.
    pub provider: ActorID,
    /// Its reputation.
    pub reputation: Reputation,
}

/// A provider address, with every change so far.
#[wire]
pub struct Provider {
    /// The provider address.
    pub id: ActorID,
    /// The address that holds its funds.
    pub vault: ActorID,
    /// The chains that it is staked on.
    pub entries: Vec<Entry>,
    /// The vault's cut of delegators' rewards.
    pub commission: Percent,
    /// What is delegated to it.
    pub pool: Pool,
    /// When its terms last turned against its delegators.
    pub terms_changed_at: Option<ChainEpoch>,
    /// When stake last moved between its chains.
    pub moved_at: Option<ChainEpoch>,
    /// What the vault has set aside for its gas.
    pub gas_allowance: Option<GasAllowance>,
}

/// A provider on one chain.
#[wire]
pub struct Entry {
    /// The chain.
    pub chain: String,
    /// The vault's own stake.
    pub stake: TokenAmount,
    /// The most delegated FIL that counts.
    pub delegate_limit: TokenAmount,
    /// Its endpoints' regions.
    pub geolocation: Geolocation,
    /// The bits of its endpoints' services.
    pub services: u64,
    /// What only people and clients read.
    pub details: Link<Details>,
    /// Its first pairing epoch.
    pub since: ChainEpoch,
    /// Whether it has frozen itself, or was frozen by a third jail.
    pub frozen: bool,
    /// How many times in a row it has been jailed.
    pub jails: u32,
    /// When its latest jail ends.
    pub jail_end: ChainEpoch,
}

/// How to reach a provider.
#[wire]
pub struct Details {
    /// Its name for people.
    pub moniker: String,
    /// Where it takes requests.
    pub endpoints: Vec<Endpoint>,
}

/// A provider's delegations taken together.
#[wire]
#[derive(Default)]
pub struct Pool {
    /// Their sum.
    pub delegated: TokenAmount,
    /// All rewards so far for each delegated attoFIL, in fixed point.
    pub reward_per_atto: BigNumber,
    /// The rewards that delegators have not collected. The vault gets the dust when all have left.
    pub uncollected: TokenAmount,
    /// The vault's stake, by which rewards are split. It outlasts the last unstake.
    pub own_weight: TokenAmount,
    /// The same of the delegations that are within the limits, or were.
    pub delegated_weight: TokenAmount,
}

/// FIL from which a provider address is repaid for gas.
#[wire]
#[derive(Default)]
pub struct GasAllowance {
    /// What is left.
    pub balance: TokenAmount,
    /// The most that one message is repaid.
    pub per_message: TokenAmount,
}

/// What an account has here besides stake.
#[wire]
#[derive(Default)]
pub struct Account {
    /// Rewards and refunds that it can claim.
    pub booked: TokenAmount,
    /// Unstaked and undelegated funds.
    pub holds: Vec<Hold>,
    /// Its delegations.
    pub delegations: Vec<Delegation>,
}

/// FIL that one account has delegated to one provider.
#[wire]
pub struct Delegation {
    /// The provider address.
    pub provider: ActorID,
    /// How much.
    pub amount: TokenAmount,
    /// The pool's `reward_per_atto` when this last collected.
    pub mark: BigNumber,
}

/// The payments of one pairing epoch.
#[wire]
#[derive(Default)]
pub struct EpochRecord {
    /// The number of accepted sessions.
    pub sessions: u64,
    /// The CU that they were rewarded for.
    pub serviced_cu: u64,
    /// The payments by provider and chain.
    pub providers: Map<(ActorID, String), ProviderRecord, 1>,
    /// The badges in use by provider, developer key and the bytes of the user's address.
    pub badges: Map<(ActorID, ActorID, Bytes), BadgeUse>,
}

/// A provider's payments on one chain in one epoch.
#[wire]
#[derive(Default)]
pub struct ProviderRecord {
    /// The CU that it was rewarded for.
    pub serviced_cu: u64,
    /// The CU of the complaints against it.
    pub complaint_cu: u64,
    /// The rewarded CU by each project's consumer and name.
    pub projects: Map<(ActorID, String), u64>,
    /// The accepted sessions by consumer, project name and session id.
    pub sessions: Map<(ActorID, String, u64), PaidSession>,
}

/// A session that cannot be claimed again.
#[wire]
#[derive(Copy)]
pub struct PaidSession {
    /// When it was claimed.
    pub block: ChainEpoch,
    /// Its CU.
    pub cu: u64,
}

/// How much of a badge one provider has claimed.
#[wire]
#[derive(Copy, Default)]
pub struct BadgeUse {
    /// The CU that the badge grants.
    pub allocation: u64,
    /// The CU of its accepted sessions.
    pub used: u64,
}

/// The tracked CU of one subscription's month.
#[wire]
pub struct Ledger {
    /// What was paid for the month.
    pub price: TokenAmount,
    /// All of its tracked CU, that of providers who have been paid included.
    pub total_cu: u64,
    /// The tracked CU of each provider that has not been paid yet.
    pub served: Map<ActorID, Vec<Served>>,
}

/// Tracked CU on one chain.
#[wire]
pub struct Served {
    /// The chain.
    pub chain: String,
    /// The CU.
    pub cu: u64,
}

/// A month whose price is being shared out.
#[wire]
pub struct Closing {
    /// Who gets what nobody earned, rounding dust included.
    pub payer: ActorID,
    /// What is left of the price.
    pub left: TokenAmount,
}

impl State {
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
