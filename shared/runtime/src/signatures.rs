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
        let valid = match message.payload(self.domain()) {
            Payload::Digest(digest) => recover(&digest, signature)
                .is_some_and(|key| self.is_f1_of(signer, &key) || self.is_f410_of(signer, &key)),
            Payload::Message(bytes) if signature.len() == BLS_SIG_LEN => {
                self.account_confirms(signer, signature, bytes)
            }
            // An ID address does not say which kind of key stands behind it, so both are tried.
            Payload::Message(bytes) => {
                let by_f1 = || recover(&hash::blake2b(&bytes), signature);
                let by_f410 = || recover(&hash::keccak(&bytes), signature);
                let kind = signer.protocol();
                (kind != Protocol::Delegated
                    && by_f1().is_some_and(|key| self.is_f1_of(signer, &key)))
                    || (kind != Protocol::Secp256k1
                        && by_f410().is_some_and(|key| self.is_f410_of(signer, &key)))
            }
        };
        ensure!(valid, Error::BadSignature { signer: *signer });
        Ok(())
    }

    fn is_f1_of(&self, signer: &Address, key: &[u8; 65]) -> bool {
        Address::new_secp256k1(key).is_ok_and(|address| self.is_same(signer, &address))
    }

    fn is_f410_of(&self, signer: &Address, key: &[u8; 65]) -> bool {
        self.is_same(signer, &ethereum_address(key))
    }

    fn is_same(&self, signer: &Address, key_address: &Address) -> bool {
        match signer.id() {
            Ok(id) => self.try_resolve(key_address) == Some(id),
            Err(_) => signer == key_address,
        }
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
