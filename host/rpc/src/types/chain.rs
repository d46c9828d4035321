//! Tipsets and actors.

use serde::{Deserialize, Serialize};
use surety_api::{Bytes, ChainEpoch, wire};
use surety_ledger::ActorState;

use super::scalars::or_empty;
use super::{Addr, Atto, Base64, Link, Signature};

/// The CIDs of a tipset's blocks. None stands for the head.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct TipSetKey(#[serde(deserialize_with = "or_empty")] pub Vec<Link>);

impl TipSetKey {
    pub const HEAD: Self = Self(Vec::new());
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct TipSet {
    pub cids: TipSetKey,
    pub blocks: Vec<BlockHeader>,
    pub height: ChainEpoch,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct BlockHeader {
    pub miner: Addr,
    pub ticket: Option<Ticket>,
    pub election_proof: Option<ElectionProof>,
    #[serde(deserialize_with = "or_empty")]
    pub beacon_entries: Vec<BeaconEntry>,
    #[serde(rename = "WinPoStProof", deserialize_with = "or_empty")]
    pub win_post_proof: Vec<PostProof>,
    pub parents: TipSetKey,
    pub parent_weight: Atto,
    pub height: ChainEpoch,
    pub parent_state_root: Link,
    pub parent_message_receipts: Link,
    pub messages: Link,
    #[serde(rename = "BLSAggregate")]
    pub bls_aggregate: Option<Signature>,
    pub timestamp: u64,
    pub block_sig: Option<Signature>,
    pub fork_signaling: u64,
    pub parent_base_fee: Atto,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Ticket {
    #[serde(rename = "VRFProof")]
    pub vrf_proof: Base64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ElectionProof {
    #[serde(rename = "WinCount")]
    pub win_count: i64,
    #[serde(rename = "VRFProof")]
    pub vrf_proof: Base64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct BeaconEntry {
    pub round: u64,
    pub data: Base64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PostProof {
    #[serde(rename = "PoStProof")]
    pub kind: i64,
    #[serde(rename = "ProofBytes")]
    pub bytes: Base64,
}

impl BlockHeader {
    /// Its CBOR. Lotus's client works a tipset's key out from this, whatever `Cids` says.
    pub fn block(&self) -> Vec<u8> {
        let bytes = |data: &Base64| Bytes(data.0.clone());
        let beacon = self.beacon_entries.iter().map(|entry| (entry.round, bytes(&entry.data)));
        let proofs = self.win_post_proof.iter().map(|proof| (proof.kind, bytes(&proof.bytes)));
        wire::encode(&(
            self.miner.0,
            self.ticket.as_ref().map(|ticket| [bytes(&ticket.vrf_proof)]),
            self.election_proof.as_ref().map(|proof| (proof.win_count, bytes(&proof.vrf_proof))),
            beacon.collect::<Vec<_>>(),
            proofs.collect::<Vec<_>>(),
            self.parents.0.iter().map(|parent| parent.0).collect::<Vec<_>>(),
            &self.parent_weight.0,
            self.height,
            self.parent_state_root.0,
            self.parent_message_receipts.0,
            self.messages.0,
            self.bls_aggregate.as_ref().map(Signature::tagged),
            self.timestamp,
            self.block_sig.as_ref().map(Signature::tagged),
            self.fork_signaling,
            &self.parent_base_fee.0,
        ))
    }

    pub fn cid(&self) -> Link {
        Link::to_block(&self.block())
    }

    /// The key of a tipset that has only this block.
    pub fn key(&self) -> TipSetKey {
        TipSetKey(vec![self.cid()])
    }
}

impl From<BlockHeader> for TipSet {
    fn from(header: BlockHeader) -> Self {
        Self { cids: header.key(), height: header.height, blocks: vec![header] }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Actor {
    pub code: Link,
    pub head: Link,
    pub nonce: u64,
    pub balance: Atto,
    pub delegated_address: Option<Addr>,
}

impl From<ActorState> for Actor {
    fn from(actor: ActorState) -> Self {
        Self {
            code: Link(actor.code),
            head: Link(actor.state),
            nonce: actor.sequence,
            balance: Atto(actor.balance),
            delegated_address: actor.delegated_address.map(Addr),
        }
    }
}

impl From<Actor> for ActorState {
    fn from(actor: Actor) -> Self {
        let delegated = actor.delegated_address.map(|address| address.0);
        Self::new(actor.code.0, actor.head.0, actor.balance.0, actor.nonce, delegated)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct ApiVersion {
    pub version: String,
    #[serde(rename = "APIVersion")]
    pub api_version: u32,
    pub block_delay: u64,
    #[serde(default)]
    pub agent: String,
}
