//! Where a key lies in a tree: its path, which has a digit for each level.

use surety_api::{Result, hash};

use super::cbor::malformed;

/// A write rewrites one node on each level, and pays for every link in it, so nodes are narrow.
pub const BIT_WIDTH: usize = 3;

/// The length of a path, and so of the longest key of a sorted map.
pub const PATH_BYTES: usize = 32;

/// The last digit is the one bit that is left over.
pub const LEVELS: usize = (PATH_BYTES * 8).div_ceil(BIT_WIDTH);

/// The key of an ID below 2^32. Chosen keys of this length make no longer paths than a search for
/// like hashes would.
const SHORT_KEY_BYTES: usize = 5;

/// How keys become paths.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// A HAMT, by BLAKE2b-256.
    Hashed,
    /// A HAMT that places a short key by its own bits, from the last. Those that chose its shard
    /// are left out.
    LowBits,
    /// A KAMT. Keys are their own paths, which keeps them in order, and a link skips the levels
    /// on which all keys below it agree.
    Sorted,
}

/// A [`Layout`] as a part of a map's type.
pub trait Placed {
    const LAYOUT: Layout;
}

pub enum Hamt {}
pub enum Shard {}
pub enum Kamt {}

impl Placed for Hamt {
    const LAYOUT: Layout = Layout::Hashed;
}

impl Placed for Shard {
    const LAYOUT: Layout = Layout::LowBits;
}

impl Placed for Kamt {
    const LAYOUT: Layout = Layout::Sorted;
}

impl Layout {
    pub(super) fn hashes(self, key: &[u8]) -> bool {
        self == Self::Hashed || (self == Self::LowBits && key.len() > SHORT_KEY_BYTES)
    }

    pub(super) fn path(self, key: &[u8]) -> Path {
        let mut path = [0; PATH_BYTES];
        if self.hashes(key) {
            path = hash::blake2b(key);
        } else if self == Self::LowBits {
            let number = key.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
            path[..8].copy_from_slice(&(number >> BIT_WIDTH).reverse_bits().to_be_bytes());
            path[8] = key.len() as u8;
        } else {
            let length = key.len().min(PATH_BYTES);
            path[..length].copy_from_slice(&key[..length]);
        }
        Path(path)
    }
}

#[derive(Clone, Copy)]
pub struct Path([u8; PATH_BYTES]);

impl Path {
    /// The slot that the key has in a node on this level.
    pub fn digit(&self, level: usize) -> Result<u8> {
        self.get(level).ok_or_else(malformed)
    }

    /// How many of the digits the path shares, from this level on.
    pub fn shared(&self, level: usize, digits: &[u8]) -> usize {
        digits.iter().zip(level..).take_while(|&(&digit, at)| self.get(at) == Some(digit)).count()
    }

    /// Whether the path goes on with these digits from this level.
    pub fn follows(&self, level: usize, digits: &[u8]) -> bool {
        self.shared(level, digits) == digits.len()
    }

    fn get(&self, level: usize) -> Option<u8> {
        if level == LEVELS - 1 { Some(self.0[PATH_BYTES - 1] & 1) } else { digit(&self.0, level) }
    }
}

/// A digit lies in two bytes at most. This is how far it is from the end of that pair.
fn place(index: usize) -> (usize, usize) {
    let bit = index * BIT_WIDTH;
    (bit / 8, 16 - BIT_WIDTH - bit % 8)
}

fn digit(packed: &[u8], index: usize) -> Option<u8> {
    let (byte, shift) = place(index);
    let pair = u16::from_be_bytes([*packed.get(byte)?, *packed.get(byte + 1).unwrap_or(&0)]);
    Some((pair >> shift) as u8 % (1 << BIT_WIDTH))
}

/// The digits in a number of bits.
pub fn unpack(packed: &[u8], bits: usize) -> Option<Vec<u8>> {
    if !bits.is_multiple_of(BIT_WIDTH) || packed.len() != bits.div_ceil(8) {
        return None;
    }
    (0..bits / BIT_WIDTH).map(|index| digit(packed, index)).collect()
}

/// The bits of the digits, filled up with zeros.
pub fn pack(digits: &[u8]) -> Vec<u8> {
    let mut packed = vec![0; (digits.len() * BIT_WIDTH).div_ceil(8)];
    for (index, &digit) in digits.iter().enumerate() {
        let (byte, shift) = place(index);
        let pair = (u16::from(digit) << shift).to_be_bytes();
        packed[byte..].iter_mut().zip(pair).for_each(|(byte, bits)| *byte |= bits);
    }
    packed
}
