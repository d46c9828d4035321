//! Where blocks live: in the FVM for an actor, and in a blockstore of the caller's on the host.
//!
//! The store is ambient so that handlers, invariant checks and migrations share one state type
//! without passing a handle to every read.

use anyhow::Result as AnyResult;
use fvm_ipld_blockstore::{Block, Blockstore};
use fvm_ipld_encoding::DAG_CBOR;
use multihash_codetable::Code;
use surety_api::{Cid, Error, Result};

use crate::root::inline_node;

#[cfg(not(target_arch = "wasm32"))]
pub use backend::with_blocks;

/// The ambient blockstore.
#[derive(Clone, Copy, Debug)]
pub struct Store;

impl Blockstore for Store {
    fn get(&self, cid: &Cid) -> AnyResult<Option<Vec<u8>>> {
        inline_node(cid).map_or_else(|| backend::get(cid), |node| Ok(Some(node.into())))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> AnyResult<()> {
        anyhow::ensure!(backend::put(cid.codec(), block)? == *cid, "{cid} is not the block's CID");
        Ok(())
    }

    // The default would hash in Wasm what the FVM hashes again.
    fn put<D: AsRef<[u8]>>(&self, _: Code, block: &Block<D>) -> AnyResult<Cid> {
        backend::put(block.codec, block.data.as_ref())
    }
}

/// Reads a block that the state links to.
pub fn read(cid: &Cid) -> Result<Vec<u8>> {
    let block = backend::get(cid).map_err(Error::internal)?;
    Ok(block.ok_or_else(|| Error::internal(format_args!("block {cid} is missing")))?)
}

/// Writes a DAG-CBOR block.
pub fn write(block: &[u8]) -> Result<Cid> {
    Ok(backend::put(DAG_CBOR, block).map_err(Error::internal)?)
}

#[cfg(target_arch = "wasm32")]
mod backend {
    use super::{AnyResult, Cid, Code};

    pub fn get(cid: &Cid) -> AnyResult<Option<Vec<u8>>> {
        Ok(Some(fvm_sdk::ipld::get(cid)?))
    }

    pub fn put(codec: u64, block: &[u8]) -> AnyResult<Cid> {
        Ok(fvm_sdk::ipld::put(Code::Blake2b256.into(), 32, codec, block)?)
    }
}

#[cfg(not(target_arch = "wasm32"))]
mod backend {
    use std::cell::RefCell;
    use std::rc::Rc;

    use fvm_ipld_blockstore::MemoryBlockstore;

    use super::{AnyResult, Block, Blockstore, Cid, Code};

    thread_local! {
        static BLOCKS: RefCell<Rc<dyn Blockstore>> = RefCell::new(Rc::new(MemoryBlockstore::new()));
    }

    /// Runs `work` with maps and links reading from and writing to `blocks`.
    pub fn with_blocks<T>(blocks: impl Blockstore + 'static, work: impl FnOnce() -> T) -> T {
        let outer = BLOCKS.replace(Rc::new(blocks));
        let result = work();
        BLOCKS.set(outer);
        result
    }

    pub fn get(cid: &Cid) -> AnyResult<Option<Vec<u8>>> {
        BLOCKS.with_borrow(|blocks| blocks.get(cid))
    }

    pub fn put(codec: u64, block: &[u8]) -> AnyResult<Cid> {
        let cid = Block::new(codec, block).cid(Code::Blake2b256);
        BLOCKS.with_borrow(|blocks| blocks.put_keyed(&cid, block))?;
        Ok(cid)
    }
}
