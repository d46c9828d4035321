//! Drawing the messages. Ids come from small pools, so that they often collide.

use std::rc::Rc;

use rand::Rng;
use rand::seq::SliceRandom;
use surety_api::fabric::members::{AcceptRoot, OfferRoot, SetKeyLevel};
use surety_api::fabric::provider::{BillTenant, ClaimEarnings, CreateProvider};
use surety_api::fabric::space::{EnforceSla, RequestBondWithdrawal, TopUpBond, WithdrawBond};
use surety_api::fabric::tenant::{
    ChangeBillingCap, CreateTenant, DeleteVersion, FinalizeVersion, RequestWithdrawal,
    SetHeadVersion, TopUp, WithdrawBalance,
};
use surety_api::fabric::{Level, Member, MemberId, VersionCommitMessage};
use surety_api::oracle::{Indicators, Measurement, Subject};
use surety_api::units::{DAY, EPOCH_SECONDS};
use surety_api::{ActorID, Percent, TokenAmount};

use super::Episode;
use super::model::{Atto, FIL, Model, Party, Readings};
use crate::world::*;

const PROVIDERS: [MemberId; 4] = [NORTH, id("east"), id("west"), id("far")];

impl Episode<'_> {
    pub fn make_a_move(&mut self) {
        match self.rng.gen_range(0..100) {
            0..5 => {
                let long = self.pick(&[2 * DAY, 7 * DAY, 14 * DAY]);
                let wait = self.pick(&[1, 120, DAY - 1, DAY, long]);
                self.advance(wait);
            }
            5..17 => self.membership(),
            17..24 => self.keys(),
            24..47 => self.governance(),
            47..59 => self.service(),
            59..78 => self.billing(),
            78..85 => self.withdrawal(),
            _ => self.content(),
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(self.rng).unwrap()
    }

    pub fn anyone(&mut self) -> ActorID {
        self.pick(&self.accounts())
    }

    /// Mostly the one given, and otherwise anyone.
    pub fn mostly(&mut self, rightful: Option<ActorID>) -> ActorID {
        let other = self.anyone();
        rightful.filter(|_| self.rng.gen_ratio(3, 4)).unwrap_or(other)
    }

    fn root_or_other(&mut self, member: Member) -> ActorID {
        self.mostly(self.model.parties.get(&member).map(|party| party.root))
    }

    fn provider(&mut self) -> MemberId {
        self.mostly_present(Member::Provider, PROVIDERS)
    }

    fn tenant(&mut self) -> MemberId {
        self.mostly_present(Member::Tenant, [STUDIO, id("label"), id("west")])
    }

    /// Mostly a present member of the pool, with the earlier ones likelier.
    fn mostly_present<const N: usize>(
        &mut self,
        kind: fn(MemberId) -> Member,
        pool: [MemberId; N],
    ) -> MemberId {
        let other = self.pick(&pool);
        let is_present = |id: &MemberId| {
            self.model.parties.get(&kind(*id)).is_some_and(|party| party.left_at.is_none())
        };
        let mut present = pool.into_iter().filter(is_present);
        present.find(|_| self.rng.gen_ratio(2, 3)).unwrap_or(other)
    }

    pub fn member(&mut self) -> Member {
        if self.rng.gen_ratio(1, 2) {
            Member::Provider(self.provider())
        } else {
            Member::Tenant(self.tenant())
        }
    }

    /// Up to this many FIL, to the atto, and now and then nothing.
    pub fn amount(&mut self, most: Atto) -> Atto {
        if self.rng.gen_ratio(1, 12) { 0 } else { self.rng.gen_range(1..=most * FIL) }
    }

    fn membership(&mut self) {
        let member = self.member();
        let from = self.root_or_other(member);
        match self.rng.gen_range(0..14) {
            0..7 => {
                let bond = (self.model.required_bond(member) + self.pick(&[-1, 0, 0, FIL])).max(0);
                let (route, space) = ((from, self.w.keeper(member)), FILMS);
                let join = |model: &mut Model| model.join(from, member, bond);
                match member {
                    Member::Provider(provider) => {
                        self.step(route, CreateProvider { space, provider }, bond, join)
                    }
                    Member::Tenant(tenant) => {
                        self.step(route, CreateTenant { space, tenant }, bond, join)
                    }
                }
            }
            7..10 => {
                let amount = self.amount(60);
                self.step((from, self.w.space), TopUpBond { member }, amount, |model| {
                    model.top_up_bond(from, member, amount)
                });
            }
            10 if self.rng.gen_ratio(1, 2) => self.leave(from, member),
            _ => self.claim_bond(from, member),
        }
    }

    fn keys(&mut self) {
        let (member, key) = (self.member(), self.anyone());
        let (from, to, id) = (self.root_or_other(member), self.w.keeper(member), member.id());
        match self.rng.gen_range(0..4) {
            0 => self.step((from, to), OfferRoot { id, account: Some(address(key)) }, 0, |model| {
                model.offer_root(from, member, key)
            }),
            1 => {
                let from =
                    self.mostly(self.model.parties.get(&member).and_then(|party| party.next_root));
                self.step((from, to), AcceptRoot { id }, 0, |model| {
                    model.accept_root(from, member)
                });
            }
            _ => {
                let lowest = if to == self.w.provider { Level::Node } else { Level::Content };
                let level = self.pick(&[Level::None, lowest, Level::Admin, Level::Root]);
                self.step(
                    (from, to),
                    SetKeyLevel { id, account: address(key), level },
                    0,
                    |model| model.set_level(from, member, key, level),
                );
            }
        }
    }

    /// Gives notice of taking out bond or balance, or tries to take it: early, or just in time.
    fn withdrawal(&mut self) {
        let member = self.member();
        let (from, party) = (self.root_or_other(member), self.model.parties.get(&member).cloned());
        let Party { bond, funds, bond_notice, funds_notice, .. } = party.unwrap_or_default();
        let of_balance = matches!(member, Member::Tenant(_)) && self.rng.gen_ratio(2, 3);
        let (free, notice) = match of_balance {
            true => (funds, funds_notice),
            false => ((bond - self.model.required_bond(member)).max(0), bond_notice),
        };
        let (tenant, route) =
            (member.id(), (from, if of_balance { self.w.tenant } else { self.w.space }));
        if self.rng.gen_ratio(if notice.is_some() { 1 } else { 5 }, 6) {
            let asked = self.pick(&[free, free, free / 2, free + 1]);
            let amount = TokenAmount::from_atto(asked);
            return match of_balance {
                true => self.step(route, RequestWithdrawal { tenant, amount }, 0, |model| {
                    model.give_notice(from, tenant, asked)
                }),
                false => self.step(route, RequestBondWithdrawal { member, amount }, 0, |model| {
                    model.unbond(from, member, asked)
                }),
            };
        }
        if let Some((_, due)) = notice {
            let early = self.pick(&[0, 0, 1]);
            self.advance((due - early - self.model.now).max(0));
        }
        match of_balance {
            true => self.step(route, WithdrawBalance { tenant }, 0, |model| {
                model.withdraw_balance(from, tenant)
            }),
            false => self
                .step(route, WithdrawBond { member }, 0, |model| model.withdraw_bond(from, member)),
        }
    }

    fn service(&mut self) {
        let provider = self.provider();
        match self.rng.gen_range(0..12) {
            0..6 => {
                let route = (self.anyone(), self.w.space);
                return self
                    .step(route, EnforceSla { provider }, 0, |model| model.enforce(provider));
            }
            6 => self.panel.reshuffle(&mut self.w.chain, self.rng),
            _ => {
                self.panel.measure(&mut self.w.chain, self.rng, Subject::Fabric(provider), |rng| {
                    let availability = [0, 3_333, 9_599, 9_600, 10_000].choose(rng).copied();
                    Indicators { availability: availability.map(Percent), ..Indicators::default() }
                })
            }
        }
        let share = |it: Measurement| (it.epoch, it.indicators.availability.unwrap().0.into());
        let readings_of = |provider| {
            let subject = Subject::Fabric(provider);
            let history = self.panel.history(subject).into_iter().map(share).collect();
            (provider, Readings { history, latest: self.panel.latest(subject).map(share) })
        };
        self.model.readings = Rc::new(PROVIDERS.map(readings_of).into());
    }

    fn billing(&mut self) {
        let (provider, tenant) = (self.provider(), self.tenant());
        let payer = self.root_or_other(Member::Tenant(tenant));
        let payee = self.root_or_other(Member::Provider(provider));
        let (as_payer, as_payee) = ((payer, self.w.tenant), (payee, self.w.provider));
        match self.rng.gen_range(0..12) {
            0..2 => {
                let amount = self.amount(20);
                self.step(as_payer, TopUp { tenant }, amount, |model| {
                    model.top_up(payer, tenant, amount)
                });
            }
            2..5 => {
                let cap = self.amount(50);
                let (amount, period) = (
                    Some(TokenAmount::from_atto(cap)),
                    self.pick(&[None, Some(DAY), Some(60 * DAY)]),
                );
                self.step(
                    as_payer,
                    ChangeBillingCap { tenant, provider, amount, period },
                    0,
                    |model| model.set_cap(payer, (provider, tenant), cap, period),
                );
            }
            5..11 => {
                let (number, due) = (self.rng.gen_range(0..16u8), self.amount(20));
                let (invoice, amount) = (number.to_string(), TokenAmount::from_atto(due));
                let before = self.w.chain.balance(self.w.provider);
                let bill = BillTenant { provider, tenant, invoice, amount: amount.clone() };
                self.step(as_payee, bill, 0, |model| {
                    model.bill(payee, (provider, tenant), number, due)
                });
                let paid = self.w.chain.balance(self.w.provider) - before;
                assert!(paid <= amount, "a bill of {amount} paid {paid}");
                self.w.chain.note("a bill is cut", paid.is_positive() && paid < amount);
            }
            _ => self.step(as_payee, ClaimEarnings { provider }, 0, |model| {
                model.claim_earnings(payee, provider)
            }),
        }
    }

    fn content(&mut self) {
        let (provider, version) = (self.provider(), *self.versions.choose(self.rng).unwrap());
        let (node, editor) =
            (self.root_or_other(Member::Provider(provider)), self.root_or_other(TENANT));
        let (tenant, object, to) = (STUDIO, TRAILER, self.w.tenant);
        match self.rng.gen_range(0..8) {
            0..3 => {
                let age: i64 = self.pick(&[0, 0, 1, 120, 121]);
                let message = VersionCommitMessage {
                    originator: provider,
                    ts: self.w.now() - age as u64 * EPOCH_SECONDS,
                    set_head_on_finalize: true,
                    ..self.w.message(version)
                };
                self.step((node, to), self.w.signed_by(editor, message), 0, |model| {
                    model.commit((node, editor), provider, version, model.now - age)
                });
            }
            3..5 => {
                let params =
                    FinalizeVersion { provider, tenant, object, version, ts: self.w.now() };
                self.step((node, to), params, 0, |model| model.finalize(node, provider, version));
            }
            5 => {
                let version = self.pick(&[None, Some(version)]);
                self.step((editor, to), SetHeadVersion { tenant, object, version }, 0, |model| {
                    model.set_head(editor, version)
                });
            }
            _ => self.step((editor, to), DeleteVersion { tenant, object, version }, 0, |model| {
                model.delete_version(editor, version)
            }),
        }
    }
}
