//! A stock FVM over any blockstore, with the CAR files that go with it.
//!
//! This crate knows nothing of our actors. The FVM's generic code is instantiated here and nowhere
//! else, so that changing an actor does not compile it again.

mod address_space;
pub mod car;
mod externs;
mod ledger;
mod machine;
mod session;
mod tree;

pub use externs::{Lookup, beacon_randomness, tipset_cid};
pub use fvm::executor::{ApplyKind, ApplyRet};
pub use fvm::trace::ExecutionEvent;
pub use fvm_shared::message::Message;
pub use ledger::custom_section;
pub use machine::{Machine, Network, SIGNATURE_BYTES};
pub use session::Session;
pub use surety_keys::{Key, KeyKind};
pub use surety_ledger::{ActorState, BLOCK_GAS_LIMIT, Blocks};
