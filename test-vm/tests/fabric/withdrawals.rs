//! Taking out balance and bond without leaving.

use surety_api::fabric::space::{
    self, GetBondWithdrawal, RequestBondWithdrawal, TopUpBond, WithdrawBond,
};
use surety_api::fabric::tenant::{self, GetWithdrawal, RequestWithdrawal, TopUp, WithdrawBalance};
use surety_api::fabric::{Error, Member, Withdrawal};
use surety_api::units::DAY;
use surety_test_vm::{Outcome, fil};

use crate::world::*;

fn give_notice(w: &mut World, amount: i64) -> Outcome<RequestWithdrawal> {
    w.send(w.studio, w.tenant, RequestWithdrawal { tenant: STUDIO, amount: fil(amount) })
}

fn take_balance(w: &mut World) -> Outcome<WithdrawBalance> {
    w.send(w.studio, w.tenant, WithdrawBalance { tenant: STUDIO })
}

fn unbond(w: &mut World, member: Member, amount: i64) -> Outcome<RequestBondWithdrawal> {
    w.send(w.standing(member).root, w.space, RequestBondWithdrawal { member, amount: fil(amount) })
}

fn take_bond(w: &mut World, member: Member) -> Outcome<WithdrawBond> {
    w.send(w.standing(member).root, w.space, WithdrawBond { member })
}

/// North has 30 FIL more than it must, and has just begun to unbond them.
fn unbonding() -> World {
    let mut w = world();
    w.pay(w.host, w.space, TopUpBond { member: PROVIDER }, fil(30)).ok();
    unbond(&mut w, PROVIDER, 30).ok();
    w
}

#[test]
fn balance_comes_out_once_after_notice() {
    let mut w = world();
    let (tenant, claimable_at) = (STUDIO, w.chain.epoch() + 14 * DAY);
    take_balance(&mut w).refused(Error::NoWithdrawalRequested);
    give_notice(&mut w, 51).refused(Error::WithdrawalTooLarge { had: fil(50), needed: fil(51) });
    let withdrawal = Some(Withdrawal { amount: fil(40), claimable_at });
    give_notice(&mut w, 40)
        .emitted(tenant::Event::WithdrawalRequested { tenant, withdrawal: withdrawal.clone() });
    assert_eq!(w.chain.query(w.tenant, GetWithdrawal { tenant }), withdrawal);

    w.chain.advance_to(claimable_at - 1);
    take_balance(&mut w).refused(Error::NoticeStillRunning { claimable_at });
    w.chain.advance(1);
    let withdrawn = tenant::Event::BalanceWithdrawn { tenant, amount: fil(40) };
    assert_eq!(take_balance(&mut w).emitted(withdrawn).ok(), fil(40));
    assert_eq!((w.gain(w.studio), w.chain.balance(w.tenant)), (fil(-20 - 10), fil(10)));
    take_balance(&mut w).refused(Error::NoWithdrawalRequested);
}

#[test]
fn bills_come_before_a_withdrawal_and_later_top_ups_need_their_own_notice() {
    let mut w = world();
    give_notice(&mut w, 50).ok();
    w.chain.advance(14 * DAY);
    w.bill("1", fil(30)).ok();
    w.pay(w.studio, w.tenant, TopUp { tenant: STUDIO }, fil(100)).ok();
    assert_eq!(take_balance(&mut w).ok(), fil(20));
}

#[test]
fn a_new_request_starts_the_notice_again_and_zero_cancels_it() {
    let mut w = unbonding();
    give_notice(&mut w, 1).ok();
    w.chain.advance(14 * DAY);
    let running = Error::NoticeStillRunning { claimable_at: w.chain.epoch() + 14 * DAY };
    for (amount, refusal) in [(20, running), (0, Error::NoWithdrawalRequested)] {
        give_notice(&mut w, amount).ok();
        unbond(&mut w, PROVIDER, amount).ok();
        take_balance(&mut w).refused(refusal.clone());
        take_bond(&mut w, PROVIDER).refused(refusal);
    }
}

#[test]
fn bond_above_the_requirement_comes_out_once_after_unbonding() {
    let mut w = unbonding();
    let (member, claimable_at) = (PROVIDER, w.chain.epoch() + 14 * DAY);
    unbond(&mut w, member, 31).refused(Error::WithdrawalTooLarge { had: fil(30), needed: fil(31) });
    let withdrawal = Some(Withdrawal { amount: fil(25), claimable_at });
    unbond(&mut w, member, 25)
        .emitted(space::Event::BondWithdrawalRequested { member, withdrawal: withdrawal.clone() });
    assert_eq!(w.chain.query(w.space, GetBondWithdrawal { member }), withdrawal);

    w.chain.advance_to(claimable_at - 1);
    take_bond(&mut w, member).refused(Error::NoticeStillRunning { claimable_at });
    w.chain.advance(1);
    let withdrawn = space::Event::BondWithdrawn { member, amount: fil(25) };
    assert_eq!(take_bond(&mut w, member).emitted(withdrawn).ok(), fil(25));
    assert_eq!((w.gain(w.host), w.standing(member).bond), (fil(-105), fil(105)));
    take_bond(&mut w, member).refused(Error::NoWithdrawalRequested);
}

#[test]
fn a_withdrawal_never_takes_a_bond_below_the_requirement() {
    let mut w = unbonding();
    w.pass(slash(PROVIDER, fil(10))).ok();
    w.chain.advance(14 * DAY);
    assert_eq!(take_bond(&mut w.clone(), PROVIDER).ok(), fil(20));
    w.change_rules(|rules| rules.provider_bond = fil(200));
    take_bond(&mut w, PROVIDER).refused(Error::WithdrawalTooLarge { had: fil(0), needed: fil(30) });

    w.leave(PROVIDER);
    take_bond(&mut w, PROVIDER).refused(Error::UnknownMember { member: PROVIDER });
    unbond(&mut w, PROVIDER, 1).refused(Error::UnknownMember { member: PROVIDER });
}

#[test]
fn slashes_hold_a_withdrawal_for_one_voting_period_at_most() {
    let mut w = unbonding();
    w.chain.advance(14 * DAY - 1);
    let (proposal, until) = (w.propose(slash(PROVIDER, fil(130))).ok(), w.chain.epoch() + 7 * DAY);
    w.chain.advance_to(until - 1);
    take_bond(&mut w, PROVIDER).refused(Error::BondHeld { proposal, until });
    w.propose(slash(PROVIDER, fil(130))).ok();
    w.chain.advance(2);
    assert_eq!(take_bond(&mut w, PROVIDER).ok(), fil(30));
}

#[test]
fn a_slash_that_new_rules_void_still_holds_a_withdrawal() {
    let mut w = unbonding();
    w.chain.advance(14 * DAY - 1);
    let void = w.propose(slash(PROVIDER, fil(130))).ok();
    let claimable_at = w.proposal(void).expires_at;
    w.change_rules(|rules| rules.partition_number += 1);
    let notice = w.chain.query(w.space, GetBondWithdrawal { member: PROVIDER });
    assert_eq!(notice, Some(Withdrawal { amount: fil(30), claimable_at }));
    w.chain.advance_to(claimable_at - 1);
    take_bond(&mut w, PROVIDER).refused(Error::NoticeStillRunning { claimable_at });
    w.chain.advance(1);
    assert_eq!(take_bond(&mut w, PROVIDER).ok(), fil(30));
}

#[test]
fn a_tenant_that_takes_out_all_its_bond_gives_up_its_seat() {
    let mut w = world();
    w.change_rules(|rules| rules.tenant_bond = fil(0));
    unbond(&mut w, TENANT, 20).ok();
    w.chain.advance(14 * DAY);
    take_bond(&mut w, TENANT).ok();
    assert_eq!(w.voter_count(), 1);
}
