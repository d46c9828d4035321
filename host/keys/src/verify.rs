//! Checking a signature. `fvm_shared` does so only with a feature that also builds the proofs.

use bls_signatures::Serialize as _;
use fvm_shared::address::{Address, Payload};
use k256::ecdsa::{RecoveryId, Signature, VerifyingKey};
use sha3::{Digest, Keccak256};

use crate::{blake2b, f410_of};

/// Whether the key of an f1, f3 or f410 address made this signature over a message.
pub fn has_signed(signer: &Address, message: &[u8], signature: &[u8]) -> bool {
    match signer.payload() {
        Payload::Secp256k1(_) => recover(&blake2b(message), signature).is_some_and(|key| {
            Address::new_secp256k1(key.to_encoded_point(false).as_bytes())
                .is_ok_and(|own| own == *signer)
        }),
        Payload::Delegated(_) => {
            ethereum_signer(&Keccak256::digest(message).into(), signature) == Some(*signer)
        }
        Payload::BLS(key) => bls_signatures::PublicKey::from_bytes(key)
            .and_then(|key| Ok((key, bls_signatures::Signature::from_bytes(signature)?)))
            .is_ok_and(|(key, signature)| key.verify(signature, message)),
        _ => false,
    }
}

/// The f410 address whose key made a signature, of r, s and the recovery id, over a digest.
pub fn ethereum_signer(digest: &[u8; 32], signature: &[u8]) -> Option<Address> {
    f410_of(&recover(digest, signature)?).ok()
}

fn recover(digest: &[u8; 32], signature: &[u8]) -> Option<VerifyingKey> {
    let (&recovery, scalars) = signature.split_last()?;
    let signature = Signature::from_slice(scalars).ok()?;
    // Filecoin takes a high s, and k256 only its mirror image.
    let (signature, recovery) =
        signature.normalize_s().map_or((signature, recovery), |low| (low, recovery ^ 1));
    let recovery = RecoveryId::from_byte(recovery)?;
    VerifyingKey::recover_from_prehash(digest, &signature, recovery).ok()
}
