//! Hashes: by syscall inside the FVM, where that is far cheaper, and by library on the host.

pub use implementation::{blake2b, keccak};

#[cfg(target_arch = "wasm32")]
mod implementation {
    use fvm_shared::crypto::hash::SupportedHashes;

    /// BLAKE2b-256.
    pub fn blake2b(data: &[u8]) -> [u8; 32] {
        fvm_sdk::crypto::hash_blake2b(data)
    }

    /// Keccak-256.
    pub fn keccak(data: &[u8]) -> [u8; 32] {
        let mut digest = [0; 32];
        fvm_sdk::crypto::hash_into(SupportedHashes::Keccak256, data, &mut digest);
        digest
    }
}

#[cfg(not(target_arch = "wasm32"))]
mod implementation {
    use sha3::{Digest, Keccak256};

    /// BLAKE2b-256.
    pub fn blake2b(data: &[u8]) -> [u8; 32] {
        let mut digest = [0; 32];
        digest.copy_from_slice(blake2b_simd::Params::new().hash_length(32).hash(data).as_bytes());
        digest
    }

    /// Keccak-256.
    pub fn keccak(data: &[u8]) -> [u8; 32] {
        Keccak256::digest(data).into()
    }
}
