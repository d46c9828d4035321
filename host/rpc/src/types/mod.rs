//! Lotus's JSON. Types and fields have the names, and so the meanings, that they have in Lotus.

#![allow(missing_docs)]

mod chain;
mod ethereum;
mod events;
mod message;
mod miner;
mod results;
mod scalars;
mod transaction;

pub use chain::*;
pub use ethereum::*;
pub use events::*;
pub use message::*;
pub use miner::*;
pub use results::*;
pub use scalars::*;
pub use transaction::*;
