//! How a map's root is stored: as a link, or in place where that is shorter.
//!
//! Most nested maps hold one short entry, and a block costs 534,000 gas before its first byte.

use cid::multihash::Multihash;
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::IDENTITY_HASH;
use ipld_core::ipld::Ipld;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use surety_api::Cid;

/// With its header this is as long as a link. So it holds none, which bytes would hide from the FVM.
const MAX_INLINE_BYTES: usize = 41;

/// A map's root node. The trees want a CID, so one that is kept in place has an identity CID in
/// memory. It is stored as a byte string, which every tool that walks a state can pass over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Root(pub Cid);

impl Root {
    /// A root in place, if the node is short enough.
    pub fn inline(node: &[u8]) -> Option<Self> {
        let hash = Multihash::wrap(IDENTITY_HASH, node).ok()?;
        (node.len() <= MAX_INLINE_BYTES).then(|| Self(Cid::new_v1(DAG_CBOR, hash)))
    }
}

/// The node of a root that is kept in place.
pub fn inline_node(cid: &Cid) -> Option<&[u8]> {
    (cid.hash().code() == IDENTITY_HASH).then(|| cid.hash().digest())
}

impl Serialize for Root {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match inline_node(&self.0) {
            Some(node) => out.serialize_bytes(node),
            None => self.0.serialize(out),
        }
    }
}

impl<'de> Deserialize<'de> for Root {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let root = match Ipld::deserialize(input)? {
            Ipld::Link(cid) => Some(Self(cid)),
            Ipld::Bytes(node) => Self::inline(&node),
            _ => None,
        };
        root.ok_or_else(|| de::Error::custom("expected a map's root"))
    }
}
