//! Filecoin keys, which sign as Lotus's wallet does.

mod verify;

use std::fmt;

use anyhow::{Context, Result, bail};
use bls_signatures::Serialize as _;
use fvm_shared::address::Address;
use k256::ecdsa::{SigningKey, VerifyingKey};
use sha3::{Digest, Keccak256};

pub use verify::{ethereum_signer, has_signed};

/// The namespace of f410 addresses.
const EAM: u64 = 10;

/// The three kinds of key that can send messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum KeyKind {
    /// An f1 address.
    #[default]
    #[serde(alias = "f1")]
    Secp256k1,
    /// An f3 address.
    #[serde(alias = "f3")]
    Bls,
    /// An f410 address, which is also an Ethereum one.
    #[serde(alias = "f410")]
    Delegated,
}

#[derive(Clone)]
enum Secret {
    Secp(SigningKey),
    Bls(bls_signatures::PrivateKey),
}

/// A private key. Its `Debug` shows only the address.
#[derive(Clone)]
pub struct Key {
    kind: KeyKind,
    secret: Secret,
    address: Address,
}

impl Key {
    /// A key from the 32 bytes that `lotus wallet export` holds.
    pub fn new(kind: KeyKind, secret: &[u8]) -> Result<Self> {
        let secret = match kind {
            _ if secret.len() != 32 => None,
            KeyKind::Bls => bls_signatures::PrivateKey::from_bytes(secret).ok().map(Secret::Bls),
            _ => SigningKey::from_slice(secret).ok().map(Secret::Secp),
        };
        let secret = secret.with_context(|| format!("the bytes are not a {kind:?} private key"))?;
        let address = match &secret {
            Secret::Bls(key) => Address::new_bls(&key.public_key().as_bytes())?,
            Secret::Secp(key) if kind == KeyKind::Delegated => f410_of(key.verifying_key())?,
            Secret::Secp(key) => {
                Address::new_secp256k1(key.verifying_key().to_encoded_point(false).as_bytes())?
            }
        };
        Ok(Self { kind, secret, address })
    }

    /// A key that anyone can work out from its name. Never give one real funds.
    pub fn for_testing(kind: KeyKind, name: &str) -> Self {
        let mut secret = blake2b(format!("surety test key {name}").as_bytes());
        // Small enough for either curve, whichever end is the most significant.
        secret[0] &= 0x3f;
        secret[31] &= 0x3f;
        Self::new(kind, &secret).expect("the secret is below both curves' orders")
    }

    /// Which kind of key it is.
    pub fn kind(&self) -> KeyKind {
        self.kind
    }

    /// Its f1, f3 or f410 address.
    pub fn address(&self) -> Address {
        self.address
    }

    /// The bytes that [`Self::new`] takes.
    pub fn secret(&self) -> Vec<u8> {
        match &self.secret {
            Secret::Secp(key) => key.to_bytes().to_vec(),
            Secret::Bls(key) => key.as_bytes(),
        }
    }

    /// Signs bytes as Lotus's `WalletSign` does.
    pub fn sign(&self, message: &[u8]) -> Result<Vec<u8>> {
        match (&self.secret, self.kind) {
            (Secret::Bls(key), _) => Ok(key.sign(message).as_bytes()),
            (_, KeyKind::Delegated) => self.sign_digest(&Keccak256::digest(message).into()),
            _ => self.sign_digest(&blake2b(message)),
        }
    }

    /// Signs a digest as it is, giving r, s and the recovery id.
    pub fn sign_digest(&self, digest: &[u8; 32]) -> Result<Vec<u8>> {
        let Secret::Secp(key) = &self.secret else {
            bail!("an f3 key cannot sign EIP-712 data; use an f1 or f410 key");
        };
        let (signature, recovery) = key.sign_prehash_recoverable(digest)?;
        Ok([&signature.to_bytes()[..], &[recovery.to_byte()]].concat())
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Key({})", self.address)
    }
}

fn f410_of(key: &VerifyingKey) -> Result<Address> {
    let digest = Keccak256::digest(&key.to_encoded_point(false).as_bytes()[1..]);
    Ok(Address::new_delegated(EAM, &digest[12..])?)
}

fn blake2b(data: &[u8]) -> [u8; 32] {
    let mut digest = [0; 32];
    digest.copy_from_slice(blake2b_simd::Params::new().hash_length(32).hash(data).as_bytes());
    digest
}
