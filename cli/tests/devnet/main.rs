//! The command line and the devnet, as their users meet them.
//!
//! Every test starts a devnet of its own on a free loopback port. Most run it in this process,
//! where the actors are compiled only once.

mod any_node;
mod code_cache;
mod commands;
mod deals;
mod doctor;
mod durability;
mod example;
mod forks;
mod harness;
mod independent;
mod keys;
mod multisig;
mod offline;
mod openrpc;
mod protocol;
mod readme;
mod relay;
mod retries;
mod stand_ins;
mod stored;
mod stories;
mod versions;
