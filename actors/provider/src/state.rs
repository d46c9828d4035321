//! What the provider actor stores.

use surety_api::fabric::provider::{Constructor, Invoice, Node};
use surety_api::fabric::{Error, Level, Member, NodeId, ProviderId, SpaceId, TenantId};
use surety_api::{ActorID, Result, TokenAmount, wire};
use surety_fabric::{HasRoster, Keys, Party, Roster};
use surety_runtime::{Context, Map};

pub use crate::tab::Tab;

/// The provider actor's root.
#[wire]
pub struct State {
    /// The actor that pays bills.
    pub tenant_actor: ActorID,
    /// The providers of all spaces.
    pub providers: Roster<Provider>,
}

/// A provider and all under it.
#[wire]
pub struct Provider {
    /// Its space.
    pub space: SpaceId,
    /// Its keys.
    pub keys: Keys,
    /// Its nodes.
    pub nodes: Map<NodeId, Node, 1>,
    /// Its bills, kept so that each id works once.
    pub invoices: Map<String, Invoice, 1>,
    /// What it has billed and not yet claimed.
    pub earnings: TokenAmount,
    /// Which readings its bills to each tenant have answered for.
    pub tabs: Map<TenantId, Tab>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        Ok(Self {
            tenant_actor: ctx.resolve(&params.tenant_actor)?,
            providers: Roster::new(ctx.resolve(&params.space_actor)?),
        })
    }
}

impl Provider {
    pub(crate) fn node(&self, node: NodeId) -> Result<Node> {
        Ok(self.nodes.get(&node)?.ok_or(Error::UnknownNode { node })?)
    }
}

impl HasRoster for State {
    type Party = Provider;

    fn roster(&self) -> &Roster<Provider> {
        &self.providers
    }

    fn roster_mut(&mut self) -> &mut Roster<Provider> {
        &mut self.providers
    }
}

impl Party for Provider {
    const LADDER: &[Level] = &[Level::Node, Level::Admin];

    fn member(id: ProviderId) -> Member {
        Member::Provider(id)
    }

    fn space(&self) -> SpaceId {
        self.space
    }

    fn keys(&self) -> &Keys {
        &self.keys
    }

    fn keys_mut(&mut self) -> &mut Keys {
        &mut self.keys
    }

    fn funds(&self) -> &TokenAmount {
        &self.earnings
    }
}
