//! A node's chain at one tipset.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail, ensure};
use fvm_ipld_blockstore::Blockstore;
use multihash_codetable::{Code, MultihashDigest};
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, ChainEpoch, Cid, ExitCode, TokenAmount};
use surety_human::NoNames;
use surety_ledger::{ActorState, Blocks, Ledger};

use super::{Call, Client, not_on_chain};
use crate::types::TipSet;

/// The exit codes with which a dry run ends for a reason of the node's own, such as a lost block.
const NODE_FAULTS: [ExitCode; 3] = [
    ExitCode::SYS_SENDER_INVALID,
    ExitCode::SYS_SENDER_STATE_INVALID,
    ExitCode::SYS_ASSERTION_FAILED,
];

/// A view of the chain that stays the same while the node moves on.
pub struct Snapshot {
    client: Client,
    tipset: TipSet,
    blocks: Blocks,
    failure: Failure,
}

/// The first thing that the node failed to do. An actor's invariants would take it for their own.
#[derive(Clone, Default)]
struct Failure(Arc<OnceLock<String>>);

impl Failure {
    fn note<T>(&self, result: Result<T>) -> Result<T> {
        result.inspect_err(|error| drop(self.0.set(format!("{error:#}"))))
    }
}

impl Client {
    /// The chain as it is now.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let (tipset, failure) = (self.head()?, Failure::default());
        let (client, seen) = (self.clone(), Blocks::default());
        let blocks = Blocks::new(Remote { client, seen, failure: failure.clone() });
        Ok(Snapshot { client: self.clone(), tipset, blocks, failure })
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
        let address = Address::new_id(id);
        let found = self.client.find_actor(address, self.tipset.cids.clone());
        let found = self.failure.note(found.map_err(Into::into))?;
        found.map(ActorState::from).with_context(|| not_on_chain(address))
    }

    fn ask(&self, to: ActorID, method: u64, params: Vec<u8>) -> Option<Vec<u8>> {
        let call = Call { to: Address::new_id(to), method, params, value: TokenAmount::default() };
        let reply = self.client.dry_run(Address::new_id(SYSTEM), &call, self.tipset.cids.clone());
        let reply = self.failure.note(reply.and_then(|reply| {
            let is_broken = NODE_FAULTS.contains(&reply.receipt.exit_code);
            ensure!(!is_broken, "a dry run ended with {}", reply.failure(&NoNames));
            Ok(reply)
        }));
        reply.ok().filter(|reply| reply.is_ok()).map(|reply| reply.receipt.data.0)
    }

    fn require_sound(&self) -> Result<()> {
        match self.failure.0.get() {
            Some(cause) => bail!("the node failed, so no actor can be judged: {cause}"),
            None => Ok(()),
        }
    }
}

/// A node's blocks, each fetched once. What is written stays here.
struct Remote {
    client: Client,
    seen: Blocks,
    failure: Failure,
}

impl Remote {
    fn fetch(&self, cid: &Cid) -> Result<Vec<u8>> {
        let block = self.client.block(*cid)?;
        let is_right = Code::Blake2b256.digest(&block) == *cid.hash();
        ensure!(is_right, "the node gave other bytes than those of block {cid}");
        Ok(block)
    }
}

impl Blockstore for Remote {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        if let Some(block) = self.seen.get(cid)? {
            return Ok(Some(block));
        }
        let block = self.failure.note(self.fetch(cid))?;
        self.seen.put_keyed(cid, &block)?;
        Ok(Some(block))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.seen.put_keyed(cid, block)
    }
}
