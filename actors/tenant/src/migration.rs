//! Reading the state of earlier formats. Only the host runs this.

use surety_api::fabric::tenant::{BillingCap, ContentObject, Kms, Recency, Version};
use surety_api::fabric::{ContentObjectId, KmsId, ProviderId, SpaceId, VersionId};
use surety_api::{ActorID, Error, Result, TokenAmount, wire};
use surety_fabric::{Keys, Roster};
use surety_runtime::{Map, state};

use crate::state::{Commit, Object, State, Tenant};

#[wire]
struct Format1 {
    provider_actor: ActorID,
    recency: Recency,
    tenants: Roster<Tenant1>,
}

#[wire]
struct Tenant1 {
    space: SpaceId,
    keys: Keys,
    kms: Map<KmsId, Kms, 1>,
    objects: Map<ContentObjectId, Object1, 1>,
    deleted: Map<(ContentObjectId, VersionId), u64>,
    caps: Map<ProviderId, BillingCap>,
    balance: TokenAmount,
}

#[wire]
struct Object1 {
    summary: ContentObject,
    versions: Map<VersionId, Version, 1>,
}

/// Every object learns the order of its versions, and the newest that has been its head.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let tenants = Roster::converted_from(old.tenants, tenant)?;
    state::encode(&State { provider_actor: old.provider_actor, recency: old.recency, tenants })
}

fn tenant(old: Tenant1) -> Result<Tenant> {
    let mut objects = Map::default();
    for (id, old_object) in old.objects.entries()? {
        objects.set(&id, object(old_object)?);
    }
    let Tenant1 { space, keys, kms, deleted, caps, balance, .. } = old;
    let (stopped_caps, withdrawal) = (Map::default(), None);
    Ok(Tenant { space, keys, kms, objects, deleted, caps, balance, stopped_caps, withdrawal })
}

fn object(old: Object1) -> Result<Object> {
    let head = old.summary.head_version;
    let was_head = |id: &VersionId, version: &Version| {
        head == Some(*id) || (version.set_head_on_finalize && version.ts_finalized.is_some())
    };
    // Format 1 did not store the order of commits. Of versions that were signed in one second,
    // those that have yet to be the head count as the newer.
    let mut versions = old.versions.entries()?;
    versions.sort_by_key(|(id, version)| (version.ts_committed, !was_head(id, version)));

    let mut object = Object { summary: old.summary, ..Object::default() };
    for (id, version) in versions {
        object.commit_count += 1;
        let commit = Commit { version, number: object.commit_count };
        if was_head(&id, &commit.version) {
            object.newest_head = Some(commit.place());
        }
        object.versions.set(&id, commit);
    }
    Ok(object)
}
