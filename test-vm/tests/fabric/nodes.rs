//! Providers' nodes and tenants' KMSs.

use surety_api::Error as Common;
use surety_api::fabric::provider::{
    ConfirmNode, CreateNode, Event, GetNode, Node, RemoveNode, SetNodeLocator,
};
use surety_api::fabric::tenant::{self, AddKms, GetKms, GetVersion, RemoveKms, SetKmsLocator};
use surety_api::fabric::{Error, Level, MAX_LOCATOR_BYTES};

use crate::world::*;

#[test]
fn a_node_is_pending_until_confirmed_and_then_can_be_removed() {
    let mut w = world();
    let (provider, node, locator) = (NORTH, NEW, String::from("https://tromsø.example"));
    let key = Some(address(w.stranger));
    w.send(w.host, w.provider, CreateNode { provider, node, locator: locator.clone(), key })
        .emitted(Event::NodeCreated { provider, node, locator: locator.clone() });
    let get = |w: &World| w.chain.try_query(w.provider, GetNode { provider, node });
    assert_eq!(get(&w).ok(), Node { pending: true, locator: locator.clone() });
    assert_eq!(w.level(PROVIDER, w.stranger), Level::Node);

    let confirm = ConfirmNode { provider, node };
    w.send(w.stranger, w.provider, confirm.clone())
        .emitted(Event::NodeConfirmed { provider, node });
    let again = w.send(w.stranger, w.provider, confirm.clone());
    assert!(again.is_ok() && again.events.is_empty());
    assert_eq!(get(&w).ok(), Node { pending: false, locator });

    let remove = RemoveNode { provider, node };
    w.send(w.host, w.provider, remove.clone()).emitted(Event::NodeRemoved { provider, node });
    get(&w).refused(Error::UnknownNode { node });
    w.send(w.host, w.provider, remove).refused(Error::UnknownNode { node });
    w.send(w.stranger, w.provider, confirm).refused(Error::UnknownNode { node });
}

#[test]
fn creating_a_node_lowers_no_key() {
    let mut w = world();
    let admin = w.stranger;
    w.grant(PROVIDER, admin, Level::Admin);
    for (node, key) in [("a", None), ("b", Some(admin)), ("c", Some(w.host)), ("d", Some(w.node))] {
        let (locator, key) = (format!("{node}.example"), key.map(address));
        w.send(admin, w.provider, CreateNode { provider: NORTH, node: id(node), locator, key })
            .ok();
    }
    let levels = [w.host, admin, w.node].map(|key| w.level(PROVIDER, key));
    assert_eq!(levels, [Level::Root, Level::Admin, Level::Node]);
}

#[test]
fn a_node_or_kms_needs_a_free_id_and_a_locator_of_at_most_256_bytes() {
    let mut w = world();
    let longest = "ø".repeat(MAX_LOCATOR_BYTES / 2);
    let node = |node, locator: &str| CreateNode {
        provider: NORTH,
        node,
        locator: locator.into(),
        key: None,
    };
    let kms = |kms, locator: &str| AddKms { tenant: STUDIO, kms, locator: locator.into() };
    w.send(w.host, w.provider, node(OSLO, "x")).refused(Error::NodeExists { node: OSLO });
    w.send(w.studio, w.tenant, kms(VAULT, "x")).refused(Error::KmsExists { kms: VAULT });
    w.send(w.host, w.provider, CreateNode { key: Some(address(NOBODY)), ..node(NEW, "x") })
        .refused_as("UnknownAddress");

    let too_long = Common::TooLong { field: "locator".into(), had: 257, limit: 256 };
    for (locator, error) in [("", Common::empty("locator")), (&format!("{longest}x"), too_long)] {
        w.send(w.host, w.provider, node(NEW, locator)).refused(error.clone());
        w.send(w.studio, w.tenant, kms(NEW, locator)).refused(error);
    }
    w.send(w.host, w.provider, node(NEW, &longest)).ok();
    w.send(w.studio, w.tenant, kms(NEW, &longest)).ok();
}

#[test]
fn a_kms_can_move_without_losing_its_versions() {
    let mut w = world();
    let (tenant, kms) = (STUDIO, VAULT);
    w.commit(w.message(FIRST)).ok();
    w.send(w.studio, w.tenant, RemoveKms { tenant, kms })
        .emitted(tenant::Event::KmsRemoved { tenant, kms });
    w.send(w.studio, w.tenant, RemoveKms { tenant, kms }).refused(Error::UnknownKms { kms });
    w.chain.try_query(w.tenant, GetKms { tenant, kms }).refused(Error::UnknownKms { kms });
    w.commit(w.message(SECOND)).refused(Error::UnknownKms { kms });

    let locator = String::from("moved.example");
    w.send(w.studio, w.tenant, AddKms { tenant, kms, locator: locator.clone() })
        .emitted(tenant::Event::KmsAdded { tenant, kms, locator: locator.clone() });
    let version = w.chain.query(w.tenant, GetVersion { tenant, object: TRAILER, version: FIRST });
    assert_eq!(w.chain.query(w.tenant, GetKms { tenant, kms: version.kms_id }).locator, locator);
}

#[test]
fn a_locator_changes_in_place() {
    let mut w = world();
    let (provider, tenant, locator) = (NORTH, STUDIO, String::from("moved.example"));
    let node = |node, locator: &str| SetNodeLocator { provider, node, locator: locator.into() };
    let kms = |kms, locator: &str| SetKmsLocator { tenant, kms, locator: locator.into() };
    w.send(w.node, w.provider, ConfirmNode { provider, node: OSLO }).ok();
    w.send(w.host, w.provider, node(OSLO, &locator)).emitted(Event::NodeLocatorSet {
        provider,
        node: OSLO,
        locator: locator.clone(),
    });
    w.send(w.studio, w.tenant, kms(VAULT, &locator)).emitted(tenant::Event::KmsLocatorSet {
        tenant,
        kms: VAULT,
        locator: locator.clone(),
    });
    assert_eq!(w.chain.query(w.tenant, GetKms { tenant, kms: VAULT }).locator, locator);
    assert_eq!(
        w.chain.query(w.provider, GetNode { provider, node: OSLO }),
        Node { pending: false, locator }
    );

    w.send(w.host, w.provider, node(NEW, "x")).refused(Error::UnknownNode { node: NEW });
    w.send(w.studio, w.tenant, kms(NEW, "x")).refused(Error::UnknownKms { kms: NEW });
    for (locator, error) in
        [(String::new(), "Empty"), ("x".repeat(MAX_LOCATOR_BYTES + 1), "TooLong")]
    {
        w.send(w.host, w.provider, node(OSLO, &locator)).refused_as(error);
        w.send(w.studio, w.tenant, kms(VAULT, &locator)).refused_as(error);
    }
}
