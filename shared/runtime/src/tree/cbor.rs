//! As much of CBOR as a node's frame needs. Values are measured, and not decoded.

use surety_api::{Abort, Error};

pub const UINT: u8 = 0;
pub const BYTES: u8 = 2;
const TEXT: u8 = 3;
pub const LIST: u8 = 4;
const MAP: u8 = 5;
const TAG: u8 = 6;

/// The tag of a link, which the CID's bytes follow after a zero.
pub const LINK_TAG: &[u8] = &[0xd8, 42];

#[cold]
pub fn malformed() -> Abort {
    Error::internal("malformed map node").into()
}

/// The unread bytes. Each method gives `None` if they do not start with what it reads.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// Passes over these bytes, if they come next.
    pub fn accept(&mut self, bytes: &[u8]) -> bool {
        self.0.strip_prefix(bytes).map(|rest| self.0 = rest).is_some()
    }

    /// An item's major type, and its number or length.
    #[inline(always)]
    fn head(&mut self) -> Option<(u8, u64)> {
        let first = *self.0.split_off_first()?;
        let number = match first & 31 {
            small @ ..24 => small.into(),
            24 => (*self.0.split_off_first()?).into(),
            25 => u16::from_be_bytes(self.array()?).into(),
            26 => u32::from_be_bytes(self.array()?).into(),
            27 => u64::from_be_bytes(self.array()?),
            _ => return None,
        };
        Some((first >> 5, number))
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    /// The number or length of an item of this major type.
    pub fn number(&mut self, major: u8) -> Option<usize> {
        self.head().filter(|head| head.0 == major)?.1.try_into().ok()
    }

    /// A byte string's content.
    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number(BYTES)?;
        self.0.split_off(..length)
    }

    /// One whole item, however deep, without recursion.
    pub fn item(&mut self) -> Option<&'a [u8]> {
        // A copy, so that the position can stay in a register.
        let (mut rest, mut missing) = (Reader(self.0), 1u64);
        while missing > 0 {
            missing -= 1;
            match rest.head()? {
                (BYTES | TEXT, length) => rest.0 = rest.0.get(usize::try_from(length).ok()?..)?,
                (LIST, items) => missing = missing.checked_add(items)?,
                (MAP, pairs) => missing = missing.checked_add(pairs)?.checked_add(pairs)?,
                (TAG, _) => missing += 1,
                _ => {}
            }
        }
        self.0.split_off(..self.0.len() - rest.0.len())
    }
}

/// Appends an item's major type, and its number or length in the shortest form.
pub fn write_head(out: &mut Vec<u8>, major: u8, number: usize) {
    let bytes = (number as u64).to_be_bytes();
    let (info, length) = match number as u64 {
        ..24 => return out.push(major << 5 | number as u8),
        24..0x100 => (24, 1),
        0x100..0x1_0000 => (25, 2),
        0x1_0000..0x1_0000_0000 => (26, 4),
        _ => (27, 8),
    };
    out.push(major << 5 | info);
    out.extend_from_slice(&bytes[8 - length..]);
}

/// Appends a byte string.
pub fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write_head(out, BYTES, bytes.len());
    out.extend_from_slice(bytes);
}
