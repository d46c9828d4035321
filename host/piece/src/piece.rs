//! A whole piece, from a stream of any length.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::mem::take;
use std::num::NonZero;
use std::sync::Mutex;

use cid::Cid;
use cid::multihash::Multihash;

use crate::hash::halve;
use crate::layer::MAX_NODES;
use crate::{Layer, MIN_WINDOW, NODE_BYTES, Node, Subtree, capacity, padded_size};

/// The codec and the multihash of a piece CID of version 2 (FRC-0069).
const RAW: u64 = 0x55;
const PIECE_TREE: u64 = 0x1011;

/// What a thread reads and hashes at a time.
const CHUNK_BYTES: u64 = capacity(MIN_WINDOW);

/// What is known of a piece once all of it has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The number of bytes that were read.
    pub raw_size: u64,
    /// Its layer, which has its padded size and its CID.
    pub layer: Layer,
}

impl Piece {
    /// Reads a stream to its end, on all cores and in constant memory.
    pub fn read(input: impl Read + Send) -> io::Result<Self> {
        let (source, sink) = (Mutex::new(Some((input, 0))), Mutex::default());
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        std::thread::scope(|scope| {
            let work = |_| scope.spawn(|| hash_chunks(&source, &sink));
            let workers: Vec<_> = (0..cores).map(work).collect();
            workers.into_iter().try_for_each(|worker| worker.join().expect("hashing cannot fail"))
        })?;
        let Sink { mut hasher, tail, .. } = sink.into_inner().expect("no worker has failed");
        hasher.update(&tail);
        Ok(hasher.finish(0))
    }

    /// Its CID of version 2, which also tells its raw size.
    pub fn cid_v2(&self) -> Cid {
        let size = self.layer.size();
        let (mut digest, mut padding) = (Vec::new(), capacity(size) - self.raw_size);
        while padding >= 0x80 {
            digest.push(padding as u8 | 0x80);
            padding >>= 7;
        }
        digest.extend([padding as u8, (size / NODE_BYTES).ilog2() as u8]);
        digest.extend(self.layer.root());
        Cid::new_v1(RAW, Multihash::wrap(PIECE_TREE, &digest).expect("43 bytes fit a multihash"))
    }
}

/// Where the threads' results meet.
#[derive(Default)]
struct Sink {
    hasher: PieceHasher,
    /// The roots of chunks that were done before an earlier one.
    early: BTreeMap<u64, Node>,
    /// The bytes after the last whole chunk.
    tail: Vec<u8>,
}

/// `source` has the stream and the number of its next chunk, until it ends or fails.
fn hash_chunks(source: &Mutex<Option<(impl Read, u64)>>, sink: &Mutex<Sink>) -> io::Result<()> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
    loop {
        let mut turn = source.lock().expect("no worker has failed");
        let Some((mut input, number)) = turn.take() else { return Ok(()) };
        chunk.clear();
        if (input.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)? as u64) < CHUNK_BYTES {
            sink.lock().expect("no worker has failed").tail = chunk;
            return Ok(());
        }
        *turn = Some((input, number + 1));
        drop(turn);

        let mut subtree = Subtree::default();
        subtree.update(&chunk);
        let Sink { hasher, early, .. } = &mut *sink.lock().expect("no worker has failed");
        early.insert(number, subtree.root(MIN_WINDOW));
        while let Some(root) = early.remove(&(hasher.raw_size / CHUNK_BYTES)) {
            hasher.push_chunk(root);
        }
    }
}

/// Hashes a piece on one thread, as its bytes come. It holds about 2 MiB at most.
pub struct PieceHasher {
    raw_size: u64,
    /// The padded size under each of `nodes`. It doubles whenever they grow too many.
    window: u64,
    nodes: Vec<Node>,
    /// The window after those.
    open: Subtree,
}

impl Default for PieceHasher {
    fn default() -> Self {
        Self { raw_size: 0, window: MIN_WINDOW, nodes: Vec::new(), open: Subtree::default() }
    }
}

impl PieceHasher {
    /// Takes the next bytes.
    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let room = capacity(self.window) - self.raw_size % capacity(self.window);
            let (first, rest) = bytes.split_at(bytes.len().min(room as usize));
            self.open.update(first);
            self.advance(first.len() as u64);
            bytes = rest;
        }
    }

    pub(crate) fn push_chunk(&mut self, root: Node) {
        self.open.push(MIN_WINDOW, root);
        self.advance(CHUNK_BYTES);
    }

    fn advance(&mut self, bytes: u64) {
        self.raw_size += bytes;
        if self.raw_size.is_multiple_of(capacity(self.window)) {
            self.nodes.push(take(&mut self.open).root(self.window));
        }
        if self.nodes.len() as u64 == 2 * MAX_NODES {
            halve(&mut self.nodes);
            self.nodes.truncate(MAX_NODES as usize);
            self.window *= 2;
        }
    }

    /// The piece, filled up with zeros to at least this padded size.
    pub fn finish(mut self, least_size: u64) -> Piece {
        let size = padded_size(self.raw_size).max(least_size.next_power_of_two());
        let window = self.window.min(size);
        if self.nodes.len() as u64 * capacity(window) < self.raw_size {
            self.nodes.push(self.open.root(window));
        }
        Piece { raw_size: self.raw_size, layer: Layer::filled(size, window, self.nodes) }
    }
}
