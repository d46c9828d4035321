//! The client and the devnet under one name. A program that only talks to a node should depend on
//! `surety-rpc`, which builds no FVM.

pub use surety_devnet as devnet;
pub use surety_rpc::*;
