//! Documents that are signed off chain and checked by an actor.

use crate::builtin::EAM;
use crate::{ActorID, Address, Bytes, Wire, hash, wire};

/// The length of a BLS signature, which is the longer kind.
pub const MAX_SIGNATURE_BYTES: usize = 96;

/// Where a signature is valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    /// The network's EIP-155 chain id.
    pub chain_id: u64,
    /// The actor that checks the signature.
    pub actor: ActorID,
}

/// What a key signs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    /// An EIP-712 digest, signed as it is by an f1 or f410 key.
    Digest([u8; 32]),
    /// Bytes signed as Lotus's `WalletSign` does it: an f1 key signs their BLAKE2b-256, an f410
    /// key their Keccak-256, and an f3 key the bytes themselves.
    Message(Vec<u8>),
}

/// Something that is signed off chain.
pub trait Document: Wire {
    /// Its name, which is also the purpose that a signature is bound to.
    const NAME: &'static str;

    /// What a key signs. By default, the CBOR of `["surety", name, chain id, actor, document]`.
    fn payload(&self, domain: Domain) -> Payload {
        Payload::Message(wire::encode(&("surety", Self::NAME, domain.chain_id, domain.actor, self)))
    }
}

/// A document and a signature over it.
#[wire]
pub struct Signed<T> {
    /// What was signed.
    pub message: T,
    /// Who signed it.
    pub signer: Address,
    /// 65 bytes (r, s, v) from an f1 or f410 key, or 96 bytes from an f3 key.
    #[max(MAX_SIGNATURE_BYTES)]
    pub signature: Bytes,
}

/// The f410 address of an uncompressed secp256k1 public key.
pub fn ethereum_address(public_key: &[u8; 65]) -> Address {
    Address::new_delegated(EAM, &hash::keccak(&public_key[1..])[12..])
        .expect("20 bytes fit a delegated address")
}
