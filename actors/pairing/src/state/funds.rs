//! Providers, their stake and delegations, and what accounts are owed.

use surety_api::relay::pairing::Hold;
use surety_api::relay::{Endpoint, Geolocation};
use surety_api::{ActorID, BigNumber, ChainEpoch, Percent, TokenAmount, wire};
use surety_relay_rules::Timeline;
use surety_relay_rules::sharing::Split;
use surety_runtime::{Link, SortedMap};

/// A provider address, with every change so far.
#[wire]
pub struct Provider {
    /// The provider address.
    pub id: ActorID,
    /// The address that holds its funds.
    pub vault: ActorID,
    /// Whether the provider address has agreed to that vault.
    pub is_agreed: bool,
    /// Whether that vault has ever staked, and so stated terms that delegators rely on.
    pub has_terms: bool,
    /// The pairings before this epoch were won by the stake of a vault that it did not agree to.
    pub bound_from: ChainEpoch,
    /// The chains that it is staked on.
    pub entries: Vec<Entry>,
    /// The chains that it has left, for as long as its conduct there matters.
    pub departed: Vec<Departed>,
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
    /// Its jails.
    pub conduct: Conduct,
    /// Stake that was moved in from a chain with a longer hold, and the end of that hold.
    pub moved_in: Option<Hold>,
}

/// A provider's jails on one chain. They outlast its entry.
#[wire]
#[derive(Copy)]
pub struct Conduct {
    /// Its first pairing epoch there.
    pub since: ChainEpoch,
    /// How many times in a row it has been jailed.
    pub jails: u32,
    /// When its latest jail ends.
    pub jail_end: ChainEpoch,
}

/// A chain that a provider has left.
#[wire]
pub struct Departed {
    /// The chain.
    pub chain: String,
    /// The first pairing epoch without it.
    pub left: ChainEpoch,
    /// Its jails there.
    pub conduct: Conduct,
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
    /// The sum of their shares: an attoFIL has one if there was room for it within the limits.
    pub shares: TokenAmount,
    /// The split of every kept epoch and of the next, from when the pool first had shares.
    pub eras: Timeline<Era>,
    /// What a share has earned in all eras together, in fixed point.
    pub per_share: BigNumber,
    /// The same by era from 1 on, as a Fenwick tree.
    pub by_era: SortedMap<u64, BigNumber>,
    /// What delegators have earned and not collected, in fixed point.
    pub owed: BigNumber,
    /// The FIL that is set aside for that. The vault gets the dust.
    pub uncollected: TokenAmount,
}

/// A run of pairing epochs in which neither the split nor anyone's shares changed.
#[wire]
pub struct Era {
    /// Its place in the pool's history. Era 0 is all that came before format 2.
    pub number: u64,
    /// How its rewards are shared.
    pub split: Split,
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
#[derive(Default)]
pub struct Delegation {
    /// The provider address.
    pub provider: ActorID,
    /// How much. It is zero once all is taken back, until the months that it backed are paid out.
    pub amount: TokenAmount,
    /// Its shares from the next epoch on.
    pub shares: TokenAmount,
    /// The latest change of its shares, if something may still be paid out before it.
    pub last_change: Option<Change>,
    /// The other such changes, oldest first.
    pub earlier_changes: Option<Link<Vec<Change>>>,
    /// What it has collected, and what its shares earned before it had them, in fixed point.
    pub mark: BigNumber,
}

/// A change of a delegation's shares.
#[wire]
pub struct Change {
    /// The era that it began.
    pub era: u64,
    /// That era's first epoch.
    pub from: ChainEpoch,
    /// The shares gained, or below zero, lost.
    pub by: BigNumber,
}
