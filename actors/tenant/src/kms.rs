//! A tenant's key management services.

use surety_api::fabric::tenant::{AddKms, Event, GetKms, Kms, ListKms, RemoveKms, SetKmsLocator};
use surety_api::fabric::{Error, KmsId, Level, Listed};
use surety_api::{Page, Result, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn add_kms(ctx: &Context, state: &mut State, params: AddKms) -> Result<()> {
    let AddKms { tenant: id, kms, locator } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Admin)?;
    ensure!(!locator.is_empty(), surety_api::Error::empty("locator"));
    ensure!(!tenant.kms.contains(&kms)?, Error::KmsExists { kms });
    tenant.kms.set(&kms, Kms { locator: locator.clone() });
    state.tenants.set(id, tenant);
    ctx.emit(Event::KmsAdded { tenant: id, kms, locator });
    Ok(())
}

pub fn set_kms_locator(ctx: &Context, state: &mut State, params: SetKmsLocator) -> Result<()> {
    let SetKmsLocator { tenant: id, kms, locator } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Admin)?;
    ensure!(!locator.is_empty(), surety_api::Error::empty("locator"));
    tenant.kms(kms)?;
    tenant.kms.set(&kms, Kms { locator: locator.clone() });
    state.tenants.set(id, tenant);
    ctx.emit(Event::KmsLocatorSet { tenant: id, kms, locator });
    Ok(())
}

pub fn remove_kms(ctx: &Context, state: &mut State, params: RemoveKms) -> Result<()> {
    let RemoveKms { tenant: id, kms } = params;
    let mut tenant = state.tenants.get_as(ctx, id, Level::Admin)?;
    tenant.kms.take(&kms)?.ok_or(Error::UnknownKms { kms })?;
    state.tenants.set(id, tenant);
    ctx.emit(Event::KmsRemoved { tenant: id, kms });
    Ok(())
}

pub fn get_kms(_: &Context, state: &State, params: GetKms) -> Result<Kms> {
    state.tenants.get(params.tenant)?.kms(params.kms)
}

pub fn list_kms(_: &Context, state: &State, params: ListKms) -> Result<Page<Listed<KmsId, Kms>>> {
    Ok(state.tenants.get(params.tenant)?.kms.page(&params.paging)?.map(Listed::from))
}
