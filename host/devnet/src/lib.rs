//! A one-node chain that serves the test VM over Lotus's JSON-RPC.
//!
//! Every message runs as soon as it is pushed, in an epoch of its own, and is on disk before its
//! CID is returned. Nothing else moves the chain but the controls.

mod controls;
mod cors;
mod error;
mod ethereum;
mod events;
pub mod folder;
mod genesis;
mod handlers;
mod log;
mod messages;
mod multisig;
mod node;
mod port;
mod roster;
mod server;
mod settings;
mod snapshots;
mod store;
mod view;
mod wallet;

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::Result;
use surety_rpc::types::TipSetKey;
use surety_rpc::{AddressBook, Endpoint};

pub use cors::Origin;
use folder::{Folder, Presence};
pub use genesis::DEFAULT_ACCOUNTS;
use log::Log;
use node::Node;
use port::Port;
use server::Server;
pub use server::{MAX_BATCH, MAX_REQUEST_BYTES};
pub use settings::{Extras, Settings};

/// A running devnet. It stops when it is dropped.
pub struct Devnet {
    // Dropped in this order, so that the folder outlives all that uses it.
    _presence: Presence,
    server: Server,
    node: Arc<Node>,
    api_info: String,
    is_resumed: bool,
}

impl Devnet {
    /// Opens or creates the chain, compiles all of its code, and only then takes connections.
    pub fn start(settings: &Settings) -> Result<Self> {
        Self::start_with(settings, Extras::default())
    }

    /// As [`Self::start`], with a log or for web pages.
    pub fn start_with(settings: &Settings, extras: Extras) -> Result<Self> {
        let port = Port::reserve(settings.listen)?;
        let (mut node, is_resumed) =
            genesis::open(Folder::open(settings.data.as_deref())?, settings)?;
        node.log = extras.log.map(Log::to);
        node.view(&TipSetKey::HEAD)?.0.compile_all()?;
        let listener = port.listen()?;
        let (node, mut reachable) = (Arc::new(node), listener.local_addr()?);
        if reachable.ip().is_unspecified() {
            reachable.set_ip(match reachable {
                SocketAddr::V4(_) => std::net::Ipv4Addr::LOCALHOST.into(),
                SocketAddr::V6(_) => std::net::Ipv6Addr::LOCALHOST.into(),
            });
        }
        let token = node.folder.token()?;
        let api_info = Endpoint::info_of(&token, reachable);
        let server = Server::start(listener, handlers::all(node.clone()), token, &extras.origins)?;
        let _presence = node.folder.announce(&api_info)?;
        Ok(Self { _presence, server, node, api_info, is_resumed })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.server.address
    }

    /// `FULLNODE_API_INFO`, with the token.
    pub fn api_info(&self) -> &str {
        &self.api_info
    }

    /// Its folder.
    pub fn folder(&self) -> &Folder {
        &self.node.folder
    }

    /// Its actors, accounts and miners.
    pub fn book(&self) -> AddressBook {
        self.node.roster().book.clone()
    }

    /// Whether the folder already held a chain.
    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    /// Calls `ready`, then serves until the process is interrupted or asked to terminate.
    pub fn serve(self, ready: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        self.server.until_signal(|| ready(&self))
    }
}
