//! How a provider's reward is shared with those who backed it.

use surety_api::{BigInt, Percent, TokenAmount, wire};

use crate::terms::{self, REWARD_PLACES};

/// What decides the delegators' part of all that a provider serves in one pairing epoch.
#[wire]
pub struct Split {
    /// The vault's stake on all chains.
    pub own: TokenAmount,
    /// The delegated FIL that weighs beside it.
    pub weight: TokenAmount,
    /// The delegators' shares, by which they divide their part.
    pub shares: TokenAmount,
    /// The vault's cut of that part.
    pub commission: Percent,
}

impl Split {
    /// Whether delegators get anything.
    pub fn pays_delegators(&self) -> bool {
        self.weight.is_positive() && self.commission < Percent::ALL
    }

    /// What each share gets, in fixed point, if `part / whole` of a reward was earned under this.
    pub fn per_share(&self, reward: &TokenAmount, part: &BigInt, whole: &BigInt) -> BigInt {
        let net = reward.atto() * part * self.weight.atto() * (Percent::ALL.0 - self.commission.0);
        let gross = whole * (&self.own + &self.weight).atto() * Percent::ALL.0 * self.shares.atto();
        terms::reward_per_atto(&TokenAmount::from_atto(net), &TokenAmount::from_atto(gross))
    }
}

/// The whole attoFIL of a fixed-point amount.
pub fn whole_atto(fixed: &BigInt) -> TokenAmount {
    TokenAmount::from_atto(fixed >> REWARD_PLACES)
}
