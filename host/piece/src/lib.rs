//! Piece CIDs, and the layers of their trees by which a range is checked.
//!
//! A piece's bytes are filled up with zeros, spread over 32-byte leaves of 254 bits each, and hashed
//! in pairs up to one root. Sizes are *padded*, as on chain, unless they are called raw.

mod fr32;
mod hash;
mod layer;
mod piece;
#[cfg(target_arch = "x86_64")]
mod sha_ni;
mod subtree;
#[cfg(test)]
mod tests;

pub use layer::{Layer, LayerError, MAX_LAYER_BYTES, MIN_WINDOW, Window};
pub use piece::{Piece, PieceHasher};
pub use subtree::Subtree;

/// A leaf of a piece's tree, or a hash in it.
pub type Node = [u8; 32];

const NODE_BYTES: u64 = size_of::<Node>() as u64;
const MIN_SIZE: u64 = 128;

/// The raw bytes that a padded size holds.
pub const fn capacity(size: u64) -> u64 {
    size - size / MIN_SIZE
}

/// The least padded size that holds this many raw bytes.
pub const fn padded_size(raw: u64) -> u64 {
    raw.div_ceil(capacity(MIN_SIZE)).next_power_of_two() * MIN_SIZE
}
