//! What the host reads of a chain, whether it runs in process or behind a node's RPC.

mod blocks;

use anyhow::Result;
use fvm_shared::ActorID;
use fvm_shared::clock::ChainEpoch;

pub use blocks::Blocks;
pub use fvm_shared::state::ActorState;

/// The most gas that a block, and so a message, can use.
pub const BLOCK_GAS_LIMIT: u64 = 10_000_000_000;

/// A chain as a check sees it, whether in process or over RPC.
pub trait Ledger {
    /// Its blocks.
    fn blocks(&self) -> Blocks;
    /// Its height.
    fn epoch(&self) -> ChainEpoch;
    /// An actor that must exist.
    fn actor(&self, id: ActorID) -> Result<ActorState>;
    /// What a message would return, if it succeeds. Nothing is changed.
    fn ask(&self, to: ActorID, method: u64, params: Vec<u8>) -> Option<Vec<u8>>;
    /// Fails if a block or an answer has been missed through no fault of an actor's.
    fn require_sound(&self) -> Result<()> {
        Ok(())
    }
}

/// A chain whose actors can be searched, as a node's cannot.
pub trait Census {
    /// Its EIP-155 chain id.
    fn chain_id(&self) -> u64;
    /// The actors whose Wasm has a custom section of this name, in order of ID, with its contents.
    fn actors_with_section(&self, name: &str) -> Result<Vec<(ActorID, Vec<u8>)>>;
}
