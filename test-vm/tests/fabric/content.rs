//! Content objects, and a version's life after its commit.

use surety_api::fabric::tenant::{
    ContentObject, CreateContentObject, DeleteContentObject, DeleteVersion, Event, FinalizeVersion,
    GetContentObject, GetVersion, SetHeadVersion,
};
use surety_api::fabric::{Error, Member, VersionCommitMessage, VersionId};
use surety_test_vm::Outcome;

use crate::world::*;

/// The trailer's head and its number of versions.
fn trailer(w: &World) -> (Option<VersionId>, u32) {
    let object = w.chain.query(w.tenant, GetContentObject { tenant: STUDIO, object: TRAILER });
    (object.head_version, object.version_count)
}

fn finalizing(w: &World, version: VersionId) -> FinalizeVersion {
    FinalizeVersion { provider: NORTH, tenant: STUDIO, object: TRAILER, version, ts: w.now() }
}

fn set_head(w: &mut World, version: Option<VersionId>) -> Outcome<SetHeadVersion> {
    w.send(w.editor, w.tenant, SetHeadVersion { tenant: STUDIO, object: TRAILER, version })
}

fn delete(w: &mut World, version: VersionId) -> Outcome<DeleteVersion> {
    w.send(w.editor, w.tenant, DeleteVersion { tenant: STUDIO, object: TRAILER, version })
}

#[test]
fn an_object_starts_empty_and_its_id_is_its_tenants_own() {
    let mut w = world();
    let (tenant, object) = (PAPER, TRAILER);
    w.commit(w.message(FIRST)).ok();
    w.send(w.rival, w.tenant, CreateContentObject { tenant, object })
        .emitted(Event::ContentObjectCreated { tenant, object });
    assert_eq!(
        w.chain.query(w.tenant, GetContentObject { tenant, object }),
        ContentObject { head_version: None, version_count: 0 }
    );
    w.send(w.editor, w.tenant, CreateContentObject { tenant: STUDIO, object })
        .refused(Error::ContentObjectExists { object });
}

#[test]
fn an_object_is_deleted_only_after_its_versions() {
    let mut w = world();
    let (tenant, object, version) = (STUDIO, TRAILER, FIRST);
    w.commit(w.message(version)).ok();
    w.send(w.editor, w.tenant, DeleteContentObject { tenant, object })
        .refused(Error::ContentObjectHasVersions { count: 1 });
    delete(&mut w, version).emitted(Event::VersionDeleted { tenant, object, version });
    w.send(w.editor, w.tenant, DeleteContentObject { tenant, object })
        .emitted(Event::ContentObjectDeleted { tenant, object });

    let gone = Error::UnknownContentObject { object };
    w.chain.try_query(w.tenant, GetContentObject { tenant, object }).refused(gone.clone());
    w.send(w.editor, w.tenant, DeleteContentObject { tenant, object }).refused(gone.clone());
    w.send(w.node, w.tenant, finalizing(&w, version)).refused(gone.clone());
    set_head(&mut w, None).refused(gone.clone());
    delete(&mut w, version).refused(gone);
}

#[test]
fn finalizing_happens_once_and_moves_the_head_if_the_tenant_said_so() {
    let mut w = world();
    let (tenant, object, version) = (STUDIO, TRAILER, FIRST);
    w.commit(VersionCommitMessage { set_head_on_finalize: true, ..w.message(FIRST) }).ok();
    w.commit(w.message(SECOND)).ok();
    assert_eq!(trailer(&w), (None, 2));

    w.chain.advance(1000);
    let ts = w.now() - 5;
    w.send(w.node, w.tenant, FinalizeVersion { ts, ..finalizing(&w, FIRST) })
        .emitted(Event::VersionFinalized { tenant, object, version, ts })
        .emitted(Event::HeadVersionSet { tenant, object, version: Some(FIRST) });
    w.send(w.node, w.tenant, finalizing(&w, SECOND)).ok();
    assert_eq!(trailer(&w), (Some(FIRST), 2));
    assert_eq!(
        w.chain.query(w.tenant, GetVersion { tenant, object, version }).ts_finalized,
        Some(ts)
    );

    // Finalizing again would take the head back from the tenant's choice.
    set_head(&mut w, Some(SECOND)).ok();
    w.send(w.node, w.tenant, finalizing(&w, FIRST)).refused(Error::VersionAlreadyFinalized);
}

#[test]
fn finalizing_moves_the_head_only_past_every_version_that_has_been_it() {
    let mut w = world();
    let (oldest, newest) = (id("oldest"), id("newest"));
    // The provider chooses the order of commits, so that decides only within one second.
    for (version, age) in [(newest, 0), (FIRST, 1), (SECOND, 1), (oldest, 2)] {
        let message = w.message(version);
        w.commit(VersionCommitMessage {
            ts: message.ts - age,
            set_head_on_finalize: true,
            ..message
        })
        .ok();
    }
    let finalize = |w: &mut World, version| {
        w.send(w.node, w.tenant, finalizing(w, version)).ok();
        trailer(w).0
    };
    let mut in_turn = w.clone();
    for version in [oldest, FIRST, SECOND, newest] {
        assert_eq!(finalize(&mut in_turn, version), Some(version));
    }

    assert_eq!([SECOND, FIRST].map(|version| finalize(&mut w, version)), [Some(SECOND); 2]);
    set_head(&mut w, Some(newest)).ok();
    set_head(&mut w, None).ok();
    assert_eq!([oldest, newest].map(|version| finalize(&mut w, version)), [None; 2]);
}

#[test]
fn only_the_originator_finalizes_and_with_a_recent_time() {
    let mut w = world();
    w.commit(w.message(FIRST)).ok();
    w.join(w.stranger, Member::Provider(NEW));
    w.send(w.stranger, w.tenant, FinalizeVersion { provider: NEW, ..finalizing(&w, FIRST) })
        .refused(Error::NotTheOriginator { originator: NORTH });

    let (earliest, latest) = (w.now() - 3600, w.now() + 300);
    for had in [earliest - 1, latest + 1] {
        w.send(w.node, w.tenant, FinalizeVersion { ts: had, ..finalizing(&w, FIRST) })
            .refused(Error::TimestampNotRecent { had, earliest, latest });
    }
    let (had, committed) = (w.now() - 1, w.now());
    w.send(w.node, w.tenant, FinalizeVersion { ts: had, ..finalizing(&w, FIRST) })
        .refused(Error::FinalizedBeforeCommit { had, committed });
}

#[test]
fn the_head_is_deleted_only_once_it_is_moved_or_cleared() {
    let mut w = world();
    let moved = |version| Event::HeadVersionSet { tenant: STUDIO, object: TRAILER, version };
    w.commit(w.message(FIRST)).ok();
    w.commit(w.message(SECOND)).ok();
    set_head(&mut w, Some(FIRST)).emitted(moved(Some(FIRST)));
    delete(&mut w, FIRST).refused(Error::VersionIsHead);

    set_head(&mut w, Some(SECOND)).ok();
    delete(&mut w, FIRST).ok();
    assert_eq!(trailer(&w), (Some(SECOND), 1));
    set_head(&mut w, None).emitted(moved(None));
    delete(&mut w, SECOND).ok();
    assert_eq!(trailer(&w), (None, 0));
}

#[test]
fn an_unknown_version_is_named() {
    let mut w = world();
    let unknown = Error::UnknownVersion { version: FIRST };
    set_head(&mut w, Some(FIRST)).refused(unknown.clone());
    delete(&mut w, FIRST).refused(unknown.clone());
    w.send(w.node, w.tenant, finalizing(&w, FIRST)).refused(unknown.clone());
    let get = GetVersion { tenant: STUDIO, object: TRAILER, version: FIRST };
    w.chain.try_query(w.tenant, get).refused(unknown);
}
