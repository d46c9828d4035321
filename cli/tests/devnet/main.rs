//! The command line and the devnet, as their users meet them.
//!
//! Every test starts a devnet of its own on a free loopback port. Most run it in this process,
//! where the actors are compiled only once.

mod any_node;
mod attest;
mod closed_loop;
mod code_cache;
mod commands;
mod conveniences;
mod deals;
mod doctor;
mod durability;
mod ethereum;
mod example;
mod explorer;
mod forks;
mod harness;
mod independent;
mod keeper;
mod keys;
mod links;
mod monitor;
mod multisig;
mod offline;
mod openrpc;
mod piece;
mod protocol;
mod readme;
mod relay;
mod retries;
mod stand_ins;
mod status;
mod stored;
mod stories;
mod upheaval;
mod versions;
mod walkthroughs;
