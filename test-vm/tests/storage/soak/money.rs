//! The steps that measure a provider and move its FIL.

use rand::Rng;
use surety_api::TokenAmount;
use surety_api::builtin::miner::WithdrawBalance;
use surety_api::oracle::{Report, SetSli, Subject};
use surety_api::storage::beneficiary::{Books, Settle, Tranche, Withdraw};
use surety_test_vm::{Provider, StorageMarket};

use super::pay::roughly;
use super::{Episode, first_of};
use crate::world::{Steps, atto, id};

impl Episode<'_> {
    pub fn report(&mut self) {
        let ((from, is_wrong), met) = (self.sender(self.m.admin), self.rng.gen_range(1..=6).min(5));
        let provider = Subject::Actor(self.book.provider.miner);
        let reports = vec![Report { provider, indicators: StorageMarket::indicators(met) }];
        let verdict = first_of([(is_wrong, "MissingRole")]);
        if self.send(from, self.m.oracle, SetSli { reports }, verdict).is_some() {
            self.book.readings.insert(self.now(), met);
        }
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
        let Books { since, waiting: mut tranches, .. } = self.m.books(beneficiary);
        let earlier: TokenAmount = tranches.iter().map(|tranche| &tranche.amount).sum();
        tranches.push(Tranche { start: since, end: now, amount: &self.book.unsettled - earlier });

        let settled = self.send(self.stranger, beneficiary, Settle, None).unwrap();
        self.book.sync(&mut self.datacap, now);
        let expected = self.book.expect(&tranches, now);
        // The model's fractions have 15 digits, and each part may round an attoFIL away.
        let slack = roughly(&self.book.unsettled) * 1e-13 + 20.0;
        let is_near = |had: &TokenAmount, wanted: f64| (roughly(had) - wanted).abs() <= slack;
        assert!(
            settled.score == expected.score
                && is_near(&settled.booked, expected.booked)
                && is_near(&settled.waiting, expected.waiting),
            "{settled:?} is not {expected:?} for {tranches:?} and {:?} of {:#?}",
            self.book.readings,
            self.book.deals
        );
        self.book.unsettled -= &settled.booked + &settled.withheld;
        assert_eq!(settled.waiting, self.book.unsettled);
        self.book.booked += settled.booked;
        self.book.last_score = settled.score.or(self.book.last_score);
        self.burnt += settled.withheld;
    }

    pub fn withdraw(&mut self) {
        let Provider { owner, beneficiary, .. } = self.book.provider;
        let (from, is_wrong) = self.sender(owner);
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
        self.m.report(miner, 5);
        self.book.readings.insert(self.now(), 5);
        self.settle();
        let taken = self.send(owner, beneficiary, Withdraw { recipient: id(owner) }, None);
        assert_eq!(taken, Some(std::mem::take(&mut self.book.booked)));
        let left = self.m.chain.balance(miner) + self.m.chain.balance(beneficiary);
        assert_eq!(left, TokenAmount::default());
    }
}
