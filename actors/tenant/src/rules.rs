//! The arithmetic of timestamps and billing caps.

use surety_api::fabric::Error;
use surety_api::fabric::tenant::{BillingCap, DEFAULT_CAP_PERIOD, Recency};
use surety_api::{ChainEpoch, Epochs, TokenAmount, Zero, ensure};

/// Refuses a timestamp that is too far from the tipset's.
pub fn require_recent(recency: Recency, now: u64, ts: u64) -> Result<(), Error> {
    let earliest = now.saturating_sub(recency.max_age_seconds.into());
    let latest = now.saturating_add(recency.max_lead_seconds.into());
    ensure!(
        (earliest..=latest).contains(&ts),
        Error::TimestampNotRecent { had: ts, earliest, latest }
    );
    Ok(())
}

/// The cap in the period that holds `now`. What earlier periods left unused is gone.
pub fn as_of(cap: BillingCap, now: ChainEpoch) -> BillingCap {
    let elapsed = now - cap.period_start;
    if elapsed < cap.period {
        return cap;
    }
    BillingCap { period_start: now - elapsed % cap.period, billed: TokenAmount::zero(), ..cap }
}

/// A cap with new terms, which takes over the current period of the one before it. If that would
/// be over by the new length, the next starts now, and still has what was billed.
pub fn with_terms(
    before: Option<BillingCap>,
    amount: &TokenAmount,
    period: Option<Epochs>,
    now: ChainEpoch,
) -> BillingCap {
    let amount = amount.clone();
    let Some(before) = before.map(|cap| as_of(cap, now)) else {
        let period = period.unwrap_or(DEFAULT_CAP_PERIOD);
        return BillingCap { amount, period, period_start: now, billed: TokenAmount::zero() };
    };
    let period = period.unwrap_or(before.period);
    let period_start = if now - before.period_start < period { before.period_start } else { now };
    BillingCap { amount, period, period_start, billed: before.billed }
}

/// Counts an invoice against a cap.
pub fn bill(cap: BillingCap, amount: &TokenAmount, now: ChainEpoch) -> Result<BillingCap, Error> {
    let mut cap = as_of(cap, now);
    // A cap may have been lowered below what is billed already.
    let left = (&cap.amount - &cap.billed).max(TokenAmount::zero());
    let until = cap.period_start + cap.period;
    ensure!(
        *amount <= left,
        Error::BillingCapExceeded { had: left, needed: amount.clone(), until }
    );
    cap.billed += amount;
    Ok(cap)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn atto(amount: u64) -> TokenAmount {
        TokenAmount::from_atto(amount)
    }

    #[test]
    fn the_window_holds_at_the_ends_of_time() {
        let recency = Recency { max_age_seconds: 60, max_lead_seconds: 5 };
        assert_eq!(require_recent(recency, 10, 0), Ok(()));
        assert_eq!(require_recent(recency, u64::MAX, u64::MAX), Ok(()));
        let refused = Error::TimestampNotRecent { had: u64::MAX, earliest: 0, latest: 15 };
        assert_eq!(require_recent(recency, 10, u64::MAX), Err(refused));
    }

    #[test]
    fn lowering_a_cap_below_what_is_billed_leaves_nothing() {
        let cap = bill(with_terms(None, &atto(10), Some(100), 7), &atto(8), 7).unwrap();
        let lowered = with_terms(Some(cap), &atto(5), None, 50);
        let refused = Error::BillingCapExceeded { had: atto(0), needed: atto(1), until: 107 };
        assert_eq!(bill(lowered.clone(), &atto(1), 106), Err(refused));
        assert_eq!(bill(lowered, &atto(5), 107).unwrap().billed, atto(5));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn new_terms_never_lower_what_counts_as_billed(
            (old, new) in (1..50i64, prop::option::of(1..50i64)),
            now in 0..120i64,
        ) {
            let cap = bill(with_terms(None, &atto(10), Some(old), 0), &atto(8), 0).unwrap();
            let changed = as_of(with_terms(Some(cap.clone()), &atto(9), new, now), now);
            prop_assert_eq!(changed.period, new.unwrap_or(old));
            prop_assert_eq!(changed.billed, as_of(cap, now).billed);
        }

        #[test]
        fn an_invoice_passes_exactly_when_its_period_has_room(
            period in 1..50i64,
            invoices in prop::collection::vec((0..40i64, 1..70u64), 1..30),
        ) {
            let (start, limit) = (1000, 100);
            let mut cap = with_terms(None, &atto(limit), Some(period), start);
            let (mut now, mut by_period) = (start, BTreeMap::new());
            for (wait, amount) in invoices {
                now += wait;
                let billed = by_period.entry((now - start) / period).or_insert(0);
                let outcome = bill(cap.clone(), &atto(amount), now);
                prop_assert_eq!(outcome.is_ok(), *billed + amount <= limit);
                if let Ok(after) = outcome {
                    *billed += amount;
                    cap = after;
                }
            }
        }
    }
}
