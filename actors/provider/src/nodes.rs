//! A provider's nodes.

use surety_api::fabric::provider::{
    ConfirmNode, CreateNode, Event, GetNode, ListNodes, Node, RemoveNode, SetNodeLocator,
};
use surety_api::fabric::{Error, Level, Listed, Member, NodeId};
use surety_api::{Page, Result, ensure};
use surety_fabric::{existing_actor, require_bond};
use surety_runtime::Context;

use crate::state::State;

pub fn create_node(ctx: &Context, state: &mut State, params: CreateNode) -> Result<()> {
    let CreateNode { provider: id, node, locator, key } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    ensure!(!locator.is_empty(), surety_api::Error::empty("locator"));
    ensure!(!provider.nodes.contains(&node)?, Error::NodeExists { node });
    let standing = state.providers.standing(ctx, Member::Provider(id))?;
    require_bond(standing.member, standing.bond, standing.required_bond)?;

    provider.nodes.set(&node, Node { pending: true, locator: locator.clone() });
    ctx.emit(Event::NodeCreated { provider: id, node, locator });
    if let Some(key) = key {
        let key = existing_actor(ctx, &key)?;
        if provider.keys.level_of(key)? == Level::None {
            provider.keys.set_level(ctx, id, key, Level::Node);
        }
    }
    state.providers.set(id, provider);
    Ok(())
}

pub fn confirm_node(ctx: &Context, state: &mut State, params: ConfirmNode) -> Result<()> {
    let ConfirmNode { provider: id, node } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Node)?;
    if let Node { pending: true, locator } = provider.node(node)? {
        provider.nodes.set(&node, Node { pending: false, locator });
        state.providers.set(id, provider);
        ctx.emit(Event::NodeConfirmed { provider: id, node });
    }
    Ok(())
}

pub fn set_node_locator(ctx: &Context, state: &mut State, params: SetNodeLocator) -> Result<()> {
    let SetNodeLocator { provider: id, node, locator } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    ensure!(!locator.is_empty(), surety_api::Error::empty("locator"));
    let moved = Node { locator: locator.clone(), ..provider.node(node)? };
    provider.nodes.set(&node, moved);
    state.providers.set(id, provider);
    ctx.emit(Event::NodeLocatorSet { provider: id, node, locator });
    Ok(())
}

pub fn remove_node(ctx: &Context, state: &mut State, params: RemoveNode) -> Result<()> {
    let RemoveNode { provider: id, node } = params;
    let mut provider = state.providers.get_as(ctx, id, Level::Admin)?;
    provider.nodes.take(&node)?.ok_or(Error::UnknownNode { node })?;
    state.providers.set(id, provider);
    ctx.emit(Event::NodeRemoved { provider: id, node });
    Ok(())
}

pub fn get_node(_: &Context, state: &State, params: GetNode) -> Result<Node> {
    state.providers.get(params.provider)?.node(params.node)
}

pub fn list_nodes(
    _: &Context,
    state: &State,
    params: ListNodes,
) -> Result<Page<Listed<NodeId, Node>>> {
    Ok(state.providers.get(params.provider)?.nodes.page(&params.paging)?.map(Listed::from))
}
