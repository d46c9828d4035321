//! Map keys: short, and ordered as bytes the way that they are ordered as values.

use surety_api::{Bytes, Error, FixedBytes, Result};

/// A type that can be a key of a map, or a part of one.
///
/// No key is a prefix of another of its type, so tuples of keys are unambiguous.
pub trait Key: Sized {
    /// Appends the key's bytes.
    fn write(&self, out: &mut Vec<u8>);
    /// Takes the key from the front of the bytes.
    fn read(input: &mut KeyReader) -> Option<Self>;
}

/// The unread bytes of a key.
pub struct KeyReader<'a>(&'a [u8]);

impl<'a> KeyReader<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }
}

pub(crate) fn to_bytes(key: &impl Key) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(32);
    key.write(&mut bytes);
    bytes
}

pub(crate) fn from_stored<K: Key>(bytes: &[u8]) -> Result<K> {
    let mut input = KeyReader(bytes);
    let key = K::read(&mut input).filter(|_| input.0.is_empty());
    Ok(key.ok_or_else(|| Error::internal("malformed map key"))?)
}

/// A length byte, then the significant bytes: every stored byte costs 3,362 gas.
impl Key for u64 {
    fn write(&self, out: &mut Vec<u8>) {
        let zeros = self.leading_zeros() as usize / 8;
        out.push(8 - zeros as u8);
        out.extend_from_slice(&self.to_be_bytes()[zeros..]);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        let length = input.take(1)?[0];
        Some(input.take(length.into())?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }
}

/// Epochs. Negative numbers sort after all others.
impl Key for i64 {
    fn write(&self, out: &mut Vec<u8>) {
        self.cast_unsigned().write(out);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        u64::read(input).map(u64::cast_signed)
    }
}

impl<const N: usize> Key for FixedBytes<N> {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        input.take(N)?.try_into().ok().map(Self)
    }
}

fn write_counted(bytes: &[u8], out: &mut Vec<u8>) {
    (bytes.len() as u64).write(out);
    out.extend_from_slice(bytes);
}

/// Shorter strings sort first.
impl Key for Bytes {
    fn write(&self, out: &mut Vec<u8>) {
        write_counted(self, out);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        let length = u64::read(input)?.try_into().ok()?;
        Some(Self(input.take(length)?.to_vec()))
    }
}

/// Shorter strings sort first.
impl Key for String {
    fn write(&self, out: &mut Vec<u8>) {
        write_counted(self.as_bytes(), out);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        Self::from_utf8(Bytes::read(input)?.0).ok()
    }
}

impl Key for surety_api::oracle::Subject {
    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Actor(id) => id.write(out),
            // An actor ID starts with its length, which is at most 8.
            Self::Fabric(id) => (FixedBytes([0xff]), *id).write(out),
        }
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        match input.0.first()? {
            0xff => Key::read(input).map(|(_, id): (FixedBytes<1>, _)| Self::Fabric(id)),
            _ => Key::read(input).map(Self::Actor),
        }
    }
}

macro_rules! tuple_keys {
    ($(($($part:ident $position:tt),+))*) => {
        $(impl<$($part: Key),+> Key for ($($part,)+) {
            fn write(&self, out: &mut Vec<u8>) {
                $(self.$position.write(out);)+
            }

            fn read(input: &mut KeyReader) -> Option<Self> {
                Some(($($part::read(input)?,)+))
            }
        })*
    };
}

tuple_keys!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
