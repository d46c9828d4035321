//! Checking who signed a document.

use fvm_shared::address::Protocol;
use fvm_shared::crypto::signature::{BLS_SIG_LEN, SECP_SIG_LEN};
use surety_api::builtin::ACCOUNT_TYPE;
use surety_api::builtin::account::AuthenticateMessage;
use surety_api::signing::{Payload, ethereum_address};
use surety_api::{ActorID, Address, Bytes, Document, Error, Result, Signed, ensure, hash};

use crate::Context;

/// Ethereum signers add this to the recovery id.
const ETHEREUM_V_OFFSET: u8 = 27;

/// How a secp256k1 key hashes what it signs, and gets its address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyKind {
    F1,
    F410,
}

pub(crate) type PublicKey = (KeyKind, [u8; 65]);

impl Context {
    /// Checks the signature for this actor and chain, and returns the signer, who must be on chain.
    ///
    /// One document can have several valid signatures, so guard against replay by its content.
    pub fn signer_of<D: Document>(&self, signed: &Signed<D>) -> Result<ActorID> {
        let signer = self.resolve(&signed.signer)?;
        self.verify(signed)?;
        Ok(signer)
    }

    /// Checks the signature for this actor and chain. An f1 or f410 signer need not be on chain.
    pub fn verify<D: Document>(&self, signed: &Signed<D>) -> Result<()> {
        let Signed { message, signer, signature } = signed;
        let mut kinds = self.key_kinds(signer).iter();
        let valid = match message.payload(self.domain()) {
            Payload::Digest(digest) => recover(&digest, signature)
                .is_some_and(|key| kinds.any(|&kind| self.is_key_of(signer, (kind, key)))),
            Payload::Message(bytes) if signature.len() == BLS_SIG_LEN => {
                self.account_confirms(signer, signature, bytes)
            }
            Payload::Message(bytes) => kinds.any(|&kind| {
                let digest = match kind {
                    KeyKind::F1 => hash::blake2b(&bytes),
                    KeyKind::F410 => hash::keccak(&bytes),
                };
                recover(&digest, signature).is_some_and(|key| self.is_key_of(signer, (kind, key)))
            }),
        };
        ensure!(valid, Error::BadSignature { signer: *signer });
        Ok(())
    }

    /// The kinds of key to try. An ID address does not say which stands behind it, but an earlier
    /// signature in the message does.
    fn key_kinds(&self, signer: &Address) -> &'static [KeyKind] {
        match signer.protocol() {
            Protocol::Secp256k1 => &[KeyKind::F1],
            Protocol::Delegated => &[KeyKind::F410],
            _ => match self.known_keys.borrow().get(signer) {
                Some((KeyKind::F410, _)) => &[KeyKind::F410, KeyKind::F1],
                _ => &[KeyKind::F1, KeyKind::F410],
            },
        }
    }

    fn is_key_of(&self, signer: &Address, key: PublicKey) -> bool {
        if self.known_keys.borrow().get(signer) == Some(&key) {
            return true;
        }
        let address = match &key {
            (KeyKind::F1, bytes) => Address::new_secp256k1(bytes).ok(),
            (KeyKind::F410, bytes) => Some(ethereum_address(bytes)),
        };
        let is_theirs = address.is_some_and(|address| match signer.id() {
            Ok(id) => self.try_resolve(&address) == Some(id),
            Err(_) => *signer == address,
        });
        if is_theirs {
            self.known_keys.borrow_mut().insert(*signer, key);
        }
        is_theirs
    }

    /// Only a built-in account is asked: any other actor could answer `true` to everything.
    fn account_confirms(&self, signer: &Address, signature: &Bytes, message: Vec<u8>) -> bool {
        let question =
            AuthenticateMessage { signature: signature.clone(), message: Bytes(message) };
        self.try_resolve(signer).is_some_and(|id| {
            self.builtin_type(id) == Some(ACCOUNT_TYPE)
                && self.query(id, &question).unwrap_or(false)
        })
    }
}

fn recover(digest: &[u8; 32], signature: &[u8]) -> Option<[u8; 65]> {
    let mut signature: [u8; SECP_SIG_LEN] = signature.try_into().ok()?;
    let v = &mut signature[SECP_SIG_LEN - 1];
    *v = v.checked_sub(ETHEREUM_V_OFFSET).unwrap_or(*v);
    fvm_sdk::crypto::recover_secp_public_key(digest, &signature).ok()
}
