//! Content objects and their heads.

use surety_api::fabric::tenant::{
    ContentObject, CreateContentObject, DeleteContentObject, Event, GetContentObject,
    ListContentObjects, SetHeadVersion,
};
use surety_api::fabric::{ContentObjectId, Error, Level, Listed};
use surety_api::{Page, Result, ensure};
use surety_runtime::Context;

use crate::state::{Object, State};

pub fn create_content_object(
    ctx: &Context,
    state: &mut State,
    params: CreateContentObject,
) -> Result<()> {
    let CreateContentObject { tenant: id, object } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Content)?;
    ensure!(!tenant.objects.contains(&object)?, Error::ContentObjectExists { object });
    tenant.objects.set(&object, Object::default());
    state.tenants.set(id, tenant);
    ctx.emit(Event::ContentObjectCreated { tenant: id, object });
    Ok(())
}

pub fn set_head_version(ctx: &Context, state: &mut State, params: SetHeadVersion) -> Result<()> {
    let SetHeadVersion { tenant: id, object: object_id, version } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Content)?;
    let mut object = tenant.object(object_id)?;
    if let Some(version) = version {
        object.newest_head = object.newest_head.max(Some(object.commit(version)?.place()));
    }
    if object.summary.head_version != version {
        object.summary.head_version = version;
        tenant.objects.set(&object_id, object);
        state.tenants.set(id, tenant);
        ctx.emit(Event::HeadVersionSet { tenant: id, object: object_id, version });
    }
    Ok(())
}

pub fn delete_content_object(
    ctx: &Context,
    state: &mut State,
    params: DeleteContentObject,
) -> Result<()> {
    let DeleteContentObject { tenant: id, object } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Content)?;
    let count = tenant.object(object)?.summary.version_count;
    ensure!(count == 0, Error::ContentObjectHasVersions { count });
    tenant.objects.remove(&object);
    state.tenants.set(id, tenant);
    ctx.emit(Event::ContentObjectDeleted { tenant: id, object });
    Ok(())
}

pub fn get_content_object(
    _: &Context,
    state: &State,
    params: GetContentObject,
) -> Result<ContentObject> {
    Ok(state.tenants.get(params.tenant)?.object(params.object)?.summary)
}

pub fn list_content_objects(
    _: &Context,
    state: &State,
    params: ListContentObjects,
) -> Result<Page<Listed<ContentObjectId, ContentObject>>> {
    let objects = state.tenants.get(params.tenant)?.objects.page(&params.paging)?;
    Ok(objects.map(|(id, object)| Listed { id, record: object.summary }))
}
