//! How to start a devnet.

use std::io::Write;
use std::net::SocketAddr;
use std::path::PathBuf;

use serde_json::Value;
use surety_api::Address;
use surety_test_chain::Builtins;

use crate::Origin;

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

/// What a devnet does besides serving its chain. By default, nothing.
#[derive(Default)]
#[non_exhaustive]
pub struct Extras {
    /// The origins whose pages may read its answers.
    pub origins: Vec<Origin>,
    /// Where it writes each message, decoded. It never waits for this.
    pub log: Option<Box<dyn Write + Send>>,
}
