//! A blocking client for any node that speaks Lotus's JSON-RPC.

mod call;
mod sender;
mod snapshot;
mod transport;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_api::{ActorID, Address, ChainEpoch, Cid};

pub use call::{Call, Reply};
pub use sender::{Overrides, Sender, Signer};
pub use snapshot::Snapshot;
pub use transport::Error;
use transport::Transport;

use crate::Endpoint;
use crate::api::{self, Kind, Rpc};
use crate::types::{
    Actor, ActorEvent, ActorEventFilter, Addr, Event, Link, MsgLookup, TipSet, TipSetKey,
};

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

    /// The ID behind an address that must be on chain.
    pub fn resolve(&self, address: Address) -> Result<ActorID> {
        if let Ok(id) = address.id() {
            return Ok(id);
        }
        let found = self.request(api::STATE_LOOKUP_ID, (Addr(address), TipSetKey::HEAD));
        Ok(existing(address, found)?.0.id()?)
    }

    /// An actor that must be on chain.
    pub fn actor(&self, address: Address) -> Result<Actor> {
        existing(address, self.request(api::STATE_GET_ACTOR, (Addr(address), TipSetKey::HEAD)))
    }

    /// The name of a built-in actor's code in the network's manifest.
    pub fn builtin_name(&self, code: Link) -> Result<Option<String>> {
        let version = self.request(api::STATE_NETWORK_VERSION, (TipSetKey::HEAD,))?;
        let codes = self.request(api::STATE_ACTOR_CODE_CIDS, (version,))?;
        Ok(codes.into_iter().find(|(_, builtin)| *builtin == code).map(|(name, _)| name))
    }

    /// Reads a block.
    pub fn block(&self, cid: Cid) -> Result<Vec<u8>> {
        Ok(self.request(api::CHAIN_READ_OBJ, (Link(cid),))?.0)
    }

    /// A message's receipt, if it has run.
    pub fn search(&self, message: Link) -> Result<Option<MsgLookup>> {
        Ok(self.request(api::STATE_SEARCH_MSG, (TipSetKey::HEAD, message, api::NO_LIMIT, true))?)
    }

    /// The events of a message that is on chain.
    pub fn events_of(&self, reply: &Reply) -> Result<Vec<Event>> {
        let (Some(root), Some(_)) = (reply.receipt.events_root, reply.landed) else {
            return Ok(Vec::new());
        };
        Ok(self.request(api::CHAIN_GET_EVENTS, (root,))?.unwrap_or_default())
    }

    /// Visits the events from one height to another. Nodes limit both the range and the count, so
    /// a range that is refused is asked for in halves.
    pub fn scan_events(
        &self,
        filter: &ActorEventFilter,
        (from, to): (ChainEpoch, ChainEpoch),
        visit: &mut dyn FnMut(ActorEvent) -> Result<()>,
    ) -> Result<()> {
        if from > to {
            return Ok(());
        }
        let range =
            ActorEventFilter { from_height: Some(from), to_height: Some(to), ..filter.clone() };
        match self.request(api::GET_ACTOR_EVENTS_RAW, (Some(range),)) {
            Err(Error::Refused { .. }) if from < to => {
                let middle = from.midpoint(to);
                self.scan_events(filter, (from, middle), visit)?;
                self.scan_events(filter, (middle + 1, to), visit)
            }
            found => {
                found?.into_iter().flatten().filter(|event| !event.reverted).try_for_each(visit)
            }
        }
    }
}

fn existing<T>(address: Address, found: Result<T, Error>) -> Result<T> {
    match found {
        Err(Error::Refused { code: api::ACTOR_NOT_FOUND, .. }) => {
            anyhow::bail!("{address} is not on this chain")
        }
        found => Ok(found?),
    }
}
