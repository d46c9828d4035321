//! Reading the state of earlier formats. Only the host runs this.

use surety_api::fabric::provider::{Invoice, Node};
use surety_api::fabric::{NodeId, SpaceId};
use surety_api::{ActorID, Error, Result, TokenAmount, wire};
use surety_fabric::{Keys, Roster};
use surety_runtime::{Map, state};

use crate::state::{Provider, State};

#[wire]
struct Format1 {
    tenant_actor: ActorID,
    providers: Roster<Provider1>,
}

#[wire]
struct Provider1 {
    space: SpaceId,
    keys: Keys,
    nodes: Map<NodeId, Node, 1>,
    invoices: Map<String, Invoice, 1>,
    earnings: TokenAmount,
}

/// No space of format 1 followed the readings, so no provider has a tab.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let providers = Roster::converted_from(old.providers, |provider| {
        let Provider1 { space, keys, nodes, invoices, earnings } = provider;
        Ok(Provider { space, keys, nodes, invoices, earnings, tabs: Map::default() })
    })?;
    state::encode(&State { tenant_actor: old.tenant_actor, providers })
}
