//! Scaling a provider's bills to one tenant by the readings.
//!
//! If each bill stood alone, a provider would send a token bill for a bad week and the real one
//! after a good hour. So the bills of one period of the cap are added up, and the sum is scaled by
//! all the time that they cover.

use surety_api::fabric::space::{Readings, Service};
use surety_api::{ChainEpoch, Percent, TokenAmount, Zero, wire};

/// A provider's running account with one tenant, in a space that follows the readings.
#[wire]
#[derive(Default)]
pub struct Tab {
    /// Since when the oracle and the target that the readings were scored by have held.
    pub followed_since: ChainEpoch,
    /// The epoch up to which readings have been counted.
    pub read_until: ChainEpoch,
    /// Those that no bill has answered for yet.
    pub unbilled: Service,
    /// The start of the cap's period in which the last bill came.
    pub period_start: ChainEpoch,
    /// The readings that this period's bills have answered for.
    pub service: Service,
    /// What those bills asked.
    pub billed: TokenAmount,
    /// What they paid, and what earlier periods had overpaid.
    pub paid: TokenAmount,
    /// What of that the readings do not justify. Later bills are cut by it.
    pub overpaid: TokenAmount,
}

impl Tab {
    pub(crate) fn count(&mut self, readings: Readings) {
        if readings.followed_since != self.followed_since {
            (self.followed_since, self.unbilled) = (readings.followed_since, Service::default());
            self.start_afresh();
        }
        self.unbilled.add(readings.service);
        self.read_until = readings.until;
    }

    /// Enters a bill, and returns what it pays. `latest` stands in while no time is measured.
    pub(crate) fn bill(
        &mut self,
        period_start: ChainEpoch,
        amount: &TokenAmount,
        latest: Percent,
    ) -> TokenAmount {
        if period_start != self.period_start {
            self.period_start = period_start;
            self.start_afresh();
        }
        self.service.add(std::mem::take(&mut self.unbilled));
        self.billed += amount;
        let due = self.service.mean().unwrap_or(latest).of(&self.billed);
        let payment = (&due - &self.paid).clamp(TokenAmount::zero(), amount.clone());
        self.paid += &payment;
        self.overpaid = (&self.paid - &due).max(TokenAmount::zero());
        payment
    }

    fn start_afresh(&mut self) {
        self.service = Service::default();
        (self.billed, self.paid) = (TokenAmount::zero(), self.overpaid.clone());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What bills pay, each given as its cap's period, the score of the week before it, and its amount.
    fn payments<const N: usize>(bills: [(ChainEpoch, i64, u64); N]) -> [u64; N] {
        let mut tab = Tab::default();
        bills.map(|(period_start, percent, amount)| {
            let service = Service { measured: 7, points: 7 * percent * 100 };
            tab.count(Readings {
                followed_since: 0,
                service,
                until: tab.read_until + 7,
                is_complete: true,
            });
            let paid = tab.bill(period_start, &TokenAmount::from_atto(amount), Percent::ALL);
            paid.atto().try_into().unwrap()
        })
    }

    #[test]
    fn equal_bills_are_each_scaled_by_their_own_time() {
        assert_eq!(payments([(1, 50, 100), (1, 100, 100), (1, 0, 100)]), [50, 100, 0]);
        assert_eq!(payments([(1, 50, 100), (2, 100, 900)]), [50, 900]);
    }

    #[test]
    fn a_token_bill_does_not_use_up_a_bad_week() {
        assert_eq!(payments([(1, 0, 1), (1, 100, 199)]), [0, 100]);
    }

    #[test]
    fn what_was_paid_ahead_of_a_bad_week_comes_off_later_bills() {
        let bills = [(1, 100, 199), (1, 0, 1), (2, 100, 60), (3, 100, 60), (3, 100, 60)];
        assert_eq!(payments(bills), [199, 0, 0, 21, 60]);
    }

    #[test]
    fn no_bill_pays_more_than_it_asks() {
        assert_eq!(payments([(1, 0, 190), (1, 100, 10)]), [0, 10]);
    }
}
