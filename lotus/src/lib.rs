//! Lotus's JSON-RPC: its types, a client, and a devnet that serves the test VM.
//!
//! [`api`] declares each method once. The client's requests and the devnet's handlers both take
//! their names and types from there.

mod address_book;
pub mod api;
mod client;
pub mod devnet;
mod endpoint;
pub mod key_file;
pub mod types;

pub use address_book::AddressBook;
pub use client::{
    Call, Client, Error, Follower, Overrides, Reply, Sender, Signer, Snapshot, Standing,
};
pub use endpoint::Endpoint;
