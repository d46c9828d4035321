//! As much of EIP-712 as flat structs need. The libraries for it hash in Wasm, not by syscall.

use crate::hash::keccak;
use crate::signing::{Domain, Payload};
use crate::{ActorID, TokenAmount};

const WORD: usize = 32;

/// A struct's type hash and members, a word each.
pub struct Struct(Vec<u8>);

impl Struct {
    pub fn new(type_string: &str) -> Self {
        Self(Vec::with_capacity(10 * WORD)).bytes(type_string.as_bytes())
    }

    /// Appends the last 32 of these bytes, padded on the left.
    fn word(mut self, padding: u8, bytes: &[u8]) -> Self {
        let bytes = &bytes[bytes.len().saturating_sub(WORD)..];
        self.0.resize(self.0.len() + WORD - bytes.len(), padding);
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn uint(self, value: u64) -> Self {
        self.word(0, &value.to_be_bytes())
    }

    pub fn int(self, value: i64) -> Self {
        self.word(if value < 0 { 0xff } else { 0 }, &value.to_be_bytes())
    }

    /// A `uint256` of attoFIL. Amounts in params are never negative, and always fit.
    pub fn amount(self, value: &TokenAmount) -> Self {
        self.word(0, &value.atto().to_bytes_be().1)
    }

    /// A `string`, a `bytes`, or the concatenated items of a `bytes32[]`.
    pub fn bytes(self, value: &[u8]) -> Self {
        self.word(0, &keccak(value))
    }

    /// The Ethereum address that stands for an actor ID: 0xff, eleven zeros and the ID.
    fn actor(self, id: ActorID) -> Self {
        self.word(0, &[&[0xff][..], &[0; 11], &id.to_be_bytes()].concat())
    }

    /// The digest that a key signs.
    pub fn payload(self, domain: Domain) -> Payload {
        let separator = Self::new(
            "EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)",
        )
        .bytes(b"Surety")
        .bytes(b"1")
        .uint(domain.chain_id)
        .actor(domain.actor);
        Payload::Digest(keccak(
            &[&[0x19, 0x01][..], &keccak(&separator.0), &keccak(&self.0)].concat(),
        ))
    }
}
