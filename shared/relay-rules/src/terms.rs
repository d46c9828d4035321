//! The arithmetic of money: prices, shares, and how fast terms may turn against delegators.

use surety_api::relay::projects::YEAR;
use surety_api::relay::{Error, Plan};
use surety_api::{BigInt, BigNumber, Percent, Result, TokenAmount, Zero, ensure};

/// The binary places of a reward per delegated attoFIL.
///
/// It is rounded up, so that an exact share comes out exact. All FIL is under 2^91 attoFIL, so
/// the excess could add up to one attoFIL only after 2^69 payouts.
pub(crate) const REWARD_PLACES: usize = 160;

/// The price of each month of a purchase. The last takes the rounding dust.
pub fn month_prices(plan: &Plan, months: u32) -> Vec<TokenAmount> {
    let discount = if months >= YEAR { plan.annual_discount_percentage } else { Percent(0) };
    let cost = Percent(Percent::ALL.0 - discount.0).of(&(&plan.price * months));
    let (each, dust) = cost.div_rem(months);
    (1..=months).map(|month| if month == months { &each + &dust } else { each.clone() }).collect()
}

/// What is kept back of a refund, so that the months `used` of a year cost the plan's full price.
pub fn lost_discount(
    plan: &Plan,
    used: u32,
    paid_each: &TokenAmount,
    refund: &TokenAmount,
) -> TokenAmount {
    ((&plan.price - paid_each) * used).min(refund.clone())
}

/// The group of consumers that share reputations: those on one plan, by the months behind them.
pub fn cluster(plan: &str, months_behind: u64) -> String {
    match (plan, months_behind) {
        ("free", _) => plan.into(),
        (_, 0) => format!("{plan}_0"),
        (_, 1..=6) => format!("{plan}_6"),
        _ => format!("{plan}_7"),
    }
}

/// `amount` times `part / whole`, rounded down. It is zero if the whole is.
pub fn share(amount: &TokenAmount, part: &BigInt, whole: &BigInt) -> TokenAmount {
    if whole.is_zero() {
        return TokenAmount::zero();
    }
    TokenAmount::from_atto(amount.atto() * part / whole)
}

/// An amount in whole nanoFIL, in which all FIL fits 61 bits.
pub fn nano(amount: &TokenAmount) -> u64 {
    u64::try_from(amount.atto() / 1_000_000_000u32).unwrap_or(u64::MAX)
}

/// What delegators get of a reward: their stake's share, less the commission.
pub fn delegators_part(
    reward: &TokenAmount,
    own: &TokenAmount,
    delegated: &TokenAmount,
    commission: Percent,
) -> TokenAmount {
    let gross = share(reward, delegated.atto(), (own + delegated).atto());
    &gross - commission.of(&gross)
}

/// How much a reward raises the reward per delegated attoFIL. `delegated` is above zero.
pub fn reward_per_atto(reward: &TokenAmount, delegated: &TokenAmount) -> BigInt {
    ((reward.atto() << REWARD_PLACES) + delegated.atto() - 1) / delegated.atto()
}

/// What a delegation earned while the reward per attoFIL rose from one mark to another.
pub fn earned(amount: &TokenAmount, from: &BigNumber, to: &BigNumber) -> TokenAmount {
    TokenAmount::from_atto((amount.atto() * (&to.0 - &from.0)) >> REWARD_PLACES)
}

/// Refuses a commission that has risen by more than 1% of its value, or 0.01% if that is more.
pub fn check_commission_step(old: Percent, new: Percent) -> Result<()> {
    let most = Percent(old.0 + (old.0 / 100).max(1));
    ensure!(new <= most, Error::CommissionStepTooLarge { had: new, most });
    Ok(())
}

/// The least to which a delegation limit can fall at once: by 1% of its value, or an attoFIL.
pub fn one_step_below(limit: &TokenAmount) -> TokenAmount {
    let step = limit.div_floor(100).max(TokenAmount::from_atto(1));
    (limit - step).max(TokenAmount::zero())
}

/// Refuses a delegation limit that is more than one step below the old one.
pub fn check_limit_step(old: &TokenAmount, new: &TokenAmount) -> Result<()> {
    let least = one_step_below(old);
    ensure!(*new >= least, Error::LimitStepTooLarge { had: new.clone(), least });
    Ok(())
}
