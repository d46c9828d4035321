//! Lists of reports and readings as byte strings.
//!
//! A report rewrites its provider's record and those beside it, at 3,362 gas a byte. Packed, an
//! entry is a third shorter than in CBOR, and far quicker to read.

use std::ops::{Deref, DerefMut};

use surety_api::oracle::{Indicators, Measurement};
use surety_api::serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use surety_api::{Bytes, Percent, Shape, Wire};

use crate::state::Voice;

/// A list that is stored as its entries' numbers, each in LEB128.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed<T>(pub Vec<T>);

/// What can be an entry of a [`Packed`] list.
pub trait Entry: Wire {
    /// Appends its bytes.
    fn write(&self, out: &mut Vec<u8>);
    /// Takes it from the front of the bytes.
    fn read(input: &mut &[u8]) -> Option<Self>;
}

fn write_number(mut number: u64, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn read_number(input: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..u64::BITS).step_by(7) {
        let byte = *input.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

/// The epoch, then each indicator: 0 if it is absent, and otherwise one more than its value.
impl Entry for Measurement {
    fn write(&self, out: &mut Vec<u8>) {
        let Indicators { availability, latency, indexing, retention, bandwidth, stability } =
            self.indicators;
        let share = |share: Option<Percent>| share.map(|share| u32::from(share.0));
        write_number(self.epoch.cast_unsigned(), out);
        for value in [
            share(availability),
            latency,
            share(indexing),
            share(retention),
            bandwidth,
            share(stability),
        ] {
            write_number(value.map_or(0, |value| u64::from(value) + 1), out);
        }
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        let epoch = read_number(input)?.cast_signed();
        let mut next = || Some(read_number(input)?.checked_sub(1).map(|value| value as u32));
        let share = |value: Option<u32>| value.map(|value| Percent(value as u16));
        let indicators = Indicators {
            availability: share(next()?),
            latency: next()?,
            indexing: share(next()?),
            retention: share(next()?),
            bandwidth: next()?,
            stability: share(next()?),
        };
        Some(Self { epoch, indicators })
    }
}

/// The reporter, then the rest as a reading. A seat other than 0 comes first, marked by a zero.
impl Entry for Voice {
    fn write(&self, out: &mut Vec<u8>) {
        if self.seat != 0 || self.reporter == 0 {
            out.push(0);
            write_number(self.seat, out);
        }
        write_number(self.reporter, out);
        Measurement { epoch: self.epoch, indicators: self.indicators }.write(out);
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        let (seat, reporter) = match read_number(input)? {
            0 => (read_number(input)?, read_number(input)?),
            reporter => (0, reporter),
        };
        let Measurement { epoch, indicators } = Measurement::read(input)?;
        Some(Self { reporter, seat, epoch, indicators })
    }
}

impl<T> Default for Packed<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Packed<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Packed<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T: Entry> Serialize for Packed<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::with_capacity(self.len() * 24);
        self.iter().for_each(|entry| entry.write(&mut bytes));
        out.serialize_bytes(&bytes)
    }
}

impl<'de, T: Entry> Deserialize<'de> for Packed<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let (bytes, mut entries) = (Bytes::deserialize(input)?, Vec::new());
        let mut rest = &bytes[..];
        while !rest.is_empty() {
            let entry = T::read(&mut rest);
            entries.push(entry.ok_or_else(|| de::Error::custom("a packed list is cut short"))?);
        }
        Ok(Self(entries))
    }
}

impl<T: Entry> Wire for Packed<T> {
    fn shape() -> Shape {
        Shape::Bytes
    }
}
