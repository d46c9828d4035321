//! What the pairing actor needs of a subscription to draw for it, and to pay its providers.

use super::{ClosedMonth, Entitlement, Usage};
use crate::relay::pairing::MAX_SESSIONS;
use crate::{ActorID, ChainEpoch, TokenAmount, method, wire};

/// An entitlement, with what decides its pairing and the weight of its reports.
#[wire]
pub struct Terms {
    /// What the project may do.
    pub entitlement: Entitlement,
    /// Whether the project was created in this epoch, when its seed was known.
    pub is_new: bool,
    /// Whether the consumer had a hand in who is paired.
    pub is_hand_picked: bool,
    /// Who paid for the month.
    pub payer: ActorID,
    /// The plan's CU for one provider in an epoch.
    pub plan_epoch_cu: u64,
    /// The plan's CU for a month.
    pub plan_month_cu: u64,
    /// The CU charged to all the subscription's projects in the month.
    pub subscription_used_cu: u64,
}

/// Returns the terms on which a developer key is served.
#[method(query, returns = Terms)]
pub struct GetTerms {
    /// The key, the chain and the epoch.
    pub usage: Usage,
}

/// One answer of [`GetAllTerms`].
#[wire]
pub enum Verdict {
    /// The key's terms.
    Granted(Box<Terms>),
    /// The name of the error that [`GetTerms`] would give.
    Refused(String),
}

/// Returns the terms of several developer keys, in the order asked.
#[method(query, returns = Vec<Verdict>)]
pub struct GetAllTerms {
    /// The keys, chains and epochs.
    #[max(MAX_SESSIONS)]
    pub usages: Vec<Usage>,
}

/// What an earlier month of a discounted year gets when the year is over.
#[wire]
pub struct TopUp {
    /// When that month began.
    pub start: ChainEpoch,
    /// Its discount if the year was ended early, and zero if it was kept.
    pub amount: TokenAmount,
}

/// A month that goes to the pairing actor.
#[wire]
pub struct HandedOver {
    /// The month and its price.
    pub month: ClosedMonth,
    /// Whether it is part of a discounted year that goes on, so that a top-up will follow.
    pub is_provisional: bool,
    /// If it is the last of such a year, a top-up for each month before it.
    pub top_ups: Vec<TopUp>,
}

/// Hands over the price of months for which no session can be claimed any more.
#[method(caller = "the pairing actor", returns = Vec<HandedOver>)]
pub struct HandOverMonths {
    /// The most months to close, from 1 to 100.
    pub limit: u32,
}
