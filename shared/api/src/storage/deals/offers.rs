//! What providers offer, and what they stake on it.

use crate::oracle::Indicators;
use crate::storage::scoring::Steps;
use crate::{ActorID, Address, Epochs, Page, Paging, Size, TokenAmount, method, wire};

/// A provider's terms. They never change, and a deal keeps those that it was opened on.
#[wire]
pub struct Offer {
    /// The miner.
    pub provider: ActorID,
    /// The price of a TiB of padded bytes for 30 days.
    pub price: TokenAmount,
    /// What the provider locks for each TiB that it seals.
    pub collateral: TokenAmount,
    /// The least term.
    #[default("30d")]
    pub min_term: Epochs,
    /// The longest term.
    #[default("540d")]
    pub max_term: Epochs,
    /// The most that may be sealed under this offer at a time.
    pub capacity: Size,
    /// The most latency, and the least of the other indicators. At least one must be set.
    pub targets: Indicators,
    /// How a span's score becomes its share of the price.
    pub steps: Steps,
}

/// An open offer, and how much more its provider can seal.
#[wire]
pub struct ListedOffer {
    /// The offer's id.
    pub offer: u64,
    /// Its terms.
    pub terms: Offer,
    /// The part of its capacity that is not in use.
    pub free_capacity: Size,
    /// The provider's collateral that no deal locks. Its offers share it.
    pub free_collateral: TokenAmount,
}

/// What a deal would cost. There are no fees besides gas.
#[wire]
pub struct Quote {
    /// The padded bytes, which are what the price is for.
    pub padded_size: Size,
    /// The most data that they hold: 127 bytes in 128.
    pub raw_size: Size,
    /// The price of 30 days.
    pub rate: TokenAmount,
    /// The least that opens the deal: its reserve. With no more, it ends 30 days after it starts.
    pub least_deposit: TokenAmount,
    /// The price of the whole term, if all is sealed at once and every span is paid in full.
    pub whole_cost: TokenAmount,
    /// What the provider locks by sealing it all.
    pub collateral: TokenAmount,
}

/// What the deals actor holds for a provider.
#[wire]
pub struct ProviderFunds {
    /// Collateral that no deal locks.
    pub free_collateral: TokenAmount,
    /// Collateral that its open deals lock.
    pub locked_collateral: TokenAmount,
    /// Pay that has been booked, and not withdrawn.
    pub earnings: TokenAmount,
}

/// Posts an offer, and returns its id.
#[method(caller = "the miner's owner, worker or a control address", returns = u64)]
pub struct PostOffer(pub Offer);

/// Takes an offer down. The deals that were opened on it go on.
#[method(caller = "the miner's owner, worker or a control address")]
pub struct CancelOffer {
    /// The offer.
    pub offer: u64,
}

/// Lists the open offers, oldest first.
#[method(query, returns = Page<ListedOffer>)]
pub struct ListOffers {
    /// Which page.
    pub paging: Paging,
}

/// Finds a provider's open offers. One page looks through up to 1,000, so it may be short, or empty,
/// although another follows.
#[method(query, returns = Page<ListedOffer>)]
pub struct SearchOffers {
    /// The miner.
    pub provider: ActorID,
    /// Which page.
    pub paging: Paging,
}

/// Lists the miners that have an offer, collateral or earnings. One page looks through up to 256, so
/// it may be short, or empty, although another follows.
#[method(query, returns = Page<ActorID>)]
pub struct SearchProviders {
    /// Only those that this account owns.
    pub owner: Option<Address>,
    /// Which page.
    pub paging: Paging,
}

/// Adds the FIL that is sent to a provider's free collateral. Only its owner can take it out.
#[method(anyone, payable)]
pub struct AddCollateral {
    /// The miner.
    pub provider: ActorID,
}

/// Returns a provider's collateral and earnings.
#[method(query, returns = ProviderFunds)]
pub struct GetProvider {
    /// The miner.
    pub provider: ActorID,
}

/// Returns what a deal on an offer would cost.
#[method(query, returns = Quote)]
pub struct QuoteDeal {
    /// The offer.
    pub offer: u64,
    /// The padded sizes of the pieces, in all.
    pub size: Size,
    /// How long the deal would run.
    pub term: Epochs,
}
