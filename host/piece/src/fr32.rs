//! Fr32 padding: two zero bits after every 254, so that each leaf is an element of the proofs' field.

use crate::Node;

/// The raw bytes that make four leaves.
pub const QUAD_BYTES: usize = 127;

/// Clears the two bits that a node does not have.
pub fn truncate(node: &mut Node) {
    node[31] &= 0x3f;
}

/// Spreads raw bytes over four leaves, least significant bit first.
pub fn spread(raw: &[u8; QUAD_BYTES], leaves: &mut [Node; 4]) {
    let word_at = |at: usize| u64::from_le_bytes(*raw[at..].first_chunk().expect("it is inside"));
    for (index, leaf) in leaves.iter_mut().enumerate() {
        // Leaf `index` starts `2 * index` bits before byte `32 * index`.
        let shift = 2 * index;
        for (position, word) in leaf.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let at = 32 * index + 8 * position;
            let own = if at + 8 <= QUAD_BYTES { word_at(at) } else { word_at(at - 1) >> 8 };
            let carried = if shift == 0 { 0 } else { u64::from(raw[at - 1] >> (8 - shift)) };
            *word = (own << shift | carried).to_le_bytes();
        }
        truncate(leaf);
    }
}
