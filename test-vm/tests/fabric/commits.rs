//! What a tenant signs, and which signatures commit a version.

use serde_json::{Value, json};
use surety_api::fabric::tenant::{
    CreateContentObject, DeleteContentObject, DeleteVersion, Event, GetVersion, Version,
};
use surety_api::fabric::{Error, Level, Member, VersionCommitMessage};
use surety_api::signing::{Domain, Payload};
use surety_api::{Bytes, Document, Error as Common};
use surety_human::{NoNames, from_json};
use surety_test_vm::{KeyKind, Outcome};

use crate::world::*;

const VECTORS: &str = include_str!("../../../fixtures/vectors/version-commit-scale.json");

#[test]
fn the_signed_bytes_are_those_of_the_polkadot_js_codec() {
    let file: Value = serde_json::from_str(VECTORS).unwrap();
    let bytes = |hex: &Value| from_json::<Bytes>(hex, &NoNames).unwrap().0;
    let [chain_id, actor] = ["chain_id", "actor"].map(|key| file[key].as_u64().unwrap());

    let mut sizes = Vec::new();
    for vector in file["vectors"].as_array().unwrap() {
        let mut fields = json!({});
        for key in ["originator", "tenant_id", "content_object_id", "version_id", "kms_id"] {
            fields[key] = file[key].clone();
        }
        for key in ["tlp_size", "ts", "set_head_on_finalize"] {
            fields[key] = vector[key].clone();
        }
        let message: VersionCommitMessage = from_json(&fields, &NoNames).unwrap();
        assert_eq!(message.scale(), bytes(&vector["scale"]), "{vector}");
        let signed = [bytes(&file["prefix"]), bytes(&vector["scale"])].concat();
        assert_eq!(message.payload(Domain { chain_id, actor }), Payload::Message(signed));
        sizes.push(message.tlp_size);
    }
    for boundary in [6, 14, 30, 32, 40, 48, 56].map(|bits| 1u64 << bits) {
        assert!(sizes.contains(&(boundary - 1)) && sizes.contains(&boundary), "{boundary}");
    }
}

#[test]
fn each_kind_of_key_signs_under_either_of_its_addresses() {
    for kind in [KeyKind::Secp256k1, KeyKind::Bls, KeyKind::Delegated] {
        let mut w = world();
        let signer = w.chain.account_of(kind, "signer");
        w.grant(TENANT, signer, Level::Content);
        let by_key = w.signed_by(signer, w.message(FIRST));
        let mut by_id = w.signed_by(signer, w.message(SECOND));
        by_id.commit.signer = address(signer);

        for (version, commit) in [(FIRST, by_key), (SECOND, by_id)] {
            let (tenant, object, originator) = (STUDIO, TRAILER, NORTH);
            let mut altered = commit.clone();
            altered.commit.message.tlp_size += 1;
            w.send(w.node, w.tenant, altered).refused_as("BadSignature");
            w.send(w.node, w.tenant, commit).emitted(Event::VersionCommitted {
                tenant,
                object,
                version,
                originator,
                signer,
            });
            assert_eq!(
                w.chain.query(w.tenant, GetVersion { tenant, object, version }),
                Version {
                    originator,
                    tlp_size: 70_000,
                    ts_committed: w.now(),
                    ts_finalized: None,
                    set_head_on_finalize: false,
                    kms_id: VAULT,
                }
            );
        }
    }
}

#[test]
fn a_forged_signature_is_refused() {
    let mut w = world();
    let genuine = w.signed_by(w.editor, w.message(FIRST));
    let (signer, domain) = (genuine.commit.signer, w.chain.domain(w.tenant));
    let sign = |key, domain| w.chain.sign_for(key, domain, w.message(FIRST)).signature;
    let forgeries = [
        sign(w.node, domain),
        sign(w.editor, Domain { chain_id: domain.chain_id + 1, ..domain }),
        sign(w.editor, Domain { actor: w.provider, ..domain }),
        Bytes(w.chain.key(w.editor).unwrap().sign(&w.message(FIRST).scale()).unwrap()),
        Bytes(genuine.commit.signature[..64].into()),
        Bytes(vec![0; 65]),
        Bytes(vec![0; 96]),
        Bytes(Vec::new()),
    ];
    for signature in forgeries {
        let mut forged = genuine.clone();
        forged.commit.signature = signature;
        w.send(w.node, w.tenant, forged).refused(Common::BadSignature { signer });
    }
    w.send(w.node, w.tenant, genuine).ok();
}

#[test]
fn the_signature_covers_every_field() {
    let mut w = world();
    w.join(w.host, Member::Provider(NEW));
    w.join(w.editor, Member::Tenant(NEW));
    let genuine = w.signed_by(w.editor, w.message(FIRST));
    let changes: [fn(&mut VersionCommitMessage); 8] = [
        |message| message.originator = NEW,
        |message| message.tenant_id = NEW,
        |message| message.content_object_id = NEW,
        |message| message.version_id = SECOND,
        |message| message.tlp_size += 1,
        |message| message.ts += 1,
        |message| message.set_head_on_finalize = true,
        |message| message.kms_id = NEW,
    ];
    for change in changes {
        let mut altered = genuine.clone();
        change(&mut altered.commit.message);
        w.send(w.host, w.tenant, altered)
            .refused(Common::BadSignature { signer: genuine.commit.signer });
    }
}

#[test]
fn a_key_that_has_lost_its_level_signs_in_vain() {
    let mut w = world();
    let commit = w.signed_by(w.editor, w.message(FIRST));
    w.grant(TENANT, w.editor, Level::None);
    let (account, had, needed) = (w.editor, Level::None, Level::Content);
    w.send(w.node, w.tenant, commit).refused(Error::KeyLevelTooLow { account, had, needed });
}

#[test]
fn a_commit_must_be_recent_to_the_second() {
    let mut w = world();
    let (earliest, latest) = (w.now() - 3600, w.now() + 300);
    for had in [0, earliest - 1, latest + 1, w.now() * 1000] {
        w.commit(VersionCommitMessage { ts: had, ..w.message(FIRST) })
            .refused(Error::TimestampNotRecent { had, earliest, latest });
    }
    w.commit(VersionCommitMessage { ts: earliest, ..w.message(FIRST) }).ok();
    w.commit(VersionCommitMessage { ts: latest, ..w.message(SECOND) }).ok();
}

#[test]
fn a_provider_of_another_space_cannot_commit_even_with_consent() {
    let mut w = world();
    let commit =
        w.signed_by(w.editor, VersionCommitMessage { originator: SOUTH, ..w.message(FIRST) });
    let member = Member::Provider(SOUTH);
    w.send(w.rival, w.tenant, commit).refused(Error::OtherSpace {
        member,
        had: NEWS,
        needed: FILMS,
    });
}

#[test]
fn all_that_a_commit_names_must_exist() {
    let mut w = world();
    let sound = || world().message(FIRST);
    w.commit(VersionCommitMessage { originator: NEW, ..sound() })
        .refused(Error::UnknownMember { member: Member::Provider(NEW) });
    w.commit(VersionCommitMessage { tenant_id: NEW, ..sound() })
        .refused(Error::UnknownMember { member: Member::Tenant(NEW) });
    w.commit(VersionCommitMessage { content_object_id: NEW, ..sound() })
        .refused(Error::UnknownContentObject { object: NEW });
    w.commit(VersionCommitMessage { kms_id: NEW, ..sound() })
        .refused(Error::UnknownKms { kms: NEW });
}

fn delete_first(w: &mut World) -> Outcome<DeleteVersion> {
    w.send(w.editor, w.tenant, DeleteVersion { tenant: STUDIO, object: TRAILER, version: FIRST })
}

#[test]
fn a_replay_restores_no_version_even_in_a_new_object() {
    let mut w = world();
    let ahead = VersionCommitMessage { ts: w.now() + 300, ..w.message(FIRST) };
    w.commit(ahead.clone()).ok();
    w.commit(ahead.clone()).refused(Error::VersionExists { version: FIRST });

    delete_first(&mut w).ok();
    let after = ahead.ts;
    w.commit(ahead.clone()).refused(Error::VersionWasDeleted { after });
    w.send(w.editor, w.tenant, DeleteContentObject { tenant: STUDIO, object: TRAILER }).ok();
    w.send(w.editor, w.tenant, CreateContentObject { tenant: STUDIO, object: TRAILER }).ok();
    w.commit(ahead).refused(Error::VersionWasDeleted { after });

    w.chain.advance(1);
    w.commit(VersionCommitMessage { ts: after + 1, ..w.message(FIRST) }).ok();
}

#[test]
fn a_deletion_also_voids_consent_that_was_never_used() {
    let mut w = world();
    w.commit(w.message(FIRST)).ok();
    w.chain.advance(2);
    let spare = w.message(FIRST);
    w.chain.advance(2);
    delete_first(&mut w).ok();
    let after = w.now();
    w.commit(spare).refused(Error::VersionWasDeleted { after });
}
