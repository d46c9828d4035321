//! The values that Lotus spells in a way of its own.

use base64::prelude::{BASE64_STANDARD, Engine};
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::address::Network;
use multihash_codetable::{Code, MultihashDigest};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use surety_api::{ActorID, Address, BigInt, Cid, TokenAmount};
use surety_human::text::quote;

/// No amount needs more, and long digit strings are slow to convert.
const MAX_DIGITS: usize = 100;

/// A CID, as `{"/": "bafy..."}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(pub Cid);

/// An address. It is written with `f`, and read with `f` or `t`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Addr(pub Address);

/// A big integer, mostly of attoFIL, as a decimal string.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Atto(pub TokenAmount);

/// Bytes in base64. Go writes null for none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Base64(pub Vec<u8>);

impl Link {
    /// The CID of a DAG-CBOR block.
    pub fn to_block(block: &[u8]) -> Self {
        Self(Cid::new_v1(DAG_CBOR, Code::Blake2b256.digest(block)))
    }
}

impl Addr {
    pub fn id(id: ActorID) -> Self {
        Self(Address::new_id(id))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(expecting = "a CID as {\"/\": \"bafy...\"}")]
struct LinkObject {
    #[serde(rename = "/")]
    cid: String,
}

impl Serialize for Link {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        LinkObject { cid: self.0.to_string() }.serialize(out)
    }
}

impl<'de> Deserialize<'de> for Link {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        /// Base58 takes quadratic time.
        const MAX_CHARS: usize = 200;
        let LinkObject { cid } = LinkObject::deserialize(input)?;
        let parsed = (cid.len() <= MAX_CHARS).then(|| cid.parse().ok()).flatten();
        parsed.map(Self).ok_or_else(|| D::Error::custom(format!("{} is not a CID", quote(&cid))))
    }
}

impl Serialize for Addr {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Addr {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = String::deserialize(input)?;
        let network = if text.starts_with('t') { Network::Testnet } else { Network::Mainnet };
        let parsed = text.is_ascii().then(|| network.parse_address(&text).ok()).flatten();
        parsed
            .map(Self)
            .ok_or_else(|| D::Error::custom(format!("{} is not an address", quote(&text))))
    }
}

impl Serialize for Atto {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self.0.atto())
    }
}

impl<'de> Deserialize<'de> for Atto {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = Option::<String>::deserialize(input)?.unwrap_or_else(|| "0".into());
        let parsed = (text.len() <= MAX_DIGITS).then(|| text.parse::<BigInt>().ok()).flatten();
        parsed.map(|atto| Self(TokenAmount::from_atto(atto))).ok_or_else(|| {
            D::Error::custom(format!("{} is not an amount of attoFIL", quote(&text)))
        })
    }
}

impl Serialize for Base64 {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl<'de> Deserialize<'de> for Base64 {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let text = Option::<String>::deserialize(input)?.unwrap_or_default();
        // The text may be a private key, so the error does not quote it.
        BASE64_STANDARD.decode(text).map(Self).map_err(|_| D::Error::custom("bytes must be base64"))
    }
}

/// Reads a list or a map, for which Go writes null when it is empty.
pub(super) fn or_empty<'de, D, T>(input: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de> + Default,
{
    Ok(Option::deserialize(input)?.unwrap_or_default())
}
