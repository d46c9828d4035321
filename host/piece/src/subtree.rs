//! The root over bytes that come a few at a time.

use crate::fr32::{QUAD_BYTES, spread};
use crate::hash::{fold, parent, zeros};
use crate::{NODE_BYTES, Node, capacity};

/// What is spread and folded in one go. It fits a processor's first cache.
const BLOCK: u64 = 16 << 10;
const BLOCK_BYTES: usize = capacity(BLOCK) as usize;

/// Hashes the raw bytes under one node of a piece's tree, and holds under 20 KiB meanwhile.
#[derive(Default)]
pub struct Subtree {
    /// Less than a block.
    tail: Vec<u8>,
    /// The sizes and roots of the whole subtrees so far, largest first.
    peaks: Vec<(u64, Node)>,
}

impl Subtree {
    /// Takes the next bytes.
    pub fn update(&mut self, mut bytes: &[u8]) {
        if !self.tail.is_empty() {
            let (first, rest) = bytes.split_at(bytes.len().min(BLOCK_BYTES - self.tail.len()));
            self.tail.extend_from_slice(first);
            if self.tail.len() < BLOCK_BYTES {
                return;
            }
            self.push(BLOCK, block_root(&self.tail));
            self.tail.clear();
            bytes = rest;
        }
        let (blocks, rest) = bytes.as_chunks::<BLOCK_BYTES>();
        blocks.iter().for_each(|block| self.push(BLOCK, block_root(block)));
        self.tail.extend_from_slice(rest);
    }

    /// Takes a whole subtree, where the bytes so far are a multiple of its size.
    pub(crate) fn push(&mut self, mut size: u64, mut root: Node) {
        while let Some((_, left)) = self.peaks.pop_if(|(other, _)| *other == size) {
            (size, root) = (2 * size, parent(&[left, root]));
        }
        self.peaks.push((size, root));
    }

    /// The root, with zeros after the bytes up to a padded size that holds them.
    pub fn root(mut self, size: u64) -> Node {
        if !self.tail.is_empty() {
            let block = size.min(BLOCK);
            self.tail.resize(capacity(block) as usize, 0);
            self.push(block, block_root(&self.tail));
        }
        while let Some(&(last, root)) = self.peaks.last() {
            if last >= size {
                return root;
            }
            self.push(last, zeros(last));
        }
        zeros(size)
    }
}

/// The root over the raw bytes of a block, or of a smaller subtree.
fn block_root(raw: &[u8]) -> Node {
    let mut leaves = [Node::default(); (BLOCK / NODE_BYTES) as usize];
    let quads = raw.as_chunks::<QUAD_BYTES>().0;
    quads.iter().zip(leaves.as_chunks_mut().0).for_each(|(quad, four)| spread(quad, four));
    fold(&mut leaves[..4 * quads.len()])
}
