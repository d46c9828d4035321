//! The two permission ladders.

use surety_api::fabric::Level::{Admin, Content, Kms, Node, Root};
use surety_api::fabric::members::{AcceptRoot, Event, GetKeyLevel, OfferRoot, SetKeyLevel};
use surety_api::fabric::provider::{
    BillTenant, ClaimEarnings, ConfirmNode, CountReadings, CreateNode, GetProvider, RemoveNode,
    SetNodeLocator,
};
use surety_api::fabric::space::{
    self, Action, ClaimBond, Leave, Propose, RequestBondWithdrawal, TopUpBond, Vote, WithdrawBond,
};
use surety_api::fabric::tenant::{
    AddKms, CreateContentObject, DeleteContentObject, DeleteVersion, FinalizeVersion, RemoveKms,
    RequestWithdrawal, SetBillingCap, SetHeadVersion, SetKmsLocator, TopUp, WithdrawBalance,
};
use surety_api::fabric::{ContentObjectId, Error, Level, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Method};
use surety_test_vm::{Key, KeyKind, Receipt, fil};

use crate::world::*;

/// Each ladder from the bottom up, as the design gives it.
const PROVIDER_LADDER: &[Level] = &[Level::None, Node, Admin, Root];
const TENANT_LADDER: &[Level] = &[Level::None, Content, Kms, Admin, Root];

const EMPTY: ContentObjectId = id("empty");

/// The levels that may make a call, the error that the others get, and the call as a key makes it.
type Call = (&'static [Level], &'static str, fn(&mut World, ActorID) -> Receipt);

const TOO_LOW: &str = "KeyLevelTooLow";

const PROVIDER_CALLS: &[Call] = &[
    (&[Root], "WrongCaller", |w, key| to_space(w, key, Leave { member: PROVIDER })),
    (&[Root], "WrongCaller", |w, key| claim_after_leaving(w, key, PROVIDER)),
    (&[Root], "WrongCaller", |w, key| {
        to_space(w, key, RequestBondWithdrawal { member: PROVIDER, amount: fil(0) })
    }),
    (&[Root], "WrongCaller", |w, key| {
        w.pay(w.host, w.space, TopUpBond { member: PROVIDER }, fil(1)).ok();
        w.send(w.host, w.space, RequestBondWithdrawal { member: PROVIDER, amount: fil(1) }).ok();
        w.chain.advance(14 * DAY);
        to_space(w, key, WithdrawBond { member: PROVIDER })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        to_provider(w, key, SetNodeLocator { provider: NORTH, node: OSLO, locator: "x".into() })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        to_provider(w, key, CountReadings { provider: NORTH, tenant: STUDIO })
    }),
    (&[Root], TOO_LOW, |w, key| to_provider(w, key, ClaimEarnings { provider: NORTH })),
    (&[Root], TOO_LOW, |w, key| to_provider(w, key, OfferRoot { id: NORTH, account: None })),
    (&[], "NotAVoter", |w, key| to_space(w, key, Propose { space: FILMS, action: removal() })),
    (&[], "NotAVoter", |w, key| {
        to_space(w, key, Vote { space: FILMS, proposal: 1, approve: true })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        let locator = "new.example".into();
        to_provider(w, key, CreateNode { provider: NORTH, node: NEW, locator, key: None })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        to_provider(w, key, RemoveNode { provider: NORTH, node: OSLO })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        let (invoice, amount) = ("1".into(), fil(1));
        to_provider(w, key, BillTenant { provider: NORTH, tenant: STUDIO, invoice, amount })
    }),
    (&[Node, Admin, Root], TOO_LOW, |w, key| {
        to_provider(w, key, ConfirmNode { provider: NORTH, node: OSLO })
    }),
    (&[Node, Admin, Root], TOO_LOW, |w, key| {
        let commit = w.signed_by(w.editor, w.message(SECOND));
        to_tenant(w, key, commit)
    }),
    (&[Node, Admin, Root], TOO_LOW, |w, key| {
        let (provider, tenant, ts) = (NORTH, STUDIO, w.now());
        to_tenant(w, key, FinalizeVersion { provider, tenant, object: TRAILER, version: FIRST, ts })
    }),
];

const ANY_TENANT_KEY: &[Level] = &[Content, Kms, Admin, Root];

const TENANT_CALLS: &[Call] = &[
    (&[Root], "WrongCaller", |w, key| to_space(w, key, Leave { member: TENANT })),
    (&[Root], "WrongCaller", |w, key| claim_after_leaving(w, key, TENANT)),
    (&[Root], TOO_LOW, |w, key| {
        to_tenant(w, key, RequestWithdrawal { tenant: STUDIO, amount: fil(1) })
    }),
    (&[Root], TOO_LOW, |w, key| {
        w.send(w.studio, w.tenant, RequestWithdrawal { tenant: STUDIO, amount: fil(1) }).ok();
        w.chain.advance(14 * DAY);
        to_tenant(w, key, WithdrawBalance { tenant: STUDIO })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        to_tenant(w, key, SetKmsLocator { tenant: STUDIO, kms: VAULT, locator: "x".into() })
    }),
    (&[Root], TOO_LOW, |w, key| to_tenant(w, key, OfferRoot { id: STUDIO, account: None })),
    (&[Root], "NotAVoter", |w, key| to_space(w, key, Propose { space: FILMS, action: removal() })),
    (&[Root], "NotAVoter", |w, key| {
        to_space(w, key, Vote { space: FILMS, proposal: 1, approve: true })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        to_tenant(w, key, AddKms { tenant: STUDIO, kms: NEW, locator: "new.example".into() })
    }),
    (&[Admin, Root], TOO_LOW, |w, key| to_tenant(w, key, RemoveKms { tenant: STUDIO, kms: VAULT })),
    (&[Admin, Root], TOO_LOW, |w, key| {
        Receipt::clone(&w.pay(key, w.tenant, TopUp { tenant: STUDIO }, fil(1)))
    }),
    (&[Admin, Root], TOO_LOW, |w, key| {
        let (amount, period) = (fil(99), DAY);
        to_tenant(w, key, SetBillingCap { tenant: STUDIO, provider: NORTH, amount, period })
    }),
    (ANY_TENANT_KEY, TOO_LOW, |w, key| {
        to_tenant(w, key, CreateContentObject { tenant: STUDIO, object: NEW })
    }),
    (ANY_TENANT_KEY, TOO_LOW, |w, key| {
        to_tenant(w, key, DeleteContentObject { tenant: STUDIO, object: EMPTY })
    }),
    (ANY_TENANT_KEY, TOO_LOW, |w, key| {
        to_tenant(w, key, SetHeadVersion { tenant: STUDIO, object: TRAILER, version: Some(FIRST) })
    }),
    (ANY_TENANT_KEY, TOO_LOW, |w, key| {
        to_tenant(w, key, DeleteVersion { tenant: STUDIO, object: TRAILER, version: FIRST })
    }),
    (ANY_TENANT_KEY, TOO_LOW, |w, signer| {
        let (node, commit) = (w.node, w.signed_by(signer, w.message(SECOND)));
        to_tenant(w, node, commit)
    }),
];

fn to_space(w: &mut World, from: ActorID, params: impl Method) -> Receipt {
    Receipt::clone(&w.send(from, w.space, params))
}

fn to_provider(w: &mut World, from: ActorID, params: impl Method) -> Receipt {
    Receipt::clone(&w.send(from, w.provider, params))
}

fn to_tenant(w: &mut World, from: ActorID, params: impl Method) -> Receipt {
    Receipt::clone(&w.send(from, w.tenant, params))
}

fn removal() -> Action {
    Action::Remove(PROVIDER)
}

fn claim_after_leaving(w: &mut World, key: ActorID, member: Member) -> Receipt {
    w.leave(member);
    w.chain.advance(14 * DAY);
    to_space(w, key, ClaimBond { member })
}

/// A key for each level of a ladder. All but the root are new accounts.
fn climb(w: &mut World, member: Member, ladder: &[Level], name: &str) -> Vec<(Level, ActorID)> {
    let key_of = |level: &Level| {
        if *level == Root {
            return (Root, w.standing(member).root);
        }
        let key = w.chain.account(&format!("{name} {member:?} {level:?}"));
        w.grant(member, key, *level);
        (*level, key)
    };
    ladder.iter().map(key_of).collect()
}

#[test]
fn every_level_against_every_call() {
    let mut w = world();
    w.commit(w.message(FIRST)).ok();
    w.send(w.editor, w.tenant, CreateContentObject { tenant: STUDIO, object: EMPTY }).ok();
    w.propose(removal()).ok();

    for (member, ladder, calls) in
        [(PROVIDER, PROVIDER_LADDER, PROVIDER_CALLS), (TENANT, TENANT_LADDER, TENANT_CALLS)]
    {
        let mut keys = climb(&mut w, member, ladder, "caller");
        // Being the root of other members counts for nothing.
        keys.push((Level::None, w.rival));
        for (position, (allowed, error, call)) in calls.iter().enumerate() {
            for (level, key) in &keys {
                let receipt = call(&mut w.clone(), *key);
                let expected = (!allowed.contains(level)).then_some(*error);
                assert_eq!(
                    (receipt.is_ok(), receipt.error().map(|error| error.name)),
                    (expected.is_none(), expected),
                    "call {position} for {member:?} at {level:?}: {}",
                    receipt.summary()
                );
            }
        }
    }
}

#[test]
fn every_level_against_setting_every_other() {
    for (member, ladder) in [(PROVIDER, PROVIDER_LADDER), (TENANT, TENANT_LADDER)] {
        let mut start = world();
        let senders = climb(&mut start, member, ladder, "sender");
        let targets = climb(&mut start, member, ladder, "target");
        for (own_rung, &(own, sender)) in senders.iter().enumerate() {
            let myself = [(own_rung, (own, sender))];
            for (rung, (present, account)) in targets.iter().copied().enumerate().chain(myself) {
                for (new_rung, &level) in ladder.iter().enumerate() {
                    let (mut w, id) = (start.clone(), member.id());
                    let params = SetKeyLevel { id, account: address(account), level };
                    let outcome = w.send(sender, w.keeper(member), params);
                    if rung < own_rung && new_rung < own_rung {
                        outcome.ok();
                        let event = Event::KeyLevelSet { id, account, level };
                        assert_eq!(outcome.has_event(&event), level != present);
                        assert_eq!(w.level(member, account), level);
                    } else {
                        let level = ladder[rung.max(new_rung)];
                        outcome.refused(Error::KeyLevelNotBelow { own, level });
                    }
                }
            }
        }
    }
}

#[test]
fn a_level_must_be_on_the_ladder_and_go_to_an_actor_that_exists() {
    let mut w = world();
    for (member, level) in [(PROVIDER, Content), (PROVIDER, Kms), (TENANT, Node)] {
        let (root, keeper, id) = (w.standing(member).root, w.keeper(member), member.id());
        w.send(root, keeper, SetKeyLevel { id, account: address(w.stranger), level })
            .refused(Error::UnusedKeyLevel { level });
        let account = address(NOBODY);
        w.send(root, keeper, SetKeyLevel { id, account, level: Admin })
            .refused_as("UnknownAddress");
        w.send(root, keeper, OfferRoot { id, account: Some(account) }).refused_as("UnknownAddress");
    }

    let account = Key::for_testing(KeyKind::Secp256k1, "never funded").address();
    assert_eq!(w.chain.query(w.tenant, GetKeyLevel { id: STUDIO, account }), Level::None);
    w.chain
        .try_query(w.tenant, GetKeyLevel { id: NEW, account })
        .refused(Error::UnknownMember { member: Member::Tenant(NEW) });
}

#[test]
fn the_root_changes_hands_in_two_steps_and_takes_the_bond_along() {
    for member in [PROVIDER, TENANT] {
        let mut w = world();
        let (id, keeper, old, new) =
            (member.id(), w.keeper(member), w.standing(member).root, w.stranger);
        w.grant(member, new, Admin);
        w.send(new, keeper, AcceptRoot { id }).refused_as("WrongCaller");
        w.send(old, keeper, OfferRoot { id, account: Some(address(new)) })
            .emitted(Event::RootOffered { id, account: Some(new) });
        assert_eq!([w.level(member, old), w.level(member, new)], [Root, Admin]);
        w.send(w.rival, keeper, AcceptRoot { id }).refused_as("WrongCaller");

        w.send(new, keeper, AcceptRoot { id })
            .emitted(Event::RootAccepted { id, account: new })
            .emitted(space::Event::MemberRootSet { member, root: new });
        assert_eq!([w.level(member, old), w.level(member, new)], [Level::None, Root]);
        w.send(new, keeper, AcceptRoot { id }).refused_as("WrongCaller");
        w.send(old, w.space, Leave { member }).refused_as("WrongCaller");
        assert!(claim_after_leaving(&mut w, new, member).is_ok());
        assert_eq!(w.gain(new), if member == PROVIDER { fil(100) } else { fil(20 + 50) });
    }
}

#[test]
fn an_offer_of_the_root_can_be_withdrawn() {
    let mut w = world();
    let next_root =
        |w: &World| w.chain.query(w.provider, GetProvider { provider: NORTH }).next_root;
    w.send(w.host, w.provider, OfferRoot { id: NORTH, account: Some(address(w.node)) }).ok();
    assert_eq!(next_root(&w), Some(w.node));
    w.send(w.host, w.provider, OfferRoot { id: NORTH, account: None }).ok();
    assert_eq!(next_root(&w), None);
    w.send(w.node, w.provider, AcceptRoot { id: NORTH }).refused_as("WrongCaller");
}
