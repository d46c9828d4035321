//! The storage market, on the mocks or on the real built-in actors, with the same expectations.

mod after_datacap;
mod cases;
mod consent;
mod eip712;
mod evidence;
mod extensions;
mod factory;
mod grants;
mod hostile;
mod install;
mod miner;
mod overlaps;
mod pieces;
mod principal;
mod readings;
mod registry;
mod rights;
mod settings;
mod settlement;
mod soak;
mod sync;
mod terminations;
mod terms;
mod timing;
mod transfer;
mod world;
