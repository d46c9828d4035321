//! Prices, rate limits and the ranges of settings.

use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::allocator::{MAX_DAILY_GRANTS, MAX_REGISTRY_GAS, Settings};
use surety_api::storage::registry::FULL_SCORE;
use surety_api::storage::scoring::Steps;
use surety_api::units::{DAY, TIB};
use surety_api::{ChainEpoch, Result, Size, TokenAmount, ensure};

/// With less, the reference registry could not answer, and all income would wait.
const MIN_REGISTRY_GAS: i64 = 10_000_000;

/// The least payment for this many bytes, rounded up.
pub fn price(per_tib: &TokenAmount, bytes: Size) -> TokenAmount {
    (per_tib * bytes).div_ceil(TIB)
}

/// Adds a grant to those of the last day, unless there are `limit` of them.
pub fn count_daily(grants: &mut Vec<ChainEpoch>, now: ChainEpoch, limit: u32) -> Result<(), Error> {
    grants.retain(|epoch| epoch + DAY > now);
    if let Some(excess) = grants.len().checked_sub(limit as usize) {
        let next = grants.get(excess).map_or(ChainEpoch::MAX, |epoch| epoch + DAY);
        return Err(Error::DailyGrantsUsed { limit, next });
    }
    grants.push(now);
    Ok(())
}

/// Refuses a request above what its evidence is good for.
pub fn check_size(had: Size, limit: Size) -> Result<(), Error> {
    ensure!(had <= limit, Error::RequestTooLarge { had, limit });
    Ok(())
}

/// Refuses settings that make no sense, or under which a better score would pay less.
pub fn check_settings(Settings { limits, payout, .. }: &Settings) -> Result<()> {
    check_range("payment_only_daily", limits.payment_only_daily, 0..=MAX_DAILY_GRANTS.into())?;
    check_range("passport_interval", limits.passport_interval, 0..=365 * DAY)?;
    check_range("min_past_score", limits.min_past_score, 0..=FULL_SCORE.into())?;
    Steps::from(payout).require_rising()?;
    check_range("registry_gas", payout.registry_gas, MIN_REGISTRY_GAS..=MAX_REGISTRY_GAS as i64)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn splitting_a_request_saves_nothing(atto: u64, one in 0..1u64 << 62, other in 0..1u64 << 62) {
            let price = |bytes| price(&TokenAmount::from_atto(atto), bytes);
            let extra = price(one) + price(other) - price(one + other);
            prop_assert!(extra.is_zero() || extra == TokenAmount::from_atto(1));
        }

        #[test]
        fn a_grant_is_made_just_when_the_last_day_has_room(
            waits in vec(prop_oneof![0..DAY / 4, Just(DAY)], 1..80),
            limit in 0..8u32,
        ) {
            let (mut kept, mut all, mut now) = (Vec::new(), Vec::new(), 0);
            for wait in waits {
                now += wait;
                let has_room = all.iter().filter(|at| now - **at < DAY).count() < limit as usize;
                prop_assert_eq!(count_daily(&mut kept, now, limit).is_ok(), has_room);
                all.extend(has_room.then_some(now));
            }
        }
    }

    #[test]
    fn a_price_is_rounded_up() {
        let per_tib = TokenAmount::from_atto(3);
        assert_eq!(price(&per_tib, 2 * TIB), TokenAmount::from_atto(6));
        assert_eq!(price(&per_tib, 2 * TIB + 1), TokenAmount::from_atto(7));
    }

    #[test]
    fn a_lowered_daily_limit_names_the_first_epoch_with_room() {
        let mut grants = vec![10, 20, 30];
        let refusal = Error::DailyGrantsUsed { limit: 2, next: 20 + DAY };
        assert_eq!(count_daily(&mut grants, 40, 2), Err(refusal.clone()));
        assert_eq!(count_daily(&mut grants, 19 + DAY, 2), Err(refusal));
        assert_eq!(count_daily(&mut grants, 20 + DAY, 2), Ok(()));
        assert_eq!(grants, [30, 20 + DAY]);
    }

    #[test]
    fn a_daily_limit_of_zero_grants_nothing() {
        let never = Error::DailyGrantsUsed { limit: 0, next: ChainEpoch::MAX };
        assert_eq!(count_daily(&mut Vec::new(), 1, 0), Err(never));
    }
}
