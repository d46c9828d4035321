//! A node's chain at one tipset.

use anyhow::{Result, ensure};
use fvm_ipld_blockstore::Blockstore;
use multihash_codetable::{Code, MultihashDigest};
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, ChainEpoch, Cid, TokenAmount};
use surety_bundle::check::Ledger;
use surety_machine::{ActorState, Blocks};

use super::{Call, Client, existing};
use crate::api;
use crate::types::{Addr, TipSet};

/// A view of the chain that stays the same while the node moves on.
pub struct Snapshot {
    client: Client,
    tipset: TipSet,
    blocks: Blocks,
}

impl Client {
    /// The chain as it is now.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let blocks = Blocks::new(Remote { client: self.clone(), seen: Blocks::default() });
        Ok(Snapshot { client: self.clone(), tipset: self.head()?, blocks })
    }
}

impl Ledger for Snapshot {
    fn blocks(&self) -> Blocks {
        self.blocks.clone()
    }

    fn epoch(&self) -> ChainEpoch {
        self.tipset.height
    }

    fn actor(&self, id: ActorID) -> Result<ActorState> {
        let found =
            self.client.request(api::STATE_GET_ACTOR, (Addr::id(id), self.tipset.cids.clone()));
        existing(Address::new_id(id), found).map(ActorState::from)
    }

    fn ask(&self, to: ActorID, method: u64, params: Vec<u8>) -> Option<Vec<u8>> {
        let call = Call { to: Address::new_id(to), method, params, value: TokenAmount::default() };
        let at = self.tipset.cids.clone();
        let reply = self.client.dry_run(Address::new_id(SYSTEM), &call, at).ok()?;
        reply.is_ok().then_some(reply.receipt.data.0)
    }
}

/// A node's blocks, each fetched once. What is written stays here.
struct Remote {
    client: Client,
    seen: Blocks,
}

impl Blockstore for Remote {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        if let Some(block) = self.seen.get(cid)? {
            return Ok(Some(block));
        }
        let block = self.client.block(*cid)?;
        let is_right = Code::Blake2b256.digest(&block) == *cid.hash();
        ensure!(is_right, "the node gave other bytes than those of block {cid}");
        self.seen.put_keyed(cid, &block)?;
        Ok(Some(block))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.seen.put_keyed(cid, block)
    }
}
