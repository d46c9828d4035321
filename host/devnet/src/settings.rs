//! How to start a devnet.

use std::net::SocketAddr;
use std::path::PathBuf;

use serde_json::Value;
use surety_api::Address;
use surety_test_chain::Builtins;

/// How to start a devnet.
pub struct Settings {
    /// Where to listen. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The folder that keeps the chain. Without one, a temporary folder does.
    pub data: Option<PathBuf>,
    /// The built-in actors and the network version of a new chain.
    pub builtins: Builtins,
    /// The install config of a new chain, in which the accounts' names stand for them.
    pub config: Value,
    /// Accounts to create besides [`crate::DEFAULT_ACCOUNTS`], if the chain lacks them.
    pub accounts: Vec<String>,
    /// Addresses to fund, if the chain lacks them.
    pub fund: Vec<Address>,
}
