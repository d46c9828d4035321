//! Delegation, monthly payouts and claims.

use super::StakeEntry;
use crate::relay::projects::Subscription;
use crate::{ActorID, Address, ChainEpoch, Page, Paging, TokenAmount, method, wire};

/// The most providers that one account delegates to.
pub const MAX_DELEGATIONS: usize = 32;
/// The most epochs in which a delegation has changed, of months that may still be paid for.
///
/// A discounted year can be repriced until it ends, so this allows a change a day for 13 months.
pub const MAX_DELEGATION_CHANGES: usize = 400;
/// The most holds that an account has. A further one joins the last, at the later of their ends.
pub const MAX_HOLDS: usize = 16;

/// Delegates the FIL sent to a provider. It is spread over its chains in the ratio of its stakes.
///
/// What is beyond the provider's limits is idle. With or without FIL, this message puts as much of
/// the sender's idle FIL to work as there is room for.
#[method(anyone, payable)]
pub struct Delegate {
    /// The provider address.
    pub provider: Address,
}

/// Takes back delegated FIL. It is held, and then paid by ClaimRewards.
#[method(anyone)]
pub struct Undelegate {
    /// The provider address.
    pub provider: Address,
    /// How much.
    pub amount: TokenAmount,
}

/// Returns how much of a delegation is beyond its provider's limits, and earns nothing.
#[method(query, returns = TokenAmount)]
pub struct IdleDelegation {
    /// Who delegated.
    pub delegator: Address,
    /// The provider address.
    pub provider: Address,
}

/// Pays the sender its rewards, its refunds and the funds whose hold is over, and returns the sum.
#[method(anyone, returns = TokenAmount)]
pub struct ClaimRewards;

/// What one Advance did. All zeros means that there was nothing to do.
#[wire]
#[derive(Copy, Default)]
pub struct Progress {
    /// Months whose price was taken over from the projects actor.
    pub months_closed: u32,
    /// Payouts to a provider, and returns of what nobody earned.
    pub payouts: u32,
    /// Complaints that were judged.
    pub judged: u32,
    /// Epochs whose payment records were dropped.
    pub pruned: u32,
}

/// Works off month ends, payouts, jail checks and pruning.
#[method(anyone, returns = Progress)]
pub struct Advance {
    /// The most steps of each kind, from 1 to 100.
    #[default("20")]
    pub limit: u32,
}

/// What a provider would get for one chain if a subscription's month were paid out now.
#[wire]
pub struct Payout {
    /// The subscription's owner.
    pub consumer: ActorID,
    /// When the month began.
    pub month_start: ChainEpoch,
    /// The provider address.
    pub provider: ActorID,
    /// The chain.
    pub chain_id: String,
    /// The provider's tracked CU.
    pub tracked_cu: u64,
    /// Its share of the price, before delegators get theirs.
    pub amount: TokenAmount,
}

/// Returns what a provider stands to get, for a page of the months that are not paid out yet.
#[method(query, returns = Page<Payout>)]
pub struct ProviderMonthlyPayout {
    /// The provider address.
    pub provider: Address,
    /// Which page.
    pub paging: Paging,
}

/// Returns how a subscription's month stands to be shared out, for a page of its providers.
#[method(query, returns = Page<Payout>)]
pub struct SubscriptionMonthlyPayout {
    /// The subscription's owner.
    pub consumer: Address,
    /// When the month began. Leave it out for the current month.
    pub month_start: Option<ChainEpoch>,
    /// Which page.
    pub paging: Paging,
}

/// Funds that are on their way out.
#[wire]
pub struct Hold {
    /// How much.
    pub amount: TokenAmount,
    /// When they can be claimed.
    pub until: ChainEpoch,
}

/// FIL that an account has delegated.
#[wire]
pub struct DelegationInfo {
    /// The provider address.
    pub provider: ActorID,
    /// How much.
    pub amount: TokenAmount,
}

/// All that the market knows of an account.
#[wire]
pub struct AccountSummary {
    /// Its stake entries, if it is a provider address.
    pub provider: Vec<StakeEntry>,
    /// What is left of its gas allowance.
    pub gas_allowance: TokenAmount,
    /// Its delegations.
    pub delegations: Vec<DelegationInfo>,
    /// Its funds that are still held.
    pub unstaked: Vec<Hold>,
    /// What ClaimRewards would pay it now.
    pub claimable: TokenAmount,
    /// Its subscription.
    pub subscription: Option<Subscription>,
    /// The project of which it is a developer key.
    pub project: Option<String>,
}

/// Returns all that the market knows of an account.
#[method(query, returns = AccountSummary)]
pub struct AccountInfo {
    /// The account.
    pub address: Address,
}
