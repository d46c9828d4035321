//! The storage market, on the mocks or on the real built-in actors, with the same expectations.

mod after_datacap;
mod eip712;
mod evidence;
mod extensions;
mod factory;
mod grants;
mod hostile;
mod install;
mod miner;
mod pieces;
mod registry;
mod rights;
mod settings;
mod settlement;
mod soak;
mod sync;
mod terminations;
mod terms;
mod transfer;
mod world;
