//! Providers and their stake. Every change reaches pairing at the next epoch.

use crate::relay::{Endpoint, Geolocation, MAX_DESCRIPTION, MAX_ENDPOINTS, MAX_NAME};
use crate::{ActorID, Address, ChainEpoch, Page, Paging, Percent, TokenAmount, method, wire};

/// The most chains that a provider is staked on, and that one message names.
pub const MAX_CHAINS: usize = 64;
/// The most providers on one chain. A larger stake then takes the place of the smallest.
pub const MAX_PROVIDERS: usize = 4096;
/// The most providers that one page of a search looks through. Each is a block to read and decode.
pub const MAX_SEARCHED_PROVIDERS: usize = 256;
/// The longest moniker, and the longest reason for a freeze.
pub const MAX_MONIKER: usize = 50;
/// The commission of a provider that names none.
pub const DEFAULT_COMMISSION: Percent = Percent::whole(75);

/// Stakes the FIL sent on a chain, with the sender as the provider's vault.
#[method(caller = "the provider's vault", payable)]
pub struct StakeProvider {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// Where the provider takes requests.
    #[max(MAX_ENDPOINTS)]
    pub endpoints: Vec<Endpoint>,
    /// The endpoints' regions together. Leave it out to have it worked out.
    pub geolocation: Option<Geolocation>,
    /// The address that runs the service. Leave it out for the sender.
    pub provider: Option<Address>,
    /// A name for people.
    #[max(MAX_MONIKER)]
    #[default("")]
    pub moniker: String,
    /// The most delegated FIL that counts on this chain.
    #[default("0")]
    pub delegate_limit: TokenAmount,
    /// The vault's cut of delegators' rewards on all chains. A new provider's default is 75%.
    pub delegate_commission: Option<Percent>,
}

/// Binds the sender, as a provider address, to a vault for good. Its first RelayPayment does too.
///
/// Any other vault that has staked in the sender's name unasked is unstaked.
#[method(anyone)]
pub struct AcceptVault {
    /// The vault, which need not have staked yet.
    pub vault: Address,
}

/// The same stake and endpoints on several chains.
#[wire]
pub struct Bulk {
    /// The chains.
    #[max(MAX_CHAINS)]
    pub chain_ids: Vec<String>,
    /// The stake on each of them.
    pub amount: TokenAmount,
    /// Where the provider takes requests.
    #[max(MAX_ENDPOINTS)]
    pub endpoints: Vec<Endpoint>,
    /// The endpoints' regions together. Leave it out to have it worked out.
    pub geolocation: Option<Geolocation>,
}

/// Stakes on several chains. The FIL sent must be the sum of the stakes.
#[method(caller = "the provider's vault", payable)]
pub struct BulkStakeProvider {
    /// The stakes.
    #[max(MAX_CHAINS)]
    pub bulks: Vec<Bulk>,
    /// The address that runs the service. Leave it out for the sender.
    pub provider: Option<Address>,
    /// A name for people.
    #[max(MAX_MONIKER)]
    #[default("")]
    pub moniker: String,
    /// The most delegated FIL that counts on each chain.
    #[default("0")]
    pub delegate_limit: TokenAmount,
    /// The vault's cut of delegators' rewards on all chains. A new provider's default is 75%.
    pub delegate_commission: Option<Percent>,
}

/// Changes a stake entry. Only the vault can change the amount, the limit or the commission.
#[method(caller = "the provider or its vault", payable)]
#[derive(Default)]
pub struct ModifyProvider {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// The provider address. Leave it out for the sender.
    pub provider: Option<Address>,
    /// New endpoints. An empty list keeps the old ones.
    #[max(MAX_ENDPOINTS)]
    pub endpoints: Vec<Endpoint>,
    /// The endpoints' regions together. Leave it out to have it worked out.
    pub geolocation: Option<Geolocation>,
    /// A new name for people.
    pub moniker: Option<String>,
    /// The new stake. Send the increase with the message; a decrease is held, then claimed.
    pub amount: Option<TokenAmount>,
    /// A new limit on the delegated FIL that counts on this chain.
    pub delegate_limit: Option<TokenAmount>,
    /// A new commission, on all chains.
    pub delegate_commission: Option<Percent>,
}

/// Removes stake entries. The stake is held, and then paid by ClaimRewards.
#[method(caller = "the provider's vault")]
pub struct UnstakeProvider {
    /// The chains.
    #[max(MAX_CHAINS)]
    pub chain_ids: Vec<String>,
    /// The provider address. Leave it out for the sender.
    pub provider: Option<Address>,
}

/// Moves stake between two of a provider's chains, in one block of any 24 hours.
#[method(caller = "the provider's vault")]
pub struct MoveProviderStake {
    /// The chain that loses stake.
    #[max(MAX_NAME)]
    pub src_chain: String,
    /// The chain that gains it.
    #[max(MAX_NAME)]
    pub dst_chain: String,
    /// How much moves.
    pub amount: TokenAmount,
    /// The provider address. Leave it out for the sender.
    pub provider: Option<Address>,
}

/// Leaves pairing on some chains until Unfreeze.
#[method(caller = "the provider or its vault")]
pub struct Freeze {
    /// The chains.
    #[max(MAX_CHAINS)]
    pub chain_ids: Vec<String>,
    /// The provider address. Leave it out for the sender.
    pub provider: Option<Address>,
    /// Why, for the event.
    #[max(MAX_MONIKER)]
    #[default("")]
    pub reason: String,
}

/// Returns to pairing. Chains that are not frozen are skipped.
#[method(caller = "the provider or its vault")]
pub struct Unfreeze {
    /// The chains.
    #[max(MAX_CHAINS)]
    pub chain_ids: Vec<String>,
    /// The provider address. Leave it out for the sender.
    pub provider: Option<Address>,
}

/// A stake entry that governance removes.
#[wire]
pub struct ProviderInfo {
    /// The provider address.
    pub provider: Address,
    /// The chain, or `*` for all of the provider's chains.
    #[max(MAX_NAME)]
    pub chain_id: String,
}

/// Unstakes providers by a decision of governance. Their vaults get the stake after the hold.
#[method(role = Governor)]
pub struct UnstakeProposal {
    /// The proposal's title.
    #[max(MAX_DESCRIPTION)]
    #[default("")]
    pub title: String,
    /// Its reasons.
    #[max(MAX_DESCRIPTION)]
    #[default("")]
    pub description: String,
    /// The entries. Those that do not exist are listed in the event.
    #[max(MAX_CHAINS)]
    pub providers_info: Vec<ProviderInfo>,
}

/// Adds the FIL sent to the allowance from which the provider address is repaid for gas.
#[method(caller = "the provider's vault", payable)]
pub struct GrantGasAllowance {
    /// The provider address.
    pub provider: Address,
    /// The most that one message is repaid.
    pub per_message: TokenAmount,
}

/// Pays what is left of the gas allowance back to the vault, and returns the amount.
#[method(caller = "the provider's vault", returns = TokenAmount)]
pub struct RevokeGasAllowance {
    /// The provider address.
    pub provider: Address,
}

/// A provider on one chain, with every change so far.
#[wire]
pub struct StakeEntry {
    /// The vault's own stake.
    pub stake: TokenAmount,
    /// The address that holds the funds and gets the rewards.
    pub vault: ActorID,
    /// The address that runs the service.
    pub address: ActorID,
    /// The first pairing epoch that includes it, after its stake or its latest jail.
    pub stake_applied_block: ChainEpoch,
    /// Where it takes requests.
    pub endpoints: Vec<Endpoint>,
    /// Its regions.
    pub geolocation: Geolocation,
    /// The chain.
    pub chain: String,
    /// Its name for people.
    pub moniker: String,
    /// This chain's part of the provider's delegations.
    pub delegate_total: TokenAmount,
    /// The most of that part that counts.
    pub delegate_limit: TokenAmount,
    /// The vault's cut of delegators' rewards.
    pub delegate_commission: Percent,
    /// How many times in a row it has been jailed.
    pub jails: u32,
    /// When its latest jail ends.
    pub jail_end: ChainEpoch,
    /// Whether it is frozen, or has less than the spec's least stake.
    pub frozen: bool,
}

/// Returns the providers that are staked on a chain, in the order of their IDs.
#[method(query, returns = Page<StakeEntry>)]
pub struct Providers {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// Whether to list frozen and jailed providers too.
    pub show_frozen: bool,
    /// Which page.
    pub paging: Paging,
}

/// Returns the providers that serve a static chain in this epoch. It needs no subscription.
#[method(query, returns = Page<StakeEntry>)]
pub struct StaticProvidersList {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// Which page.
    pub paging: Paging,
}

/// A provider, with its chains taken together.
#[wire]
pub struct ListedProvider {
    /// The provider address.
    pub provider: ActorID,
    /// The address that holds its funds.
    pub vault: ActorID,
    /// Its name for people, on the first of its chains.
    pub moniker: String,
    /// The chains that it is staked on.
    pub chains: Vec<String>,
    /// The vault's own stake.
    pub stake: TokenAmount,
    /// What is delegated to it.
    pub delegated: TokenAmount,
}

/// Lists the providers that have stake or a gas allowance. One page looks through up to 256, so it
/// may be short, or empty, although another follows.
#[method(query, returns = Page<ListedProvider>)]
pub struct SearchProviders {
    /// Only this vault's.
    pub vault: Option<Address>,
    /// Which page.
    pub paging: Paging,
}
