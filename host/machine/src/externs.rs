//! What a node tells the FVM about the chain. Here it depends on the epoch alone, so runs repeat.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use cid::Cid;
use fvm::externs::{Chain, Consensus, Externs, Rand};
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::clock::ChainEpoch;
use fvm_shared::consensus::ConsensusFault;
use multihash_codetable::{Code, MultihashDigest};

fn blake2b(data: &[u8]) -> [u8; 32] {
    Code::Blake2b256.digest(data).digest().try_into().expect("the digest has 256 bits")
}

/// The beacon's randomness for an epoch.
pub fn beacon_randomness(epoch: ChainEpoch) -> [u8; 32] {
    blake2b(format!("beacon {epoch}").as_bytes())
}

/// The CID of the tipset at an epoch.
pub fn tipset_cid(epoch: ChainEpoch) -> Cid {
    Cid::new_v1(DAG_CBOR, Code::Blake2b256.digest(format!("tipset {epoch}").as_bytes()))
}

/// A question that an actor asked about an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lookup {
    /// The beacon's randomness.
    Beacon(ChainEpoch),
    /// The ticket's randomness.
    Ticket(ChainEpoch),
    /// The tipset's CID.
    Tipset(ChainEpoch),
}

/// Clones share one record of what was asked.
#[derive(Clone, Default)]
pub(crate) struct Predictable(Arc<Mutex<BTreeSet<Lookup>>>);

impl Predictable {
    pub(crate) fn lookups(&self) -> MutexGuard<'_, BTreeSet<Lookup>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Externs for Predictable {}

impl Rand for Predictable {
    fn get_chain_randomness(&self, epoch: ChainEpoch) -> Result<[u8; 32]> {
        self.lookups().insert(Lookup::Ticket(epoch));
        Ok(blake2b(format!("ticket {epoch}").as_bytes()))
    }

    fn get_beacon_randomness(&self, epoch: ChainEpoch) -> Result<[u8; 32]> {
        self.lookups().insert(Lookup::Beacon(epoch));
        Ok(beacon_randomness(epoch))
    }
}

impl Chain for Predictable {
    fn get_tipset_cid(&self, epoch: ChainEpoch) -> Result<Cid> {
        self.lookups().insert(Lookup::Tipset(epoch));
        Ok(tipset_cid(epoch))
    }
}

impl Consensus for Predictable {
    fn verify_consensus_fault(
        &self,
        _: &[u8],
        _: &[u8],
        _: &[u8],
    ) -> Result<(Option<ConsensusFault>, i64)> {
        Ok((None, 0))
    }
}
