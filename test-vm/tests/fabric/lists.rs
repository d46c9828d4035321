//! Every level of the hierarchy, page by page.

use std::fmt::Debug;

use surety_api::fabric::members::ListKeys;
use surety_api::fabric::provider::{CreateNode, ListInvoices, ListNodes};
use surety_api::fabric::space::{
    Action, CreateSpace, Invitation, ListAdmissions, ListProposals, ListProviders, ListSpaces,
    ListTenants,
};
use surety_api::fabric::tenant::{
    AddKms, CreateContentObject, DeleteContentObject, ListBillingCaps, ListContentObjects, ListKms,
    ListVersions, SetBillingCap,
};
use surety_api::fabric::{Error, Level, Member};
use surety_api::units::DAY;
use surety_api::{ActorID, Error as Common, FixedBytes, Method, Page, Paging};
use surety_test_vm::fil;

use crate::world::*;

/// More than a tree's node has slots, so that pages cross nodes.
const COUNT: u8 = 11;
const PAGE: usize = 4;

fn ids<const N: usize>() -> impl Iterator<Item = FixedBytes<N>> {
    (1..=COUNT).map(|n| FixedBytes([n; N]))
}

fn unchecked_world() -> World {
    let mut w = world();
    w.chain.checks_invariants = false;
    w
}

/// Walks a list in small pages, which must add up to exactly these keys.
#[track_caller]
fn assert_lists<M: Method<Returns = Page<T>>, T, K: Ord + Debug>(
    (w, actor): (&World, ActorID),
    query: impl Fn(Paging) -> M,
    key: impl Fn(T) -> K,
    expected: impl IntoIterator<Item = K>,
) {
    let (mut listed, mut cursor) = (Vec::new(), None);
    loop {
        let page = w.chain.query(actor, query(Paging { cursor, limit: Some(PAGE as u32) }));
        let is_last = page.next.is_none();
        assert!(page.items.len() == PAGE || is_last && (1..PAGE).contains(&page.items.len()));
        listed.extend(page.items.into_iter().map(&key));
        cursor = page.next;
        if is_last {
            break;
        }
    }
    let mut expected: Vec<_> = expected.into_iter().collect();
    listed.sort();
    expected.sort();
    assert_eq!(listed, expected);
}

#[test]
fn spaces_and_their_members() {
    let mut w = unchecked_world();
    let rules = w.rules();
    for id in ids() {
        let (governors, rules) = (vec![address(w.governor)], rules.clone());
        w.send(w.governor, w.space, CreateSpace { space: id, governors, rules }).ok();
        w.join(w.host, Member::Provider(id));
        w.join(w.studio, Member::Tenant(id));
    }
    w.leave(PROVIDER);

    let (at, space) = ((&w, w.space), FILMS);
    assert_lists(at, |paging| ListSpaces { paging }, |each| each.id, ids().chain([FILMS, NEWS]));
    let providers = ids().map(Member::Provider);
    assert_lists(at, |paging| ListProviders { space, paging }, |each| each.member, providers);
    let tenants = ids().map(Member::Tenant).chain([TENANT]);
    assert_lists(at, |paging| ListTenants { space, paging }, |each| each.member, tenants);
}

#[test]
fn proposals_and_unused_admissions() {
    let mut w = unchecked_world();
    let guests = || ids().map(Member::Provider).chain([Member::Tenant(NEW)]);
    for member in guests() {
        w.pass(Action::Admit(Invitation { member, account: address(w.stranger) })).ok();
    }
    w.join(w.stranger, guests().next().unwrap());

    let (at, space) = ((&w, w.space), FILMS);
    assert_lists(
        at,
        |paging| ListAdmissions { space, paging },
        |each| each.member,
        guests().skip(1),
    );
    assert_lists(at, |paging| ListProposals { space, paging }, |each| each.id, 1..=12);
    let all = w.chain.query(w.space, ListProposals { space, paging: Paging::default() });
    assert!(all.items.iter().map(|each| each.id).eq(1..=12));
}

#[test]
fn a_providers_nodes_keys_and_invoices() {
    let mut w = unchecked_world();
    let (provider, mut keys) = (NORTH, vec![(w.node, Level::Node)]);
    for (n, node) in ids().enumerate() {
        let account = w.chain.account(&format!("node {n}"));
        let (locator, key) = (format!("{n}.example"), Some(address(account)));
        w.send(w.host, w.provider, CreateNode { provider, node, locator, key }).ok();
        w.bill(&n.to_string(), fil(1)).ok();
        keys.push((account, Level::Node));
    }

    let at = (&w, w.provider);
    assert_lists(at, |paging| ListNodes { provider, paging }, |each| each.id, ids().chain([OSLO]));
    assert_lists(at, |paging| ListKeys { id: NORTH, paging }, |key| (key.account, key.level), keys);
    let invoices = (0..COUNT).map(|n| n.to_string());
    assert_lists(at, |paging| ListInvoices { provider, paging }, |each| each.id, invoices);
}

#[test]
fn a_tenants_kmss_keys_caps_objects_and_versions() {
    let mut w = unchecked_world();
    let (tenant, mut keys) = (STUDIO, vec![(w.editor, Level::Content)]);
    for (n, (id, version)) in ids().zip(ids()).enumerate() {
        w.send(w.studio, w.tenant, AddKms { tenant, kms: id, locator: format!("{n}.example") })
            .ok();
        w.send(w.editor, w.tenant, CreateContentObject { tenant, object: id }).ok();
        w.commit(w.message(version)).ok();
        w.join(w.host, Member::Provider(id));
        let cap = SetBillingCap { tenant, provider: id, amount: fil(1), period: DAY };
        w.send(w.studio, w.tenant, cap).ok();
        let key = w.chain.account(&format!("kms {n}"));
        w.grant(TENANT, key, Level::Kms);
        keys.push((key, Level::Kms));
    }

    let (at, and) = ((&w, w.tenant), |id| ids().chain([id]));
    assert_lists(at, |paging| ListKms { tenant, paging }, |each| each.id, and(VAULT));
    assert_lists(
        at,
        |paging| ListKeys { id: STUDIO, paging },
        |key| (key.account, key.level),
        keys,
    );
    assert_lists(at, |paging| ListBillingCaps { tenant, paging }, |each| each.id, and(NORTH));
    assert_lists(at, |paging| ListContentObjects { tenant, paging }, |each| each.id, and(TRAILER));
    assert_lists(
        at,
        |paging| ListVersions { tenant, object: TRAILER, paging },
        |each| each.id,
        ids(),
    );
}

#[test]
fn a_list_needs_its_parent_a_sound_limit_and_a_live_cursor() {
    let mut w = world();
    let first = |limit| Paging { cursor: None, limit: Some(limit) };
    w.chain
        .try_query(w.space, ListTenants { space: NEW, paging: first(1) })
        .refused(Error::UnknownSpace { space: NEW });
    w.chain
        .try_query(w.provider, ListNodes { provider: NEW, paging: first(1) })
        .refused(Error::UnknownMember { member: Member::Provider(NEW) });
    w.chain
        .try_query(w.tenant, ListVersions { tenant: STUDIO, object: NEW, paging: first(1) })
        .refused(Error::UnknownContentObject { object: NEW });

    let objects = |w: &World, paging| {
        w.chain.try_query(w.tenant, ListContentObjects { tenant: STUDIO, paging })
    };
    objects(&w, first(0)).refused_as("OutOfRange");
    objects(&w, first(101)).refused_as("OutOfRange");

    w.send(w.editor, w.tenant, CreateContentObject { tenant: STUDIO, object: NEW }).ok();
    let rest = Paging { cursor: objects(&w, first(1)).ok().next, limit: None };
    let object = objects(&w, rest.clone()).ok().items[0].id;
    w.send(w.editor, w.tenant, DeleteContentObject { tenant: STUDIO, object }).ok();
    objects(&w, rest).refused(Common::StaleCursor);
}
