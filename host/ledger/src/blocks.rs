//! A shared handle to a blockstore.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::{Context, Result};
use cid::Cid;
use fvm_ipld_blockstore::Blockstore;
use fvm_ipld_encoding::CborStore;
use multihash_codetable::Code;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// A blockstore of any kind. Clones share it. The default is an empty one in memory.
#[derive(Clone)]
pub struct Blocks(Arc<dyn Blockstore + Send + Sync>);

impl Blocks {
    /// Wraps a blockstore.
    pub fn new(store: impl Blockstore + Send + Sync + 'static) -> Self {
        Self(Arc::new(store))
    }

    /// A store that reads through to this one, and keeps what is written to itself.
    pub fn scratch(&self) -> Self {
        Self::new(Scratch { below: self.clone(), written: Memory::default() })
    }

    /// Whether both are handles to one store.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Reads a block that must be there.
    pub fn read(&self, cid: &Cid) -> Result<Vec<u8>> {
        self.0.get(cid)?.with_context(|| format!("block {cid} is missing"))
    }

    /// Reads and decodes a block that must be there.
    pub fn load<T: DeserializeOwned>(&self, cid: &Cid) -> Result<T> {
        fvm_ipld_encoding::from_slice(&self.read(cid)?)
            .with_context(|| format!("block {cid} does not have the expected layout"))
    }

    /// Writes a value as a DAG-CBOR block.
    pub fn save<T: Serialize>(&self, value: &T) -> Result<Cid> {
        self.put_cbor(value, Code::Blake2b256)
    }
}

impl Default for Blocks {
    fn default() -> Self {
        Self::new(Memory::default())
    }
}

impl Blockstore for Blocks {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        self.0.get(cid)
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.0.put_keyed(cid, block)
    }
}

struct Scratch {
    below: Blocks,
    written: Memory,
}

impl Blockstore for Scratch {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        self.written.get(cid)?.map_or_else(|| self.below.get(cid), |block| Ok(Some(block)))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.written.put_keyed(cid, block)
    }
}

/// The library's `MemoryBlockstore` cannot be shared between threads.
#[derive(Default)]
struct Memory(RwLock<HashMap<Cid, Vec<u8>>>);

impl Blockstore for Memory {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        Ok(self.0.read().unwrap_or_else(PoisonError::into_inner).get(cid).cloned())
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        let mut blocks = self.0.write().unwrap_or_else(PoisonError::into_inner);
        blocks.entry(*cid).or_insert_with(|| block.to_vec());
        Ok(())
    }
}
