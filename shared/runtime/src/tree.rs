//! The trees behind a map. Their settings are not stored, so they are part of our format.

use std::borrow::Cow;
use std::hash::Hasher;

use fvm_ipld_hamt::{BytesKey, HashAlgorithm};
use fvm_ipld_kamt::AsHashedKey;
use surety_api::{Bytes, Error, Result, Wire, hash};

use crate::root::Root;
use crate::store::Store;

/// A write rewrites one node on each level, and pays for every link in it, so nodes are narrow.
pub const BIT_WIDTH: u32 = 3;

/// The key of an ID below 2^32. Chosen keys of this length make no longer paths than a search for
/// like hashes would.
const SHORT_KEY_BYTES: usize = 5;

/// The longest key of a sorted map.
const SORTED_KEY_BYTES: usize = 32;

/// Called with each entry, and says whether to go on.
type Visit<'a, V> = &'a mut dyn FnMut(&[u8], &V) -> Result<bool>;

/// A persistent map from bytes to values.
pub trait Tree<V>: Sized {
    fn open(root: Option<&Root>, bucket: usize) -> Result<Self>;
    fn get(&self, key: &[u8]) -> Result<Option<&V>>;
    fn put(&mut self, key: Vec<u8>, value: Option<V>) -> Result<()>;
    /// Writes what changed, unless it `may_inline` and is short. An empty tree has no root.
    fn save(&mut self, may_inline: bool) -> Result<Option<Root>>;
    /// Visits entries in the tree's order, from a key that must exist.
    fn walk(&self, from: Option<&[u8]>, visit: Visit<V>) -> Result<()>;
}

/// Hashes keys by syscall.
pub enum Blake2b {}

impl HashAlgorithm for Blake2b {
    fn hash<X: fvm_ipld_hamt::Hash + ?Sized>(key: &X) -> [u8; 32] {
        digest_of(key, hash::blake2b)
    }
}

/// Places a short key by its own bits, from the last. Those that chose its shard are left out.
pub enum LowBits {}

impl HashAlgorithm for LowBits {
    fn hash<X: fvm_ipld_hamt::Hash + ?Sized>(key: &X) -> [u8; 32] {
        digest_of(key, |bytes| {
            if bytes.len() > SHORT_KEY_BYTES {
                return hash::blake2b(bytes);
            }
            let number = bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
            let mut path = [0; 32];
            path[..8].copy_from_slice(&(number >> BIT_WIDTH).reverse_bits().to_be_bytes());
            path[8] = bytes.len() as u8;
            path
        })
    }
}

fn digest_of<X: fvm_ipld_hamt::Hash + ?Sized>(
    key: &X,
    function: impl Fn(&[u8]) -> [u8; 32],
) -> [u8; 32] {
    struct Digest<F>(F, [u8; 32]);

    // A `BytesKey` is written in one piece.
    impl<F: Fn(&[u8]) -> [u8; 32]> Hasher for Digest<F> {
        fn write(&mut self, bytes: &[u8]) {
            self.1 = self.0(bytes);
        }

        fn finish(&self) -> u64 {
            0
        }
    }

    let mut digest = Digest(function, [0; 32]);
    key.hash(&mut digest);
    digest.1
}

/// Leaves keys as they are, which keeps them in order.
pub enum Padded {}

impl AsHashedKey<Bytes, SORTED_KEY_BYTES> for Padded {
    fn as_hashed_key(key: &Bytes) -> Cow<'_, [u8; SORTED_KEY_BYTES]> {
        let mut padded = [0; SORTED_KEY_BYTES];
        padded.iter_mut().zip(key.iter()).for_each(|(slot, byte)| *slot = *byte);
        Cow::Owned(padded)
    }
}

pub type Hamt<V> = fvm_ipld_hamt::Hamt<Store, V, BytesKey, Blake2b>;
pub type Shard<V> = fvm_ipld_hamt::Hamt<Store, V, BytesKey, LowBits>;
pub type Kamt<V> = fvm_ipld_kamt::Kamt<Store, Bytes, V, Padded, SORTED_KEY_BYTES>;

/// The two crates have the same methods, but share no trait.
macro_rules! tree {
    ($tree:ident, $library:ident, $key:ident, $longest_key:expr) => {
        impl<V: Wire> Tree<V> for $tree<V> {
            fn open(root: Option<&Root>, bucket: usize) -> Result<Self> {
                let config = $library::Config {
                    bit_width: BIT_WIDTH,
                    min_data_depth: 0,
                    max_array_width: bucket,
                };
                Ok(match root {
                    Some(Root(root)) => {
                        Self::load_with_config(root, Store, config).map_err(Error::internal)?
                    }
                    None => Self::new_with_config(Store, config),
                })
            }

            fn get(&self, key: &[u8]) -> Result<Option<&V>> {
                Ok(Self::get(self, &$key(key.to_vec())).map_err(Error::internal)?)
            }

            fn put(&mut self, key: Vec<u8>, value: Option<V>) -> Result<()> {
                surety_api::wire::check_length("map key", key.len(), $longest_key)?;
                let outcome = match value {
                    Some(value) => self.set($key(key), value).map(drop),
                    None => self.delete(&$key(key)).map(drop),
                };
                Ok(outcome.map_err(Error::internal)?)
            }

            fn save(&mut self, may_inline: bool) -> Result<Option<Root>> {
                if self.is_empty() {
                    return Ok(None);
                }
                // A node with unwritten children does not encode, and would be too long anyway.
                let node = may_inline.then(|| fvm_ipld_encoding::to_vec(&*self).ok()).flatten();
                Ok(Some(match node.as_deref().and_then(Root::inline) {
                    Some(inline) => inline,
                    None => Root(self.flush().map_err(Error::internal)?),
                }))
            }

            fn walk(&self, from: Option<&[u8]>, visit: Visit<V>) -> Result<()> {
                let entries = match from {
                    Some(key) => self.iter_from(&$key(key.to_vec())).map_err(Error::internal)?,
                    None => self.iter(),
                };
                for entry in entries {
                    let (key, value) = entry.map_err(Error::internal)?;
                    if !visit(key, value)? {
                        break;
                    }
                }
                Ok(())
            }
        }
    };
}

tree!(Hamt, fvm_ipld_hamt, BytesKey, usize::MAX);
tree!(Shard, fvm_ipld_hamt, BytesKey, usize::MAX);
tree!(Kamt, fvm_ipld_kamt, Bytes, SORTED_KEY_BYTES);
