//! The tree behind a map: from encoded keys to encoded values.
//!
//! Its blocks are byte for byte those of `fvm_ipld_hamt` or `fvm_ipld_kamt`, and tests hold it to
//! that. Those crates decode and encode every value in a node to reach one, in code that is
//! compiled anew for each type of value. Here the neighbours are only passed over and copied.

mod cbor;
mod edit;
mod node;
mod path;

use std::collections::BTreeMap;

use surety_api::{Error, Result, wire};

use self::node::{Node, Pointer};
pub use self::path::{BIT_WIDTH, Hamt, Kamt, Layout, Placed, Shard};
use self::path::{LEVELS, PATH_BYTES, Path};
use crate::root::{Root, inline_node};
use crate::store;

/// Called with each key and value, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> Result<bool>;

/// A tree's settings. They are not stored, so they are part of our format.
#[derive(Clone, Copy)]
pub struct Format {
    pub layout: Layout,
    /// The most entries that one slot of a node holds.
    pub bucket: usize,
}

/// A persistent map from bytes to CBOR, with the nodes read so far.
pub struct Tree {
    format: Format,
    /// The root as it was last read or saved.
    root: Option<Root>,
    top: Node,
    is_changed: bool,
    /// A hash costs a syscall, and most keys that are read are then written.
    hashes: BTreeMap<Vec<u8>, Path>,
}

impl Tree {
    /// Reads the top node. An empty tree has no root.
    pub fn open(root: Option<Root>, format: Format) -> Result<Box<Self>> {
        let top = match &root {
            Some(Root(cid)) => match inline_node(cid) {
                Some(block) => Node::scan(block.to_vec())?,
                None => Node::scan(store::read(cid)?)?,
            },
            None => Node::default(),
        };
        Ok(Box::new(Self { format, root, top, is_changed: false, hashes: BTreeMap::new() }))
    }

    fn path(&mut self, key: &[u8]) -> Path {
        let layout = self.format.layout;
        if !layout.hashes(key) {
            return layout.path(key);
        }
        match self.hashes.get(key) {
            Some(path) => *path,
            None => *self.hashes.entry(key.to_vec()).or_insert(layout.path(key)),
        }
    }

    /// The value under a key.
    pub fn get(&mut self, key: &[u8]) -> Result<Option<&[u8]>> {
        let path = self.path(key);
        let (mut node, mut level) = (&mut self.top, 0);
        loop {
            match node.pointer(path.digit(level)?, self.format)? {
                Pointer::Bucket(entries) => {
                    return Ok(entries.iter().find(|it| it.key == key).map(|it| &*it.value));
                }
                Pointer::Child(child) if path.follows(level + 1, &child.skipped) => {
                    level += 1 + child.skipped.len();
                    node = child.node()?;
                }
                Pointer::Child(_) => return Ok(None),
            }
        }
    }

    /// Sets the value under a key, or removes it.
    pub fn put(&mut self, key: Vec<u8>, value: Option<Vec<u8>>) -> Result<()> {
        if self.format.layout == Layout::Sorted {
            wire::check_length("map key", key.len(), PATH_BYTES)?;
        }
        let path = self.path(&key);
        self.is_changed |= match value {
            Some(value) => self.top.set(node::Entry { key, value }, &path, 0, self.format)?,
            None => self.top.remove(&key, &path, 0, self.format)?,
        };
        Ok(())
    }

    /// Writes what changed. A short top node stays in place, unless it has outgrown that before.
    pub fn save(&mut self) -> Result<Option<Root>> {
        if self.top.is_empty() {
            self.root = None;
        } else if self.is_changed {
            let block = self.top.save(self.format.layout)?;
            let may_inline = self.root.is_none_or(|Root(cid)| inline_node(&cid).is_some());
            self.root = Some(match Root::inline(&block).filter(|_| may_inline) {
                Some(inline) => inline,
                None => Root(store::write(&block)?),
            });
        }
        self.is_changed = false;
        Ok(self.root)
    }

    /// Visits entries in the order of their paths, from a key that must exist.
    pub fn walk(&mut self, from: Option<&[u8]>, visit: Visit) -> Result<()> {
        let from = from.map(|key| (key, self.path(key)));
        let from = from.as_ref().map(|(key, path)| (*key, path));
        walk(&mut self.top, 0, from, self.format, visit).map(drop)
    }
}

/// Says whether to go on.
fn walk(
    node: &mut Node,
    level: usize,
    mut from: Option<(&[u8], &Path)>,
    format: Format,
    visit: Visit,
) -> Result<bool> {
    if level >= LEVELS {
        return Err(cbor::malformed());
    }
    let first = from.map_or(Ok(0), |(_, path)| path.digit(level))?;
    for digit in first..1 << BIT_WIDTH {
        let from = from.take();
        match node.pointer(digit, format)? {
            Pointer::Bucket(entries) => {
                let start = match from {
                    Some((key, _)) => entries.iter().position(|it| it.key == key),
                    None => Some(0),
                };
                for entry in &entries[start.ok_or(Error::StaleCursor)?..] {
                    if !visit(&entry.key, &entry.value)? {
                        return Ok(false);
                    }
                }
            }
            Pointer::Child(child) => {
                let level = level + 1 + child.skipped.len();
                if !walk(child.node()?, level, from, format, visit)? {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}
