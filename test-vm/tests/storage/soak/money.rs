//! The steps that measure a provider and move its FIL.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::builtin::miner::WithdrawBalance;
use surety_api::oracle::{Indicators, Subject};
use surety_api::storage::beneficiary::{Books, Settle, Tranche, Withdraw};
use surety_api::{Percent, TokenAmount};
use surety_test_vm::{Provider, StorageMarket};

use super::pay::{Readings, roughly};
use super::{Episode, first_of};
use crate::world::{Steps, atto, id};

/// Each indicator just meets every client's target, just misses it, or is not measured.
fn measurement(rng: &mut ChaCha8Rng) -> Indicators {
    let odds = [0.95, 0.7, 0.3][rng.gen_range(0..3)];
    let mut draw = |met: u16, missed: u16| {
        let value = if rng.gen_bool(odds) { met } else { missed };
        rng.gen_bool(0.95).then_some(value)
    };
    Indicators {
        availability: draw(9_900, 9_899).map(Percent),
        latency: draw(500, 501).map(u32::from),
        indexing: draw(9_900, 0).map(Percent),
        retention: draw(10_000, 9_899).map(Percent),
        bandwidth: draw(200, 199).map(u32::from),
        stability: None,
    }
}

impl Episode<'_> {
    fn subject(&self) -> Subject {
        Subject::Actor(self.book.provider.miner)
    }

    pub fn report(&mut self) {
        let provider = self.subject();
        self.panel.measure(&mut self.m.chain, self.rng, provider, measurement);
    }

    /// A reward, which the owner may push on to the beneficiary, or a gift.
    pub fn receive_income(&mut self) {
        let Provider { miner, owner, beneficiary } = self.book.provider;
        let amount = atto(self.rng.gen_range(1..i64::MAX) >> self.rng.gen_range(0..62));
        if self.rng.gen_bool(0.2) {
            self.m.chain.pay(self.stranger, beneficiary, amount.clone());
            self.book.unsettled += amount;
            return;
        }
        self.m.chain.reward(miner, amount.clone()).unwrap();
        if self.rng.gen_bool(0.3) {
            self.send(owner, miner, WithdrawBalance { amount_requested: amount.clone() }, None);
            self.book.unsettled += amount;
        } else {
            self.book.in_miner += amount;
        }
    }

    pub fn settle(&mut self) {
        let (beneficiary, now) = (self.book.provider.beneficiary, self.now());
        self.book.unsettled += std::mem::take(&mut self.book.in_miner);
        let books = self.m.books(beneficiary);
        self.book.require_dated(&books);
        let Books { since, waiting: mut tranches, .. } = books;
        let earlier: TokenAmount = tranches.iter().map(|tranche| &tranche.amount).sum();
        let income = &self.book.unsettled - earlier;
        tranches.push(Tranche { start: since, end: now, amount: income.clone() });

        let settled = self.send(self.stranger, beneficiary, Settle, None).unwrap();
        self.book.sync(&mut self.datacap, now);
        self.book.require_backed(roughly(&income), &settled, now);
        let provider = self.subject();
        let readings =
            Readings { history: self.panel.history(provider), latest: self.panel.latest(provider) };
        let expected = self.book.expect(&readings, &tranches, now);
        // The model's fractions have 15 digits, and each part may round an attoFIL away.
        let slack = roughly(&self.book.unsettled) * 1e-13 + 20.0;
        let is_near = |had: &TokenAmount, wanted: f64| (roughly(had) - wanted).abs() <= slack;
        assert!(
            settled.score == expected.score
                && is_near(&settled.booked, expected.booked)
                && is_near(&settled.waiting, expected.waiting),
            "{settled:?} is not {expected:?} for {tranches:?} and {readings:?} of {:#?}",
            self.book.deals
        );
        self.book.unsettled -= &settled.booked + &settled.withheld;
        assert_eq!(settled.waiting, self.book.unsettled);
        let waits = self.book.waits_for_readings && settled.waiting.is_positive();
        self.m.chain.note("income waits for its reading", waits);
        self.m.chain.note("income is burnt", settled.withheld.is_positive());
        self.book.booked += settled.booked;
        self.book.last_score = settled.score.or(self.book.last_score);
        self.burnt += settled.withheld;
    }

    pub fn withdraw(&mut self) {
        let Provider { owner, beneficiary, .. } = self.book.provider;
        let (mut from, mut is_wrong) = self.sender(owner);
        if self.rng.gen_bool(0.3) {
            let deputy = &mut self.book.deputy;
            deputy.toggle(&mut self.m.chain, self.rng);
            (from, is_wrong) = (deputy.holder, !deputy.is_held);
            self.m.chain.note("a former withdrawer is refused", is_wrong);
        }
        let recipient = if self.rng.gen_bool(0.1) { beneficiary } else { from };
        let verdict =
            first_of([(is_wrong, "MissingRole"), (recipient == beneficiary, "PaysItself")]);
        let before = self.m.chain.balance(from);
        if self.send(from, beneficiary, Withdraw { recipient: id(recipient) }, verdict).is_some() {
            assert_eq!(self.m.chain.balance(from) - before, std::mem::take(&mut self.book.booked));
        }
    }

    /// After a fresh report, a settlement and a withdrawal leave nothing behind.
    pub fn take_out_fil(&mut self) {
        let Provider { miner, owner, beneficiary } = self.book.provider;
        self.panel.agree(&mut self.m.chain, Subject::Actor(miner), StorageMarket::indicators(5));
        self.settle();
        let taken = self.send(owner, beneficiary, Withdraw { recipient: id(owner) }, None);
        assert_eq!(taken, Some(std::mem::take(&mut self.book.booked)));
        let left = self.m.chain.balance(miner) + self.m.chain.balance(beneficiary);
        assert_eq!(left, TokenAmount::default());
    }
}
