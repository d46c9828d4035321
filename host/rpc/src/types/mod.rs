//! Lotus's JSON. Types and fields have the names, and so the meanings, that they have in Lotus.

#![allow(missing_docs)]

mod chain;
mod events;
mod message;
mod miner;
mod results;
mod scalars;

pub use chain::*;
pub use events::*;
pub use message::*;
pub use miner::*;
pub use results::*;
pub use scalars::*;
