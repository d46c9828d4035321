//! A map whose top level is kept in the block that holds it.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use surety_api::{Bytes, Result, Shape, Wire, wire};

use crate::key::{self, Key};
use crate::map::StoredMap;
use crate::tree::{BIT_WIDTH, Shard};

const SHARDS: usize = 1 << BIT_WIDTH;

/// So many entries take about as much room as the links to the shards.
const MAX_IN_PLACE: usize = 4;

/// A map by actor ID, for an actor that seldom writes its root without changing an entry.
///
/// Beside a [`Map`](crate::Map), each change saves the read and the write of one block, and an ID
/// is not hashed. In return, every write of the root pays for eight links. Entries stay for good.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IdMap<K, V, const BUCKET: usize = 3>(Top<StoredMap<K, V, Shard<V>, BUCKET>, V>);

/// The top level of a map, of which one part is empty.
#[wire]
struct Top<M, V> {
    /// The entries, while there are few.
    few: Vec<Entry<V>>,
    /// After that, the entries by the last bits of their keys.
    shards: Vec<M>,
}

#[wire]
struct Entry<V> {
    key: Bytes,
    value: V,
}

fn shard_of(key: &[u8]) -> usize {
    key.last().map_or(0, |&last| usize::from(last) % SHARDS)
}

impl<K: Key, V: Wire, const BUCKET: usize> IdMap<K, V, BUCKET> {
    /// The value under a key.
    pub fn get(&self, key: &K) -> Result<Option<V>> {
        let (Top { few, shards }, key) = (&self.0, key::to_bytes(key));
        match shards.get(shard_of(&key)) {
            Some(shard) => shard.get_raw(&key),
            None => Ok(few.iter().find(|it| it.key.0 == key).map(|it| it.value.clone())),
        }
    }

    /// Sets the value under a key. Setting what is there already writes nothing.
    pub fn set(&mut self, key: &K, value: V) {
        let (Top { few, shards }, key) = (&mut self.0, key::to_bytes(key));
        if let Some(shard) = shards.get_mut(shard_of(&key)) {
            return shard.set_raw(key, value);
        }
        match few.binary_search_by(|entry| entry.key.0.cmp(&key)) {
            Ok(index) => few[index].value = value,
            Err(index) => few.insert(index, Entry { key: Bytes(key), value }),
        }
        if few.len() > MAX_IN_PLACE {
            shards.resize_with(SHARDS, Default::default);
            for Entry { key, value } in few.drain(..) {
                shards[shard_of(&key)].set_raw(key.0, value);
            }
        }
    }

    /// Every entry, for invariant checks.
    pub fn entries(&self) -> Result<Vec<(K, V)>> {
        let mut all = Vec::new();
        for Entry { key, value } in &self.0.few {
            all.push((key::from_stored(key)?, value.clone()));
        }
        for shard in &self.0.shards {
            all.extend(shard.entries()?);
        }
        Ok(all)
    }
}

impl<K: Key, V: Wire, const BUCKET: usize> Default for IdMap<K, V, BUCKET> {
    fn default() -> Self {
        Self(Top { few: Vec::new(), shards: Vec::new() })
    }
}

impl<K: Key, V: Wire, const BUCKET: usize> Serialize for IdMap<K, V, BUCKET> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(out)
    }
}

impl<'de, K: Key, V: Wire, const BUCKET: usize> Deserialize<'de> for IdMap<K, V, BUCKET> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Top::deserialize(input).map(Self)
    }
}

impl<K: Key + Wire, V: Wire, const BUCKET: usize> Wire for IdMap<K, V, BUCKET> {
    fn shape() -> Shape {
        Top::<StoredMap<K, V, Shard<V>, BUCKET>, V>::shape()
    }
}
