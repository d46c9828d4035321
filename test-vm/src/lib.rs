//! The real FVM in process, running the bundle's Wasm with gas.
//!
//! ```text
//! let mut chain = Chain::with(&[Market::Oracle]);
//! let (oracle, stranger) = (chain.actor("oracle"), chain.account("stranger"));
//! chain.send(chain.admin(), oracle, SetSli { reports }).ok();
//! chain.send(stranger, oracle, SetSli { reports }).refused(Error::MissingRole { .. });
//! ```
//!
//! The built-in actors are mocks, unless `SURETY_BUILTIN_ACTORS` names a real bundle.

pub mod bench;
mod builtins;
mod chain;
mod genesis;
mod miners;
mod outcome;
mod puppets;
mod real_miner;
pub mod relay;
pub mod scenario;
pub mod soak;
mod storage_market;
pub mod vectors;

pub use builtins::Builtins;
pub use chain::{Applied, Chain, fil};
pub use miners::piece;
pub use outcome::{Outcome, Receipt};
pub use storage_market::{Provider, StorageMarket};
pub use surety_bundle::{Config, Market};
pub use surety_machine::{Key, KeyKind};
pub use surety_mocks::puppet::{Behaviour, Call};
