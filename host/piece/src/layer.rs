//! One row of a piece's tree. With it, a range of the piece can be checked without the rest.
//!
//! A layer's file has [`MAGIC`], the padded size as 8 big-endian bytes, and the row's nodes.

use surety_api::builtin::miner::piece_cid;
use surety_api::{Cid, FixedBytes};

use crate::hash::{fold, halve, zeros};
use crate::{MIN_SIZE, NODE_BYTES, Node, capacity};

/// The least padded size under one node of a layer, unless the piece is smaller.
pub const MIN_WINDOW: u64 = 256 << 10;
/// The length of the longest layer file.
pub const MAX_LAYER_BYTES: u64 = MAGIC.len() as u64 + 8 + MAX_NODES * NODE_BYTES;

pub(crate) const MAX_NODES: u64 = 1 << 15;
const MAGIC: &[u8; 16] = b"surety layer v1\n";

/// A row of a piece's tree, with at most 32,768 nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layer {
    size: u64,
    nodes: Vec<Node>,
}

/// A range of a piece's raw bytes that is one subtree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Its first raw byte.
    pub start: u64,
    /// Its padded size.
    pub size: u64,
    /// What its bytes hash to.
    pub root: Node,
}

/// Why bytes are not the layer that was wanted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LayerError {
    /// They do not start as a layer does.
    #[error("it is not a layer file; `surety piece FILE --layer OUT` writes one")]
    NotALayer,
    /// They have too few or too many nodes.
    #[error("it has {had} bytes of hashes, and the layer of such a piece has {wanted}")]
    WrongLength {
        /// The bytes after the header.
        had: u64,
        /// What the size in the header asks for.
        wanted: u64,
    },
    /// They are of a piece of this size.
    #[error("it is for a piece of another padded size: {0} bytes")]
    OtherSize(u64),
    /// They fold to this CID.
    #[error("it is damaged, or for another piece: it folds to {0}")]
    OtherPiece(Box<Cid>),
}

impl Layer {
    /// From the first nodes of a row, each over `window`, with zeros under the rest.
    pub(crate) fn filled(size: u64, window: u64, mut nodes: Vec<Node>) -> Self {
        nodes.resize((size / window) as usize, zeros(window));
        Self { size, nodes }.widened(window_of(size))
    }

    /// The layer of a piece that is one window, which its CID is enough for.
    pub fn of_small_piece(root: Node, size: u64) -> Option<Self> {
        (is_size(size) && size <= MIN_WINDOW).then(|| Self { size, nodes: vec![root] })
    }

    /// Reads a layer's file. What it says is trusted only after [`Self::verify`].
    pub fn parse(bytes: &[u8]) -> Result<Self, LayerError> {
        let header = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
        let header = header.map(|(size, hashes)| (u64::from_be_bytes(*size), hashes));
        let (size, hashes) =
            header.filter(|(size, _)| is_size(*size)).ok_or(LayerError::NotALayer)?;
        let (had, wanted) = (hashes.len() as u64, size / window_of(size) * NODE_BYTES);
        if had != wanted {
            return Err(LayerError::WrongLength { had, wanted });
        }
        Ok(Self { size, nodes: hashes.as_chunks().0.into() })
    }

    /// The layer's file.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&MAGIC[..], &self.size.to_be_bytes(), self.nodes.as_flattened()].concat()
    }

    /// Refuses the layer unless it is that of this piece.
    pub fn verify(self, cid: &Cid, size: u64) -> Result<Self, LayerError> {
        match self.cid() {
            own if own != *cid => Err(LayerError::OtherPiece(own.into())),
            _ if self.size != size => Err(LayerError::OtherSize(self.size)),
            _ => Ok(self),
        }
    }

    /// The piece's padded size.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The CID that the layer folds to, in version 1: the one on chain.
    pub fn cid(&self) -> Cid {
        piece_cid(&FixedBytes(self.root()))
    }

    pub(crate) fn root(&self) -> Node {
        fold(&mut self.nodes.clone())
    }

    /// The piece's windows in order, each of at least this padded size, or the whole piece.
    pub fn windows(&self, least: u64) -> Vec<Window> {
        let row = self.clone().widened(least);
        let size = row.window();
        let window = |(index, root): (u64, _)| Window { start: index * capacity(size), size, root };
        (0..).zip(row.nodes).map(window).collect()
    }

    fn window(&self) -> u64 {
        self.size / self.nodes.len() as u64
    }

    fn widened(mut self, least: u64) -> Self {
        while self.window() < least.min(self.size) {
            let half = halve(&mut self.nodes).len();
            self.nodes.truncate(half);
        }
        self
    }
}

impl Window {
    /// The number of its raw bytes.
    pub fn length(&self) -> u64 {
        capacity(self.size)
    }

    /// Whether it is all zeros, which anyone can serve without the piece.
    pub fn is_blank(&self) -> bool {
        self.root == zeros(self.size)
    }
}

fn is_size(size: u64) -> bool {
    size.is_power_of_two() && size >= MIN_SIZE
}

/// A piece has only one layer, so a file cannot make its reader ask for more than it should.
fn window_of(size: u64) -> u64 {
    (size / MAX_NODES).max(MIN_WINDOW).min(size)
}
