//! What a node knows of each market and party, as `surety status` and the explorer show it.
//!
//! A [`Source`] reads a [`Place`] at one tipset, with a bounded number of requests, and returns a
//! [`View`]: typed figures under stable keys, which print as text, as JSON or as a page.

mod model;
mod print;
mod read;
pub mod search;
mod sheets;

pub use model::*;
pub use print::{label, rough_duration};
pub use read::{Problem, Scope, Source, devnet_book, require_same_chain};
