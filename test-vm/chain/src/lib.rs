//! The real FVM in process, running the bundle's Wasm with gas, on mocks of the built-in actors or
//! on the real ones.

mod audits;
mod builtins;
mod chain;
mod deal_market;
mod genesis;
mod miners;
mod outcome;
mod puppets;
mod real_miner;
pub mod relay;
pub mod soak;
mod storage_market;

pub use builtins::Builtins;
pub use chain::{Applied, Chain, fil};
pub use deal_market::{DealMarket, Seller};
pub use miners::piece;
pub use outcome::{Outcome, Receipt};
pub use storage_market::{Provider, StorageMarket};
pub use surety_bundle::{Config, Market};
pub use surety_machine::{Key, KeyKind};
pub use surety_mocks::puppet::{Behaviour, Call};
