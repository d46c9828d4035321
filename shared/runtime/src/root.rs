//! How a map's root is stored: as a link, or in place where that is shorter.
//!
//! Most nested maps hold one short entry, and a block costs 534,000 gas before its first byte.

use std::fmt;

use cid::multihash::Multihash;
use cid::serde::CID_SERDE_PRIVATE_IDENTIFIER;
use fvm_ipld_encoding::{BytesSer, DAG_CBOR};
use fvm_shared::IDENTITY_HASH;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use surety_api::Cid;

use crate::cids;

/// With its header this is as long as a link. So it holds none, which bytes would hide from the FVM.
const MAX_INLINE_BYTES: usize = 41;

/// A map's root node. One that is kept in place has an identity CID in memory. It is stored as a
/// byte string, which every tool that walks a state can pass over.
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
            None => out.serialize_newtype_struct(
                CID_SERDE_PRIVATE_IDENTIFIER,
                &BytesSer(&cids::to_bytes(&self.0)),
            ),
        }
    }
}

impl<'de> Deserialize<'de> for Root {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(RootVisitor { is_link: false })
    }
}

/// Serde presents a link as a newtype around the CID's bytes.
struct RootVisitor {
    is_link: bool,
}

impl<'de> de::Visitor<'de> for RootVisitor {
    type Value = Root;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a map's root")
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, input: D) -> Result<Root, D::Error> {
        input.deserialize_bytes(Self { is_link: true })
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Root, E> {
        let root =
            if self.is_link { cids::from_bytes(bytes).map(Root) } else { Root::inline(bytes) };
        root.ok_or_else(|| E::custom("expected a map's root"))
    }
}
