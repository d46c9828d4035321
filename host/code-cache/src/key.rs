//! What names an entry, and what vouches for its contents.

use std::hash::{Hash, Hasher};

use blake2b_simd::{Params, State};

pub const CHECKSUM_BYTES: usize = 32;

/// A hash of all that compiled code depends on.
pub struct Key(blake2b_simd::Hash);

impl Key {
    pub fn of(input: &impl Hash) -> Self {
        let mut hasher = Blake2b(Params::new().hash_length(CHECKSUM_BYTES).to_state());
        input.hash(&mut hasher);
        Self(hasher.0.finalize())
    }

    pub fn file_name(&self) -> String {
        self.0.to_hex().to_string()
    }

    /// It is keyed, so a sound entry under another's name is refused too.
    pub fn checksum(&self, code: &[u8]) -> blake2b_simd::Hash {
        Params::new().hash_length(CHECKSUM_BYTES).key(self.0.as_bytes()).hash(code)
    }
}

struct Blake2b(State);

impl Hasher for Blake2b {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        u64::from_le_bytes(*self.0.finalize().as_bytes().first_chunk().expect("it has 32 bytes"))
    }
}
