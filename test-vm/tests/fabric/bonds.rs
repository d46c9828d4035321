//! Topping up, slashing and claiming bonds.

use surety_api::Error as Common;
use surety_api::builtin::BURN;
use surety_api::fabric::Error;
use surety_api::fabric::provider::CreateNode;
use surety_api::fabric::space::{CheckPartners, ClaimBond, Event, TopUpBond};
use surety_api::units::DAY;
use surety_test_vm::fil;

use crate::world::*;

#[test]
fn anyone_can_add_to_a_present_members_bond() {
    let mut w = world();
    let top_up = TopUpBond { member: TENANT };
    w.pay(w.stranger, w.space, top_up.clone(), fil(5))
        .emitted(Event::BondToppedUp { member: TENANT, amount: fil(5) });
    assert_eq!(w.standing(TENANT).bond, fil(25));

    w.send(w.stranger, w.space, top_up.clone()).refused(Common::empty("the value"));
    w.leave(TENANT);
    w.pay(w.stranger, w.space, top_up, fil(5)).refused(Error::UnknownMember { member: TENANT });
}

#[test]
fn a_slash_takes_no_more_than_the_members_own_bond() {
    let mut w = world();
    let slashed = |amount| Event::BondSlashed { member: TENANT, recipient: w.treasury, amount };
    let (part, rest) = (slashed(fil(15)), slashed(fil(5)));
    w.pass(slash(TENANT, fil(15))).emitted(part);
    w.pass(slash(TENANT, fil(15))).emitted(rest);
    assert_eq!((w.standing(TENANT).bond, w.gain(w.treasury)), (fil(0), fil(20)));
    assert_eq!((w.chain.balance(w.space), w.chain.balance(w.tenant)), (fil(220), fil(50)));
    w.propose(slash(TENANT, fil(1))).refused(Error::NoBondLeft { member: TENANT });
}

#[test]
fn without_a_recipient_slashed_funds_are_burnt() {
    let mut w = world();
    w.change_rules(|rules| rules.slash_recipient = None);
    let before = w.chain.balance(BURN);
    w.pass(slash(PROVIDER, fil(3))).ok();
    assert_eq!(w.chain.balance(BURN) - before, fil(3));
}

#[test]
fn a_member_below_its_bond_commits_nothing_until_it_tops_up() {
    for (member, needed) in [(PROVIDER, fil(100)), (TENANT, fil(20))] {
        let mut w = world();
        let partners = CheckPartners { provider: NORTH, tenant: STUDIO };
        w.pass(slash(member, atto(1))).ok();
        let short = Error::BondTooLow { member, had: &needed - atto(1), needed };
        w.chain.try_query(w.space, partners.clone()).refused(short.clone());
        w.commit(w.message(FIRST)).refused(short);

        w.pay(w.stranger, w.space, TopUpBond { member }, atto(1)).ok();
        assert_eq!(w.chain.query(w.space, partners), FILMS);
        w.commit(w.message(FIRST)).ok();
    }
}

#[test]
fn a_former_member_is_nobodys_partner() {
    for member in [PROVIDER, TENANT] {
        let mut w = world();
        w.leave(member);
        let partners = CheckPartners { provider: NORTH, tenant: STUDIO };
        w.chain.try_query(w.space, partners).refused(Error::UnknownMember { member });
    }
}

#[test]
fn a_raised_bond_stops_new_nodes_until_it_is_met() {
    let mut w = world();
    w.change_rules(|rules| rules.provider_bond = fil(150));
    let node = CreateNode { provider: NORTH, node: NEW, locator: "new.example".into(), key: None };
    w.send(w.host, w.provider, node.clone()).refused(Error::BondTooLow {
        member: PROVIDER,
        had: fil(100),
        needed: fil(150),
    });
    w.pay(w.host, w.space, TopUpBond { member: PROVIDER }, fil(50)).ok();
    w.send(w.host, w.provider, node).ok();
}

#[test]
fn a_bond_is_slashable_until_the_epoch_at_which_it_is_claimable() {
    let mut w = world();
    let (member, claimable_at) = (PROVIDER, w.chain.epoch() + 14 * DAY);
    w.send(w.host, w.space, ClaimBond { member }).refused(Error::StillAMember { member });
    w.leave(member);
    // The period is fixed on leaving.
    w.change_rules(|rules| rules.unbonding_period = 100 * DAY);

    w.chain.advance_to(claimable_at - 1);
    w.send(w.host, w.space, ClaimBond { member }).refused(Error::BondStillLocked { claimable_at });
    w.pass(slash(member, fil(40))).ok();

    w.chain.advance(1);
    w.propose(slash(member, fil(40))).refused(Error::BondReleased { claimable_at });
    for account in [w.stranger, w.governor, w.node] {
        w.send(account, w.space, ClaimBond { member }).refused_as("WrongCaller");
    }
    let claimed = Event::BondClaimed { member, amount: fil(60) };
    assert_eq!(w.send(w.host, w.space, ClaimBond { member }).emitted(claimed).ok(), fil(60));
    assert_eq!(w.gain(w.host), fil(-40));
    w.send(w.host, w.space, ClaimBond { member }).refused(Error::NoBondLeft { member });
}
