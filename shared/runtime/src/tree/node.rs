//! A node and its block: `[bits of the slots in use, [pointer, ...]]`.
//!
//! A HAMT's pointer is `[[key, value], ...]` or a link. A KAMT's is `{"v": [[key, value], ...]}` or
//! `{"l": [link, number of bits skipped, those bits]}`.

use std::ops::Range;

use fvm_ipld_encoding::DAG_CBOR;
use surety_api::{Cid, Result};

use super::Format;
use super::cbor::{self, BYTES, LINK_TAG, LIST, Reader, UINT, malformed};
use super::path::{self, BIT_WIDTH, Layout};
use crate::{cids, store};

const PAIR: &[u8] = &[0x82];
const SORTED_BUCKET: &[u8] = b"\xa1\x61v";
const SORTED_LINK: &[u8] = b"\xa1\x61l\x83";

/// What most changes add to a block at most. A buffer that has to grow is copied.
const SPARE_BYTES: usize = 256;

#[derive(Default)]
pub struct Node {
    /// The block that the node was read from.
    block: Vec<u8>,
    slots: [Slot; 1 << BIT_WIDTH],
}

#[derive(Default)]
enum Slot {
    #[default]
    Empty,
    /// A part of the block that nothing has asked for.
    Unread(Range<usize>),
    Read(Pointer),
}

pub enum Pointer {
    /// Entries in the order of their keys. An empty bucket is not stored.
    Bucket(Vec<Entry>),
    Child(Box<Child>),
}

pub struct Entry {
    pub key: Vec<u8>,
    pub value: Vec<u8>,
}

/// A node further down. It has a CID, or is in memory, or both.
pub struct Child {
    /// The digits of the levels between the two nodes. Only a KAMT skips any.
    pub skipped: Vec<u8>,
    cid: Option<Cid>,
    node: Option<Node>,
}

impl Default for Pointer {
    fn default() -> Self {
        Self::Bucket(Vec::new())
    }
}

impl Slot {
    fn is_used(&self) -> bool {
        match self {
            Self::Empty => false,
            Self::Read(Pointer::Bucket(entries)) => !entries.is_empty(),
            _ => true,
        }
    }
}

impl Node {
    /// Finds where each slot lies in the block.
    pub fn scan(block: Vec<u8>) -> Result<Self> {
        let mut node = Self { block, ..Self::default() };
        node.find_slots().ok_or_else(malformed)?;
        Ok(node)
    }

    fn find_slots(&mut self) -> Option<()> {
        let mut input = Reader(&self.block);
        input.accept(PAIR).then_some(())?;
        let used = match input.bytes()? {
            [] => 0,
            [used] => *used,
            _ => return None,
        };
        (input.number(LIST)? == used.count_ones() as usize).then_some(())?;
        for (digit, slot) in self.slots.iter_mut().enumerate() {
            if used >> digit & 1 == 1 {
                let start = self.block.len() - input.0.len();
                *slot = Slot::Unread(start..start + input.item()?.len());
            }
        }
        input.0.is_empty().then_some(())
    }

    pub fn is_empty(&self) -> bool {
        self.used() == 0
    }

    /// A bit for each slot in use.
    pub fn used(&self) -> u8 {
        self.slots.iter().rev().fold(0, |bits, slot| bits << 1 | u8::from(slot.is_used()))
    }

    /// What a slot holds.
    pub fn pointer(&mut self, digit: u8, format: Format) -> Result<&mut Pointer> {
        let slot = &mut self.slots[usize::from(digit)];
        loop {
            *slot = Slot::Read(match slot {
                Slot::Read(pointer) => return Ok(pointer),
                Slot::Empty => Pointer::default(),
                Slot::Unread(range) => {
                    Pointer::read(&self.block[range.clone()], format).ok_or_else(malformed)?
                }
            });
        }
    }

    /// Writes the changed nodes below this one, and returns its own block.
    pub fn save(&mut self, layout: Layout) -> Result<Vec<u8>> {
        let used = self.used();
        let mut out = Vec::with_capacity(self.block.len() + SPARE_BYTES);
        out.extend_from_slice(PAIR);
        cbor::write_bytes(&mut out, &[used]);
        cbor::write_head(&mut out, LIST, used.count_ones() as usize);
        for slot in self.slots.iter_mut().filter(|slot| slot.is_used()) {
            match slot {
                Slot::Empty => {}
                Slot::Unread(range) => out.extend_from_slice(&self.block[range.clone()]),
                Slot::Read(Pointer::Bucket(entries)) => write_bucket(&mut out, entries, layout),
                Slot::Read(Pointer::Child(child)) => child.save(&mut out, layout)?,
            }
        }
        Ok(out)
    }
}

impl Pointer {
    /// Reads exactly one item.
    fn read(item: &[u8], Format { layout, bucket }: Format) -> Option<Self> {
        let mut input = Reader(item);
        let is_bucket = match layout {
            Layout::Sorted if input.accept(SORTED_LINK) => false,
            Layout::Sorted => input.accept(SORTED_BUCKET).then_some(true)?,
            _ => !item.starts_with(LINK_TAG),
        };
        if is_bucket {
            return read_bucket(&mut input, bucket).map(Self::Bucket);
        }
        input.accept(LINK_TAG).then_some(())?;
        let cid = cids::from_bytes(input.bytes()?.strip_prefix(&[0])?)?;
        let mut skipped = Vec::new();
        if layout == Layout::Sorted {
            let bits = input.number(UINT)?;
            skipped = path::unpack(input.bytes()?, bits)?;
        }
        (cid.codec() == DAG_CBOR)
            .then(|| Self::Child(Box::new(Child { skipped, cid: Some(cid), node: None })))
    }
}

fn read_bucket(input: &mut Reader, most: usize) -> Option<Vec<Entry>> {
    let length = input.number(LIST).filter(|length| (1..=most).contains(length))?;
    // With room for one more, which a split needs too.
    let mut entries = Vec::with_capacity(length + 1);
    for _ in 0..length {
        input.accept(PAIR).then_some(())?;
        entries.push(Entry { key: input.bytes()?.to_vec(), value: input.item()?.to_vec() });
    }
    entries.is_sorted_by(|a, b| a.key < b.key).then_some(entries)
}

fn write_bucket(out: &mut Vec<u8>, entries: &[Entry], layout: Layout) {
    if layout == Layout::Sorted {
        out.extend_from_slice(SORTED_BUCKET);
    }
    cbor::write_head(out, LIST, entries.len());
    for Entry { key, value } in entries {
        out.extend_from_slice(PAIR);
        cbor::write_bytes(out, key);
        out.extend_from_slice(value);
    }
}

// Trees are walked by recursion, so the methods with large frames are kept out of line.
impl Child {
    /// A new node, still empty.
    #[inline(never)]
    pub fn new(skipped: Vec<u8>) -> Box<Self> {
        Box::new(Self { skipped, cid: None, node: Some(Node::default()) })
    }

    /// The node, which is read the first time.
    #[inline(never)]
    pub fn node(&mut self) -> Result<&mut Node> {
        if let (None, Some(cid)) = (&self.node, &self.cid) {
            self.node = Some(Node::scan(store::read(cid)?)?).filter(|node| !node.is_empty());
        }
        self.node.as_mut().ok_or_else(malformed)
    }

    /// Has the node written by the next save.
    pub fn mark_changed(&mut self) {
        self.cid = None;
    }

    fn save(&mut self, out: &mut Vec<u8>, layout: Layout) -> Result<()> {
        let block = match self.cid {
            Some(_) => Vec::new(),
            None => self.node()?.save(layout)?,
        };
        self.write_link(out, &block, layout)
    }

    /// Writes the node's block first, if it has no CID.
    #[inline(never)]
    fn write_link(&mut self, out: &mut Vec<u8>, block: &[u8], layout: Layout) -> Result<()> {
        let cid = cids::to_bytes(match &mut self.cid {
            Some(cid) => cid,
            unsaved => unsaved.insert(store::write(block)?),
        });
        if layout == Layout::Sorted {
            out.extend_from_slice(SORTED_LINK);
        }
        out.extend_from_slice(LINK_TAG);
        cbor::write_head(out, BYTES, 1 + cid.len());
        out.push(0);
        out.extend_from_slice(&cid);
        if layout == Layout::Sorted {
            cbor::write_head(out, UINT, self.skipped.len() * BIT_WIDTH);
            cbor::write_bytes(out, &path::pack(&self.skipped));
        }
        Ok(())
    }
}
