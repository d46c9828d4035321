//! Values and maps that stay in their holder's block for as long as they are small.
//!
//! A block of their own costs as much to write as 160 bytes do, and its link 43 bytes more.

use surety_api::{Page, Paging, Result, Wire, wire};

use crate::{Key, Link, Map};

/// A value in place if it has at most `BYTES`, and otherwise behind a [`Link`].
#[wire]
pub enum MaybeLink<T, const BYTES: usize> {
    /// A short value.
    InPlace(T),
    /// A longer one.
    Linked(Link<T>),
}

impl<T: Wire, const BYTES: usize> MaybeLink<T, BYTES> {
    /// Saves the maps in the value, and writes it if it is long.
    pub fn new(value: &T) -> Result<Self> {
        if wire::encode(value).len() <= BYTES {
            return Ok(Self::InPlace(value.clone()));
        }
        Link::new(value).map(Self::Linked)
    }

    /// The value. If it is linked, each call pays for the read.
    pub fn load(&self) -> Result<T> {
        match self {
            Self::InPlace(value) => Ok(value.clone()),
            Self::Linked(link) => link.load(),
        }
    }
}

/// A map that is a list in place, and turns into a [`Map`] once it has more than `FEW` entries.
#[wire]
pub struct SmallMap<K: Key, V, const FEW: usize, const BUCKET: usize>(Entries<K, V, BUCKET>);

#[wire]
enum Entries<K: Key, V, const BUCKET: usize> {
    Few(Vec<Entry<K, V>>),
    Many(Map<K, V, BUCKET>),
}

#[wire]
struct Entry<K, V> {
    key: K,
    value: V,
}

fn map_of<K: Key, V: Wire, const BUCKET: usize>(few: &[Entry<K, V>]) -> Map<K, V, BUCKET> {
    let mut map = Map::<K, V, BUCKET>::default();
    few.iter().for_each(|Entry { key, value }| map.set(key, value.clone()));
    map
}

impl<K: Key, V, const FEW: usize, const BUCKET: usize> Default for SmallMap<K, V, FEW, BUCKET> {
    fn default() -> Self {
        Self(Entries::Few(Vec::new()))
    }
}

impl<K: Key + Wire, V: Wire, const FEW: usize, const BUCKET: usize> SmallMap<K, V, FEW, BUCKET> {
    /// The value under a key.
    pub fn get(&self, key: &K) -> Result<Option<V>> {
        match &self.0 {
            Entries::Few(few) => {
                Ok(few.iter().find(|entry| entry.key == *key).map(|entry| entry.value.clone()))
            }
            Entries::Many(map) => map.get(key),
        }
    }

    /// Sets the value under a key.
    pub fn set(&mut self, key: &K, value: V) {
        let few = match &mut self.0 {
            Entries::Few(few) => few,
            Entries::Many(map) => return map.set(key, value),
        };
        match few.iter_mut().find(|entry| entry.key == *key) {
            Some(entry) => entry.value = value,
            None => few.push(Entry { key: key.clone(), value }),
        }
        if few.len() > FEW {
            self.0 = Entries::Many(map_of(few));
        }
    }

    /// Removes a key, if it is there.
    pub fn remove(&mut self, key: &K) {
        match &mut self.0 {
            Entries::Few(few) => few.retain(|entry| entry.key != *key),
            Entries::Many(map) => map.remove(key),
        }
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> Result<bool> {
        match &self.0 {
            Entries::Few(few) => Ok(few.is_empty()),
            Entries::Many(map) => map.is_empty(),
        }
    }

    /// Some of the entries, up to `limit`.
    pub fn first(&self, limit: usize) -> Result<Vec<(K, V)>> {
        match &self.0 {
            Entries::Few(few) => {
                let first = few.iter().take(limit).cloned();
                Ok(first.map(|Entry { key, value }| (key, value)).collect())
            }
            Entries::Many(map) => map.first(limit),
        }
    }

    /// Every entry. For invariant checks, and for maps whose size has a stated limit.
    pub fn entries(&self) -> Result<Vec<(K, V)>> {
        self.first(usize::MAX)
    }

    /// One page of entries. Several pages come in a [`Map`]'s order, so a cursor outlasts the list.
    pub fn page(&self, paging: &Paging) -> Result<Page<(K, V)>> {
        let size = paging.size()?;
        match &self.0 {
            Entries::Few(few) if paging.cursor.is_none() && few.len() <= size => {
                Ok(Page { items: self.entries()?, next: None })
            }
            Entries::Few(few) => map_of::<K, V, BUCKET>(few).page(paging),
            Entries::Many(map) => map.page(paging),
        }
    }
}
