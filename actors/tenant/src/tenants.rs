//! Creating and reading tenants.

use surety_api::fabric::tenant::{
    CreateTenant, Event, GetSettings, GetTenant, Settings, TenantInfo,
};
use surety_api::{Result, TokenAmount, Zero};
use surety_fabric::Keys;
use surety_runtime::{Context, Map};

use crate::state::{State, Tenant};

pub fn create_tenant(ctx: &Context, state: &mut State, params: CreateTenant) -> Result<()> {
    let (CreateTenant { space, tenant: id }, root) = (params, ctx.caller());
    let tenant = Tenant {
        space,
        keys: Keys::new(root),
        kms: Map::default(),
        objects: Map::default(),
        deleted: Map::default(),
        caps: Map::default(),
        balance: TokenAmount::zero(),
        stopped_caps: Map::default(),
        withdrawal: None,
    };
    state.tenants.enrol(ctx, id, tenant);
    ctx.emit(Event::TenantCreated { tenant: id, space, root });
    Ok(())
}

pub fn get_tenant(_: &Context, state: &State, params: GetTenant) -> Result<TenantInfo> {
    let Tenant { space, keys, balance, .. } = state.tenants.get(params.tenant)?;
    Ok(TenantInfo { space, root: keys.root, next_root: keys.next_root, balance })
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(Settings {
        space_actor: state.tenants.space_actor,
        provider_actor: state.provider_actor,
        recency: state.recency,
    })
}
