//! Typed maps that load lazily and are written once, when the state that holds them is.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use surety_api::{Bytes, Error, Page, Paging, Result, Shape, Wire, ensure};

use crate::key::{self, Key};
use crate::root::{Root, inline_node};
use crate::tree::{Hamt, Kamt, Tree};

/// A HAMT. Keys are hashed, so callers may choose them.
///
/// A write rewrites the value's neighbours too, so give values above some 60 bytes a `BUCKET` of 1.
/// Values may hold maps of their own. A clone is a snapshot, and costs no more than its CID.
pub type Map<K, V, const BUCKET: usize = 3> = StoredMap<K, V, Hamt<V>, BUCKET>;

/// A KAMT, whose entries come in key order: a queue, when keys start with an epoch.
///
/// Keys have at most 32 bytes and are not hashed, so they should be numbers that the chain assigns.
pub type SortedMap<K, V, const BUCKET: usize = 3> = StoredMap<K, V, Kamt<V>, BUCKET>;

/// What [`Map`] and [`SortedMap`] share. Listing writes the changes so far, so list before changing.
pub struct StoredMap<K, V, T, const BUCKET: usize> {
    // Reads fill the cache and serializing saves, and both have only `&self`.
    inner: RefCell<Inner<V, T>>,
    key: PhantomData<K>,
}

struct Inner<V, T> {
    root: Option<Root>,
    /// The nodes read so far under `root`.
    tree: Option<Box<T>>,
    /// Changes since `root`. `None` is a removal.
    changes: BTreeMap<Vec<u8>, Option<V>>,
}

impl<V: Wire, T: Tree<V>> Inner<V, T> {
    fn tree(&mut self, bucket: usize) -> Result<&mut T> {
        Ok(match &mut self.tree {
            Some(tree) => tree,
            unopened => unopened.insert(Box::new(T::open(self.root.as_ref(), bucket)?)),
        })
    }
}

impl<K: Key, V: Wire, T: Tree<V>, const BUCKET: usize> StoredMap<K, V, T, BUCKET> {
    /// The value under a key.
    pub fn get(&self, key: &K) -> Result<Option<V>> {
        self.get_raw(&key::to_bytes(key))
    }

    pub(crate) fn get_raw(&self, key: &[u8]) -> Result<Option<V>> {
        let mut inner = self.inner.borrow_mut();
        match inner.changes.get(key) {
            Some(change) => Ok(change.clone()),
            None if inner.root.is_none() => Ok(None),
            None => Ok(inner.tree(BUCKET)?.get(key)?.cloned()),
        }
    }

    /// Whether a key has a value.
    pub fn contains(&self, key: &K) -> Result<bool> {
        Ok(self.get(key)?.is_some())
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
        let changes = std::mem::take(&mut inner.changes);
        if !changes.is_empty() {
            // Finding out costs an encoding, which a map that has outgrown its place is spared.
            let may_inline = inner.root.is_none_or(|Root(cid)| inline_node(&cid).is_some());
            let tree = inner.tree(BUCKET)?;
            changes.into_iter().try_for_each(|(key, value)| tree.put(key, value))?;
            inner.root = tree.save(may_inline)?;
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
            self.inner.borrow_mut().tree(BUCKET)?.walk(cursor, &mut |key, value| {
                let key = key::from_stored(key)?;
                let is_wanted = wanted(&key);
                entries.extend(is_wanted.then(|| (key, value.clone())));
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
            ensure!(self.get_raw(cursor)?.is_some(), Error::StaleCursor);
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

impl<K: Key, V: Wire, T: Tree<V>, const BUCKET: usize> Serialize for StoredMap<K, V, T, BUCKET> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.save().map_err(|_| ser::Error::custom("a map could not be saved"))?.serialize(out)
    }
}

impl<'de, K, V, T, const BUCKET: usize> Deserialize<'de> for StoredMap<K, V, T, BUCKET> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(Self::with(Option::deserialize(input)?, BTreeMap::new()))
    }
}

impl<K: Key, V: Wire, T: Tree<V>, const BUCKET: usize> Wire for StoredMap<K, V, T, BUCKET> {
    fn shape() -> Shape {
        Shape::Map(Box::new(V::shape()))
    }
}
