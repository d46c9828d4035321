//! Creating and reading providers.

use surety_api::fabric::provider::{
    CreateProvider, Event, GetProvider, GetSettings, ProviderInfo, Settings,
};
use surety_api::{Result, TokenAmount, Zero};
use surety_fabric::Keys;
use surety_runtime::{Context, Map};

use crate::state::{Provider, State};

pub fn create_provider(ctx: &Context, state: &mut State, params: CreateProvider) -> Result<()> {
    let (CreateProvider { space, provider: id }, root) = (params, ctx.caller());
    let provider = Provider {
        space,
        keys: Keys::new(root),
        nodes: Map::default(),
        invoices: Map::default(),
        earnings: TokenAmount::zero(),
        tabs: Map::default(),
    };
    state.providers.enrol(ctx, id, provider);
    ctx.emit(Event::ProviderCreated { provider: id, space, root });
    Ok(())
}

pub fn get_provider(_: &Context, state: &State, params: GetProvider) -> Result<ProviderInfo> {
    let Provider { space, keys, earnings, .. } = state.providers.get(params.provider)?;
    Ok(ProviderInfo { space, root: keys.root, next_root: keys.next_root, earnings })
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(Settings { space_actor: state.providers.space_actor, tenant_actor: state.tenant_actor })
}
