//! The values of Ethereum's JSON-RPC, as Lotus reads and writes them.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::address::Payload;
use multihash_codetable::{Code, MultihashDigest};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use surety_api::builtin::EAM;
use surety_api::{Address, Cid, TokenAmount};
use surety_human::text::quote;

use super::Link;

/// What stands before an actor's ID in its Ethereum address.
const ID_MASK: [u8; 12] = [0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// Bytes, as `0x` and hex.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hex(pub Vec<u8>);

/// A number or an amount of attoFIL, as `0x` and hex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quantity(pub u128);

/// An f410 address, or an ID behind `0xff` and eleven zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EthAddress(pub [u8; 20]);

/// A transaction's hash, or the digest in the CID of a native message or a tipset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EthHash(pub [u8; 32]);

impl Quantity {
    pub fn of(amount: &TokenAmount) -> Result<Self> {
        Ok(Self(u128::try_from(amount.atto()).ok().context("the amount is out of range")?))
    }

    pub fn tokens(self) -> TokenAmount {
        TokenAmount::from_atto(self.0)
    }
}

impl EthAddress {
    /// Only an ID and an f410 address have one.
    pub fn of(address: &Address) -> Option<Self> {
        let bytes = match address.payload() {
            Payload::ID(id) => [&ID_MASK[..], &id.to_be_bytes()[..]].concat(),
            Payload::Delegated(own) => own.subaddress().to_vec(),
            _ => return None,
        };
        Some(Self(bytes.try_into().ok()?)).filter(|found| found.address() == *address)
    }

    pub fn address(&self) -> Address {
        match self.0.split_last_chunk() {
            Some((mask, id)) if mask == ID_MASK => Address::new_id(u64::from_be_bytes(*id)),
            _ => Address::new_delegated(EAM, &self.0).expect("20 bytes fit an f4 address"),
        }
    }
}

/// Whether an address is an Ethereum wallet's or contract's own.
pub fn is_f410(address: Address) -> bool {
    address.id().is_err() && EthAddress::of(&address).is_some()
}

impl EthHash {
    /// The hash under which a node shows a block that has no Ethereum hash of its own.
    pub fn of(Link(cid): Link) -> Self {
        Self(cid.hash().digest().try_into().unwrap_or_default())
    }

    /// The inverse of [`Self::of`].
    pub fn link(&self) -> Link {
        let digest = Code::Blake2b256.wrap(&self.0).expect("32 bytes fit a multihash");
        Link(Cid::new_v1(DAG_CBOR, digest))
    }
}

impl FromStr for Hex {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
        hex::decode(digits).map(Self).ok().with_context(|| format!("{} is not hex", quote(text)))
    }
}

impl FromStr for Quantity {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = match text.strip_prefix("0x") {
            Some(digits) => u128::from_str_radix(digits, 16),
            None => text.parse(),
        };
        let parsed = parsed.map(Self).ok();
        parsed.with_context(|| format!("{} is not a number of up to 128 bits", quote(text)))
    }
}

fn fixed<const N: usize>(text: &str) -> Result<[u8; N]> {
    let bytes = text.parse::<Hex>()?.0.try_into().ok();
    bytes.with_context(|| format!("{} does not have {} hex digits", quote(text), 2 * N))
}

impl FromStr for EthAddress {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        fixed(text).map(Self)
    }
}

impl FromStr for EthHash {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        fixed(text).map(Self)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:#x}", self.0)
    }
}

macro_rules! shown_as_hex {
    ($($type:ty),*) => {$(
        impl fmt::Display for $type {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                write!(out, "0x{}", hex::encode(&self.0[..]))
            }
        }
    )*};
}

shown_as_hex!(Hex, EthAddress, EthHash);

/// Lotus takes a JSON number wherever it takes a quantity.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string of hex")]
enum Scalar {
    Text(String),
    Number(u64),
}

macro_rules! json_strings {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text = match Scalar::deserialize(input)? {
                    Scalar::Text(text) => text,
                    Scalar::Number(number) => number.to_string(),
                };
                text.parse().map_err(D::Error::custom)
            }
        }
    )*};
}

json_strings!(Hex, Quantity, EthAddress, EthHash);

/// The transaction of `eth_call` and `eth_estimateGas`. Lotus ignores its gas fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, expecting = "a transaction")]
pub struct EthCall {
    pub from: Option<EthAddress>,
    pub to: Option<EthAddress>,
    pub value: Option<Quantity>,
    pub data: Option<Hex>,
    /// Another name for `data`, which wins if both are given.
    pub input: Option<Hex>,
}

/// Which block: a tag, a number or a hash, alone or in an object of EIP-1898.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a block's tag, number or hash")]
pub enum BlockParam {
    Text(String),
    #[serde(rename_all = "camelCase")]
    Object {
        block_number: Option<Quantity>,
        block_hash: Option<EthHash>,
    },
}

/// What a [`BlockParam`] asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WantedBlock {
    Pending,
    Latest,
    /// `safe` or `finalized`.
    Settled,
    Number(u128),
    Hash(EthHash),
}

impl BlockParam {
    pub fn wanted(&self) -> Result<WantedBlock> {
        match self {
            Self::Object { block_number: Some(number), block_hash: None } => {
                Ok(WantedBlock::Number(number.0))
            }
            Self::Object { block_number: None, block_hash: Some(hash) } => {
                Ok(WantedBlock::Hash(*hash))
            }
            Self::Object { .. } => bail!("give one of blockNumber and blockHash"),
            Self::Text(text) => match text.as_str() {
                "pending" => Ok(WantedBlock::Pending),
                "latest" => Ok(WantedBlock::Latest),
                "safe" | "finalized" => Ok(WantedBlock::Settled),
                other => {
                    ensure!(other != "earliest", "block param \"earliest\" is not supported");
                    let number = |_| other.parse().map(|Quantity(n)| WantedBlock::Number(n));
                    other.parse().map(WantedBlock::Hash).or_else(number)
                }
            },
        }
    }
}

/// One value, or any of several.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a string of hex, or a list of them")]
pub enum AnyOf<T> {
    One(T),
    Several(Vec<T>),
}

impl<T: PartialEq> AnyOf<T> {
    /// An empty list admits everything.
    pub fn admits(&self, value: Option<&T>) -> bool {
        match self {
            Self::One(one) => value == Some(one),
            Self::Several(all) => all.is_empty() || value.is_some_and(|value| all.contains(value)),
        }
    }
}

/// The filter of `eth_getLogs`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "a filter")]
pub struct LogFilter {
    pub from_block: Option<String>,
    pub to_block: Option<String>,
    pub block_hash: Option<EthHash>,
    pub address: Option<AnyOf<EthAddress>>,
    pub topics: Option<Vec<Option<AnyOf<EthHash>>>>,
}
