//! The life of a version: committed, finalized, deleted.

use surety_api::fabric::members::GetKeyLevel;
use surety_api::fabric::space::CheckPartners;
use surety_api::fabric::tenant::{
    CommitVersion, DeleteVersion, Event, FinalizeVersion, GetVersion, ListVersions, Version,
};
use surety_api::fabric::{Error, Level, Listed, ProviderId, VersionCommitMessage, VersionId};
use surety_api::{ActorID, Address, Page, Result, Signed, ensure};
use surety_fabric::require_level;
use surety_runtime::Context;

use crate::rules::require_recent;
use crate::state::{Commit, State, Tenant};

pub fn commit_version(ctx: &Context, state: &mut State, params: CommitVersion) -> Result<()> {
    let VersionCommitMessage {
        originator,
        tenant_id,
        content_object_id: object_id,
        version_id,
        tlp_size,
        ts,
        set_head_on_finalize,
        kms_id,
    } = params.commit.message;
    require_node_key(ctx, state, originator)?;
    let mut tenant = state.tenants.get(tenant_id)?;
    let signer = content_signer(ctx, &tenant, &params.commit)?;
    require_recent(state.recency, ctx.timestamp(), ts)?;
    let partners = CheckPartners { provider: originator, tenant: tenant_id };
    ctx.query(state.tenants.space_actor, &partners)?;
    tenant.kms(kms_id)?;
    let mut object = tenant.object(object_id)?;
    ensure!(!object.versions.contains(&version_id)?, Error::VersionExists { version: version_id });
    if let Some(after) = tenant.deleted.get(&(object_id, version_id))? {
        ensure!(ts > after, Error::VersionWasDeleted { after });
    }

    let version = Version {
        originator,
        tlp_size,
        ts_committed: ts,
        ts_finalized: None,
        set_head_on_finalize,
        kms_id,
    };
    object.commit_count += 1;
    object.versions.set(&version_id, Commit { version, number: object.commit_count });
    object.summary.version_count += 1;
    tenant.objects.set(&object_id, object);
    state.tenants.set(tenant_id, tenant);
    ctx.emit(Event::VersionCommitted {
        tenant: tenant_id,
        object: object_id,
        version: version_id,
        originator,
        signer,
    });
    Ok(())
}

pub fn finalize_version(ctx: &Context, state: &mut State, params: FinalizeVersion) -> Result<()> {
    let FinalizeVersion { provider, tenant: id, object: object_id, version: version_id, ts } =
        params;
    require_node_key(ctx, state, provider)?;
    let mut tenant = state.tenants.get(id)?;
    let mut object = tenant.object(object_id)?;
    let mut commit = object.commit(version_id)?;
    let Version { originator, ts_committed: committed, ts_finalized, .. } = commit.version;
    ensure!(provider == originator, Error::NotTheOriginator { originator });
    ensure!(ts_finalized.is_none(), Error::VersionAlreadyFinalized);
    require_recent(state.recency, ctx.timestamp(), ts)?;
    ensure!(ts >= committed, Error::FinalizedBeforeCommit { had: ts, committed });

    ctx.emit(Event::VersionFinalized { tenant: id, object: object_id, version: version_id, ts });
    let (head, place) = (Some(version_id), Some(commit.place()));
    if commit.version.set_head_on_finalize && place > object.newest_head {
        (object.summary.head_version, object.newest_head) = (head, place);
        ctx.emit(Event::HeadVersionSet { tenant: id, object: object_id, version: head });
    }
    commit.version.ts_finalized = Some(ts);
    object.versions.set(&version_id, commit);
    tenant.objects.set(&object_id, object);
    state.tenants.set(id, tenant);
    Ok(())
}

pub fn delete_version(ctx: &Context, state: &mut State, params: DeleteVersion) -> Result<()> {
    let DeleteVersion { tenant: id, object: object_id, version: version_id } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Content)?;
    let mut object = tenant.object(object_id)?;
    let version = object.commit(version_id)?.version;
    ensure!(object.summary.head_version != Some(version_id), Error::VersionIsHead);

    // Voids the message that was used, even if it was dated ahead, and any other dated until now.
    tenant.deleted.set(&(object_id, version_id), version.ts_committed.max(ctx.timestamp()));
    object.versions.remove(&version_id);
    object.summary.version_count -= 1;
    tenant.objects.set(&object_id, object);
    state.tenants.set(id, tenant);
    ctx.emit(Event::VersionDeleted { tenant: id, object: object_id, version: version_id });
    Ok(())
}

pub fn get_version(_: &Context, state: &State, params: GetVersion) -> Result<Version> {
    Ok(state.tenants.get(params.tenant)?.object(params.object)?.commit(params.version)?.version)
}

pub fn list_versions(
    _: &Context,
    state: &State,
    params: ListVersions,
) -> Result<Page<Listed<VersionId, Version>>> {
    let object = state.tenants.get(params.tenant)?.object(params.object)?;
    Ok(object
        .versions
        .page(&params.paging)?
        .map(|(id, commit)| Listed { id, record: commit.version }))
}

/// The caller check of the methods that providers' nodes send.
fn require_node_key(ctx: &Context, state: &State, provider: ProviderId) -> Result<()> {
    let question = GetKeyLevel { id: provider, account: Address::new_id(ctx.caller()) };
    require_level(ctx, ctx.query(state.provider_actor, &question)?, Level::Node)
}

/// Who signed a commit, if the signature holds and the key may sign for the tenant.
fn content_signer(
    ctx: &Context,
    tenant: &Tenant,
    commit: &Signed<VersionCommitMessage>,
) -> Result<ActorID> {
    let account = ctx.signer_of(commit)?;
    let (had, needed) = (tenant.keys.level_of(account)?, Level::Content);
    ensure!(had >= needed, Error::KeyLevelTooLow { account, had, needed });
    Ok(account)
}
