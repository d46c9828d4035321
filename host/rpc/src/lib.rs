//! A blocking client of Lotus's JSON-RPC, with typed calls to every actor. It builds no FVM.
//!
//! [`Sender::send`] and [`Client::query`] take any method of [`actors`], and give what it returns.
//! [`api`] declares each of the node's methods once, for this client and for the devnet.

mod address_book;
pub mod api;
mod client;
mod endpoint;
pub mod errors;
pub mod key_file;
pub mod types;

pub use address_book::AddressBook;
pub use client::{
    Call, Client, Delivery, Error, Follower, Overrides, Priced, Pushed, Reply, Sender, Signer,
    Snapshot, Standing,
};
pub use endpoint::Endpoint;
pub use surety_api as actors;
pub use surety_deployment::Deployment;
pub use surety_keys::{Key, KeyKind};
