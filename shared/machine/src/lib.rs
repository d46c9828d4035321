//! A stock FVM over any blockstore, with the keys and CAR files that go with it.
//!
//! This crate knows nothing of our actors. The FVM's generic code is instantiated here and nowhere
//! else, so that changing an actor does not compile it again.

mod address_space;
mod blocks;
pub mod car;
mod externs;
mod keys;
mod machine;
mod tree;

pub use blocks::Blocks;
pub use externs::{Lookup, beacon_randomness, tipset_cid};
pub use fvm::executor::{ApplyKind, ApplyRet};
pub use fvm::trace::ExecutionEvent;
pub use fvm_shared::message::Message;
pub use fvm_shared::state::ActorState;
pub use keys::{Key, KeyKind};
pub use machine::{BLOCK_GAS_LIMIT, Machine, Network, SIGNATURE_BYTES};
