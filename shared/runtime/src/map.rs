//! Typed maps that load lazily and are written once, when the state that holds them is.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use surety_api::{Bytes, Error, Page, Paging, Result, Shape, Wire, ensure, wire};

use crate::key::{self, Key};
use crate::root::Root;
use crate::tree::{Format, Hamt, Kamt, Placed, Tree};

/// A HAMT. Keys are hashed, so callers may choose them.
///
/// A write rewrites the value's neighbours too, so give values above some 60 bytes a `BUCKET` of 1.
/// Values may hold maps of their own. A clone is a snapshot, and costs no more than its CID.
pub type Map<K, V, const BUCKET: usize = 3> = StoredMap<K, V, Hamt, BUCKET>;

/// A KAMT, whose entries come in key order: a queue, when keys start with an epoch.
///
/// Keys have at most 32 bytes and are not hashed, so they should be numbers that the chain assigns.
pub type SortedMap<K, V, const BUCKET: usize = 3> = StoredMap<K, V, Kamt, BUCKET>;

/// What [`Map`] and [`SortedMap`] share. Listing writes the changes so far, so list before changing.
pub struct StoredMap<K, V, T, const BUCKET: usize> {
    // Reads fill the cache and serializing saves, and both have only `&self`.
    inner: RefCell<Inner<V>>,
    key: PhantomData<(K, T)>,
}

struct Inner<V> {
    root: Option<Root>,
    /// The nodes read so far under `root`.
    tree: Option<Box<Tree>>,
    /// Changes since `root`. `None` is a removal.
    changes: BTreeMap<Vec<u8>, Option<V>>,
}

impl<V> Inner<V> {
    fn tree(&mut self, format: Format) -> Result<&mut Tree> {
        Ok(match &mut self.tree {
            Some(tree) => tree,
            unopened => unopened.insert(Tree::open(self.root, format)?),
        })
    }

    /// The encoded value that a key had before the changes.
    fn stored(&mut self, key: &[u8], format: Format) -> Result<Option<&[u8]>> {
        if self.root.is_none() { Ok(None) } else { self.tree(format)?.get(key) }
    }
}

fn decode<V: Wire>(value: &[u8]) -> Result<V> {
    Ok(wire::decode(value).map_err(Error::internal)?)
}

/// Saves the maps in the value too.
fn encode<V: Wire>(value: &V) -> Result<Vec<u8>> {
    Ok(fvm_ipld_encoding::to_vec(value).map_err(Error::internal)?)
}

impl<K: Key, V: Wire, T: Placed, const BUCKET: usize> StoredMap<K, V, T, BUCKET> {
    const FORMAT: Format = Format { layout: T::LAYOUT, bucket: BUCKET };

    /// The value under a key. Each call decodes it, unless it has been set since the last save.
    pub fn get(&self, key: &K) -> Result<Option<V>> {
        self.get_raw(&key::to_bytes(key))
    }

    pub(crate) fn get_raw(&self, key: &[u8]) -> Result<Option<V>> {
        let mut inner = self.inner.borrow_mut();
        match inner.changes.get(key) {
            Some(change) => Ok(change.clone()),
            None => inner.stored(key, Self::FORMAT)?.map(decode).transpose(),
        }
    }

    /// Whether a key has a value.
    pub fn contains(&self, key: &K) -> Result<bool> {
        self.contains_raw(&key::to_bytes(key))
    }

    fn contains_raw(&self, key: &[u8]) -> Result<bool> {
        let mut inner = self.inner.borrow_mut();
        match inner.changes.get(key) {
            Some(change) => Ok(change.is_some()),
            None => Ok(inner.stored(key, Self::FORMAT)?.is_some()),
        }
    }

    /// Sets the value under a key. Setting what is there already writes nothing.
    pub fn set(&mut self, key: &K, value: V) {
        self.set_raw(key::to_bytes(key), value);
    }

    pub(crate) fn set_raw(&mut self, key: Vec<u8>, value: V) {
        self.inner.get_mut().changes.insert(key, Some(value));
    }

    /// Removes a key, if it is there.
    pub fn remove(&mut self, key: &K) {
        self.inner.get_mut().changes.insert(key::to_bytes(key), None);
    }

    /// Removes a key and returns its value.
    pub fn take(&mut self, key: &K) -> Result<Option<V>> {
        let value = self.get(key)?;
        self.remove(key);
        Ok(value)
    }

    /// Writes the changes so far and returns the root, which an empty map does not have.
    fn save(&self) -> Result<Option<Root>> {
        let mut inner = self.inner.borrow_mut();
        if !inner.changes.is_empty() {
            let changes = std::mem::take(&mut inner.changes);
            let tree = inner.tree(Self::FORMAT)?;
            for (key, value) in changes {
                tree.put(key, value.as_ref().map(encode).transpose()?)?;
            }
            inner.root = tree.save()?;
        }
        Ok(inner.root)
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> Result<bool> {
        let grew = self.inner.borrow().changes.values().any(Option::is_some);
        Ok(!grew && self.save()?.is_none())
    }

    fn entries_from(
        &self,
        cursor: Option<&[u8]>,
        limit: usize,
        mut wanted: impl FnMut(&K) -> bool,
    ) -> Result<Vec<(K, V)>> {
        let mut entries = Vec::new();
        if limit > 0 && self.save()?.is_some() {
            self.inner.borrow_mut().tree(Self::FORMAT)?.walk(cursor, &mut |key, value| {
                let key = key::from_stored(key)?;
                let is_wanted = wanted(&key);
                if is_wanted {
                    entries.push((key, decode(value)?));
                }
                Ok(is_wanted && entries.len() < limit)
            })?;
        }
        Ok(entries)
    }

    /// The first entries, up to `limit`, for as long as their keys are `wanted`.
    pub fn first_while(&self, limit: usize, wanted: impl FnMut(&K) -> bool) -> Result<Vec<(K, V)>> {
        self.entries_from(None, limit, wanted)
    }

    /// The first entries, up to `limit`.
    pub fn first(&self, limit: usize) -> Result<Vec<(K, V)>> {
        self.first_while(limit, |_| true)
    }

    /// Every entry. For invariant checks, and for maps whose size has a stated limit.
    pub fn entries(&self) -> Result<Vec<(K, V)>> {
        self.first(usize::MAX)
    }

    /// One page of entries.
    pub fn page(&self, paging: &Paging) -> Result<Page<(K, V)>> {
        let (size, cursor) = (paging.size()?, paging.cursor.as_deref());
        if let Some(cursor) = cursor {
            ensure!(self.contains_raw(cursor)?, Error::StaleCursor);
        }
        let mut items = self.entries_from(cursor, size + 1, |_| true)?;
        let next = items.get(size).map(|(key, _)| Bytes(key::to_bytes(key)));
        items.truncate(size);
        Ok(Page { items, next })
    }
}

impl<K, V, T, const BUCKET: usize> StoredMap<K, V, T, BUCKET> {
    fn with(root: Option<Root>, changes: BTreeMap<Vec<u8>, Option<V>>) -> Self {
        Self { inner: RefCell::new(Inner { root, tree: None, changes }), key: PhantomData }
    }
}

impl<K, V, T, const BUCKET: usize> Default for StoredMap<K, V, T, BUCKET> {
    fn default() -> Self {
        Self::with(None, BTreeMap::new())
    }
}

impl<K, V: Clone, T, const BUCKET: usize> Clone for StoredMap<K, V, T, BUCKET> {
    fn clone(&self) -> Self {
        let inner = self.inner.borrow();
        Self::with(inner.root, inner.changes.clone())
    }
}

/// Equal maps may compare unequal until both are saved, which at worst costs a write.
impl<K, V: PartialEq, T, const BUCKET: usize> PartialEq for StoredMap<K, V, T, BUCKET> {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.inner.borrow(), other.inner.borrow());
        ours.root == theirs.root && ours.changes == theirs.changes
    }
}

impl<K, V: Eq, T, const BUCKET: usize> Eq for StoredMap<K, V, T, BUCKET> {}

impl<K, V, T, const BUCKET: usize> fmt::Debug for StoredMap<K, V, T, BUCKET> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_tuple("Map").field(&self.inner.borrow().root).finish()
    }
}

impl<K: Key, V: Wire, T: Placed, const BUCKET: usize> Serialize for StoredMap<K, V, T, BUCKET> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.save().map_err(|_| ser::Error::custom("a map could not be saved"))?.serialize(out)
    }
}

impl<'de, K, V, T, const BUCKET: usize> Deserialize<'de> for StoredMap<K, V, T, BUCKET> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(Self::with(Option::deserialize(input)?, BTreeMap::new()))
    }
}

impl<K: Key, V: Wire, T: Placed, const BUCKET: usize> Wire for StoredMap<K, V, T, BUCKET> {
    fn shape() -> Shape {
        Shape::Map(Box::new(V::shape()))
    }
}
