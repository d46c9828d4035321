//! Who served each month. Tracked CU is kept in parts of a CU, and rounded only at the payout.

use surety_api::relay::projects::TopUp;
use surety_api::{ActorID, BigNumber, ChainEpoch, TokenAmount, wire};
use surety_relay_rules::sharing::Split;
use surety_runtime::{MaybeLink, SmallMap, SortedMap};

/// A ledger, in place while it holds little more than a first claim.
pub type StoredLedger = MaybeLink<Ledger, 128>;

/// The tracked CU of one subscription's month.
#[wire]
#[derive(Default)]
pub struct Ledger {
    /// What was paid for the month.
    pub price: TokenAmount,
    /// All of its tracked CU, that of providers who have been paid included.
    pub parts: BigNumber,
    /// The work of each provider that has not been paid yet.
    pub served: SmallMap<ActorID, Work, 1, 2>,
    /// Its CU in the latest epochs.
    pub recent: Recent,
    /// The same by project name, without the tracked CU.
    pub by_project: SmallMap<String, Recent, 1, 3>,
    /// What it has rewarded beyond its plan's limit.
    pub overdraft: Option<Overdraft>,
}

/// CU by pairing epoch, for the epochs whose collection time had not passed at the latest claim.
#[wire]
#[derive(Default)]
pub struct Recent(pub Vec<InEpoch>);

/// The CU of one pairing epoch.
#[wire]
pub struct InEpoch {
    /// The epoch.
    pub epoch: ChainEpoch,
    /// The rewarded CU.
    pub rewarded: u64,
    /// The tracked CU.
    pub parts: BigNumber,
}

/// CU that was rewarded although claims for later epochs had used the month up.
#[wire]
#[derive(Copy)]
pub struct Overdraft {
    /// The first epoch with such CU.
    pub from: ChainEpoch,
    /// The CU.
    pub cu: u64,
}

/// What one provider served of a month.
#[wire]
#[derive(Default)]
pub struct Work {
    /// Its tracked CU by chain.
    pub chains: Vec<Served>,
    /// Its CU in the latest epochs.
    pub recent: Recent,
    /// The tracked CU that delegators backed and have not been paid for, in the era of the latest
    /// claim. Most claims add to it, and so write no further block.
    pub backed: Option<Backed>,
    /// The same in their pool's other eras. These are paid first.
    pub backed_before: SortedMap<u64, Backed>,
    /// What they have been paid.
    pub to_delegators: TokenAmount,
}

/// Tracked CU on one chain.
#[wire]
pub struct Served {
    /// The chain.
    pub chain: String,
    /// The CU.
    pub parts: BigNumber,
}

/// Tracked CU in one era of a pool.
#[wire]
pub struct Backed {
    /// The era's number.
    pub era: u64,
    /// How its reward is shared.
    pub split: Split,
    /// The CU.
    pub parts: BigNumber,
}

/// A month whose price is being shared out.
#[wire]
pub struct Closing {
    /// Who gets what nobody earned, rounding dust included.
    pub payer: ActorID,
    /// What is left of the price.
    pub left: TokenAmount,
    /// What earlier months of its year are to get once it is paid out.
    pub top_ups: Vec<TopUp>,
    /// Whether this is such a top-up, of a month that was paid out before.
    pub is_top_up: bool,
}
