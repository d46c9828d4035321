//! Joining and leaving.

use surety_api::fabric::members::{self, Dismiss};
use surety_api::fabric::provider::{self, CreateProvider, GetNode, GetProvider, ProviderInfo};
use surety_api::fabric::space::{
    Action, Departure, Event, GetMember, Invitation, Join, Leave, SetRoot, Standing,
};
use surety_api::fabric::tenant::{
    self, Charge, CreateTenant, GetKms, GetTenant, GetVersion, TenantInfo,
};
use surety_api::fabric::{Admission, Error, Level, Member};
use surety_api::units::DAY;
use surety_test_vm::fil;

use crate::world::*;

#[test]
fn a_provider_bonds_all_that_it_sends() {
    let mut w = world();
    let (space, member, root, bond) = (FILMS, Member::Provider(NEW), w.stranger, fil(130));
    w.pay(root, w.provider, CreateProvider { space, provider: NEW }, bond.clone())
        .emitted(provider::Event::ProviderCreated { provider: NEW, space, root })
        .emitted(Event::MemberJoined { space, member, root, bond: bond.clone() });

    let (required_bond, joined_at) = (fil(100), w.chain.epoch());
    assert_eq!(
        w.standing(member),
        Standing { member, space, root, bond, required_bond, joined_at, departure: None }
    );
    assert_eq!(
        w.chain.query(w.provider, GetProvider { provider: NEW }),
        ProviderInfo { space, root, next_root: None, earnings: fil(0) }
    );
    assert_eq!((w.gain(root), w.chain.balance(w.space)), (fil(-130), fil(370)));
}

#[test]
fn a_tenant_may_share_its_id_with_a_provider_and_its_creator_is_its_root() {
    let mut w = world();
    let (space, root) = (FILMS, w.stranger);
    w.pay(root, w.tenant, CreateTenant { space, tenant: NORTH }, fil(20))
        .emitted(tenant::Event::TenantCreated { tenant: NORTH, space, root });
    assert_eq!(
        w.chain.query(w.tenant, GetTenant { tenant: NORTH }),
        TenantInfo { space, root, next_root: None, balance: fil(0) }
    );
    assert_eq!(w.level(Member::Tenant(NORTH), root), Level::Root);
    assert_eq!(w.level(PROVIDER, root), Level::None);
}

#[test]
fn joining_takes_a_space_and_its_whole_bond() {
    let mut w = world();
    let short = |member, needed| Error::BondTooLow {
        member,
        had: fil(needed) - atto(1),
        needed: fil(needed),
    };
    let provider = |space| CreateProvider { space, provider: NEW };
    let tenant = |space| CreateTenant { space, tenant: NEW };
    w.pay(w.stranger, w.provider, provider(FILMS), fil(100) - atto(1))
        .refused(short(Member::Provider(NEW), 100));
    w.pay(w.stranger, w.tenant, tenant(FILMS), fil(20) - atto(1))
        .refused(short(Member::Tenant(NEW), 20));
    w.pay(w.stranger, w.provider, provider(NEW), fil(100))
        .refused(Error::UnknownSpace { space: NEW });
    w.pay(w.stranger, w.tenant, tenant(NEW), fil(20)).refused(Error::UnknownSpace { space: NEW });
    let member = Member::Tenant(NEW);
    w.chain.try_query(w.space, GetMember { member }).refused(Error::UnknownMember { member });
}

#[test]
fn an_id_is_never_used_again_in_any_space() {
    let mut w = world();
    let try_both_spaces = |w: &mut World| {
        for space in [FILMS, NEWS] {
            w.pay(w.stranger, w.provider, CreateProvider { space, provider: NORTH }, fil(100))
                .refused(Error::MemberIdTaken { member: PROVIDER });
            w.pay(w.stranger, w.tenant, CreateTenant { space, tenant: STUDIO }, fil(20))
                .refused(Error::MemberIdTaken { member: TENANT });
        }
    };
    try_both_spaces(&mut w);
    w.leave(PROVIDER);
    w.leave(TENANT);
    try_both_spaces(&mut w);
}

#[test]
fn an_admission_is_for_one_account_kind_and_id() {
    let mut w = world();
    w.change_rules(|rules| rules.admission = Admission::Approved);
    let (member, guest) = (Member::Provider(NEW), w.stranger);
    let create = |w: &mut World, from, provider| {
        w.pay(from, w.provider, CreateProvider { space: FILMS, provider }, fil(100))
    };
    create(&mut w, guest, NEW).refused(Error::NotAdmitted { member, account: guest });
    w.pass(Action::Admit(Invitation { member, account: address(guest) })).ok();

    let (other_account, other_id) = (w.rival, id("other"));
    create(&mut w, other_account, NEW)
        .refused(Error::NotAdmitted { member, account: other_account });
    create(&mut w, guest, other_id).refused_as("NotAdmitted");
    w.pay(guest, w.tenant, CreateTenant { space: FILMS, tenant: NEW }, fil(20))
        .refused(Error::NotAdmitted { member: Member::Tenant(NEW), account: guest });

    let mut withdrawn = w.clone();
    withdrawn.pass(Action::Remove(member)).ok();
    create(&mut withdrawn, guest, NEW).refused(Error::NotAdmitted { member, account: guest });

    create(&mut w, guest, NEW).ok();
    create(&mut w, guest, NEW).refused(Error::MemberIdTaken { member });
}

#[test]
fn an_open_space_keeps_a_promised_id_for_its_account() {
    let mut w = world();
    let member = Member::Tenant(NEW);
    w.pass(Action::Admit(Invitation { member, account: address(w.stranger) })).ok();
    w.pay(w.rival, w.tenant, CreateTenant { space: FILMS, tenant: NEW }, fil(20))
        .refused(Error::NotAdmitted { member, account: w.rival });
    w.join(w.stranger, member);
}

#[test]
fn a_provider_that_leaves_takes_its_earnings_and_loses_its_nodes() {
    let mut w = world();
    w.bill("1", fil(7)).ok();
    let (left_at, claimable_at) = (w.chain.epoch(), w.chain.epoch() + 14 * DAY);
    w.send(w.host, w.space, Leave { member: PROVIDER })
        .emitted(Event::MemberLeft { space: FILMS, member: PROVIDER, claimable_at })
        .emitted(members::Event::Dismissed { id: NORTH, recipient: w.host, amount: fil(7) });
    assert_eq!(w.standing(PROVIDER).departure, Some(Departure { left_at, claimable_at }));
    assert_eq!(w.gain(w.host), fil(7 - 100));

    let gone = Error::UnknownMember { member: PROVIDER };
    w.chain.try_query(w.provider, GetProvider { provider: NORTH }).refused(gone.clone());
    w.chain.try_query(w.provider, GetNode { provider: NORTH, node: OSLO }).refused(gone.clone());
    w.commit(w.message(FIRST)).refused(gone.clone());
    w.bill("2", fil(1)).refused(gone.clone());
    w.send(w.host, w.space, Leave { member: PROVIDER }).refused(gone);
}

#[test]
fn a_removed_tenant_gets_its_balance_back_and_loses_its_content() {
    let mut w = world();
    w.commit(w.message(FIRST)).ok();
    w.bill("1", fil(7)).ok();
    w.pass(Action::Remove(TENANT)).emitted(members::Event::Dismissed {
        id: STUDIO,
        recipient: w.studio,
        amount: fil(43),
    });
    assert_eq!((w.gain(w.studio), w.chain.balance(w.tenant)), (fil(-20 - 7), fil(0)));

    let gone = Error::UnknownMember { member: TENANT };
    let version = GetVersion { tenant: STUDIO, object: TRAILER, version: FIRST };
    w.chain.try_query(w.tenant, version).refused(gone.clone());
    w.chain.try_query(w.tenant, GetKms { tenant: STUDIO, kms: VAULT }).refused(gone.clone());
    w.chain.try_query(w.tenant, GetTenant { tenant: STUDIO }).refused(gone.clone());
    w.commit(w.message(SECOND)).refused(gone.clone());
    w.bill("2", fil(1)).refused(gone);
}

#[test]
fn the_methods_between_the_actors_are_for_the_right_one_alone() {
    let mut w = world();
    let root = w.stranger;
    for (member, new, other_keeper) in
        [(PROVIDER, Member::Provider(NEW), w.tenant), (TENANT, Member::Tenant(NEW), w.provider)]
    {
        for from in [w.stranger, w.governor, w.host, w.studio, other_keeper] {
            w.send(from, w.space, Join { space: FILMS, member: new, root })
                .refused_as("WrongCaller");
            w.send(from, w.space, SetRoot { member, root }).refused_as("WrongCaller");
            w.send(from, w.keeper(member), Dismiss { id: member.id() }).refused_as("WrongCaller");
        }
    }
    let charge =
        Charge { tenant: STUDIO, provider: NORTH, space: FILMS, amount: fil(1), paid: fil(1) };
    for from in [w.stranger, w.host, w.studio, w.space] {
        w.send(from, w.tenant, charge.clone()).refused_as("WrongCaller");
    }
}
