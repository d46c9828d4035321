//! A blocking client for any node that speaks Lotus's JSON-RPC.

mod call;
mod delivery;
mod ethereum;
mod events;
mod follower;
mod sender;
mod snapshot;
mod transport;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, Cid, wire};

pub use call::{Call, Reply};
pub use delivery::{Delivery, Pushed, Standing};
pub use follower::Follower;
pub use sender::{Overrides, Priced, Sender, Signer};
pub use snapshot::Snapshot;
pub use transport::Error;
use transport::Transport;

use crate::Endpoint;
use crate::api::{self, Kind, Rpc};
use crate::types::{Actor, Addr, Link, TipSet, TipSetKey};

/// A connection to a node. Clones share it.
#[derive(Clone)]
pub struct Client(Arc<Transport>);

impl Client {
    /// Reads `FULLNODE_API_INFO`. Nothing is contacted yet.
    ///
    /// `timeout` bounds the wait for a receipt, and for a node that has stopped answering.
    pub fn new(api_info: &str, timeout: Duration) -> Result<Self> {
        Ok(Self(Arc::new(Transport::new(Endpoint::parse_list(api_info)?, timeout)?)))
    }

    /// Calls a method. If the answer is lost, it is called again only where that does no harm.
    pub fn request<P: Serialize, R: DeserializeOwned>(
        &self,
        method: Rpc<P, R>,
        params: P,
    ) -> Result<R, Error> {
        let attempt = || self.0.attempt(&method, &params);
        if method.kind == Kind::Action { attempt() } else { self.0.patiently(attempt) }
    }

    /// The newest tipset.
    pub fn head(&self) -> Result<TipSet> {
        Ok(self.request(api::CHAIN_HEAD, [])?)
    }

    /// The EIP-155 chain id. Lotus tells it only if its Ethereum RPC is on.
    pub fn chain_id(&self) -> Result<Option<u64>> {
        let hex = match self.request(api::ETH_CHAIN_ID, []) {
            Err(Error::Refused { .. }) => return Ok(None),
            answer => answer?,
        };
        let id = u64::from_str_radix(hex.trim_start_matches("0x"), 16);
        Ok(Some(id.context("the node's chain id is not a number")?))
    }

    /// The node that is being talked to.
    pub fn endpoint(&self) -> &Endpoint {
        self.0.endpoint()
    }

    /// The ID behind an address that must be on chain.
    pub fn resolve(&self, address: Address) -> Result<ActorID> {
        if let Ok(id) = address.id() {
            return Ok(id);
        }
        match self.request(api::STATE_LOOKUP_ID.nullable(), (Addr(address), TipSetKey::HEAD)) {
            Ok(found) => Ok(found.with_context(|| not_on_chain(address))?.0.id()?),
            // Each node words a missing ID in its own way, so the cause is asked for.
            Err(refusal @ Error::Refused { .. }) => self.actor(address).and(Err(refusal.into())),
            Err(error) => Err(error.into()),
        }
    }

    /// An actor that must be on chain.
    pub fn actor(&self, address: Address) -> Result<Actor> {
        self.find_actor(address, TipSetKey::HEAD)?.with_context(|| not_on_chain(address))
    }

    /// An actor at a tipset, if it exists. For one that does not, Forest answers with null, and
    /// Lotus with an error that may have no code of its own.
    pub fn find_actor(&self, address: Address, at: TipSetKey) -> Result<Option<Actor>, Error> {
        match self.request(api::STATE_GET_ACTOR.nullable(), (Addr(address), at)) {
            Err(Error::Refused { code: api::ACTOR_NOT_FOUND, .. }) => Ok(None),
            Err(refusal) if refusal.says("actor not found") => Ok(None),
            answer => answer,
        }
    }

    /// The network's manifest of built-in code. It is read from the system actor, since Forest and
    /// Lotus's gateway have no method for it.
    pub fn builtin_codes(&self) -> Result<Vec<(String, Cid)>> {
        let unreadable = |_| anyhow!("the system actor's state does not lead to a manifest");
        let system = self.actor(Address::new_id(SYSTEM))?;
        let [manifest]: [Cid; 1] = wire::decode(&self.block(system.head.0)?).map_err(unreadable)?;
        wire::decode(&self.block(manifest)?).map_err(unreadable)
    }

    /// The name of a built-in actor's code in the network's manifest.
    pub fn builtin_name(&self, Link(code): Link) -> Result<Option<String>> {
        let listed = self.builtin_codes()?.into_iter().find(|(_, builtin)| *builtin == code);
        Ok(listed.map(|(name, _)| name))
    }

    /// Reads a block.
    pub fn block(&self, cid: Cid) -> Result<Vec<u8>> {
        Ok(self.request(api::CHAIN_READ_OBJ, (Link(cid),))?.0)
    }
}

fn not_on_chain(address: Address) -> String {
    format!("{address} is not on this chain")
}
