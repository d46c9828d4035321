//! From children to parents: SHA-256, cut to 254 bits.

use std::sync::LazyLock;

use sha2::{Digest, Sha256};

use crate::fr32::truncate;
use crate::{NODE_BYTES, Node};

pub fn parent(children: &[Node; 2]) -> Node {
    let mut node = Sha256::digest(children.as_flattened()).into();
    truncate(&mut node);
    node
}

/// Writes the parents of a row of nodes over its first half, and returns that half.
pub fn halve(nodes: &mut [Node]) -> &mut [Node] {
    #[cfg(target_arch = "x86_64")]
    let done = crate::sha_ni::halve(nodes);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;

    let half = nodes.len() / 2;
    for index in done..half {
        nodes[index] = parent(&[nodes[2 * index], nodes[2 * index + 1]]);
    }
    &mut nodes[..half]
}

/// The root over a row whose length is a power of two. The row is overwritten.
pub fn fold(mut nodes: &mut [Node]) -> Node {
    while nodes.len() > 1 {
        nodes = halve(nodes);
    }
    nodes[0]
}

/// The root over this many zeros.
pub fn zeros(size: u64) -> Node {
    static BY_HEIGHT: LazyLock<Vec<Node>> = LazyLock::new(|| {
        let roots = std::iter::successors(Some([0; 32]), |node| Some(parent(&[*node; 2])));
        roots.take(u64::BITS as usize).collect()
    });
    BY_HEIGHT[(size / NODE_BYTES).ilog2() as usize]
}
