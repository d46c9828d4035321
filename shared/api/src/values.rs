//! Small wire types that every market uses.

use std::ops::Deref;

use fvm_ipld_encoding::strict_bytes;
use fvm_shared::bigint::bigint_ser;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::wire::{decode, encode};
use crate::{BigInt, Error, Shape, Wire, ensure};

/// A byte string.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Bytes(#[serde(with = "strict_bytes")] pub Vec<u8>);

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl Wire for Bytes {
    fn shape() -> Shape {
        Shape::Bytes
    }
}

/// An id or a hash of exactly `N` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FixedBytes<const N: usize>(#[serde(with = "strict_bytes")] pub [u8; N]);

impl<const N: usize> FixedBytes<N> {
    /// A short name, padded with zeros. `None` if it does not fit.
    pub fn from_label(label: &str) -> Option<Self> {
        let mut bytes = [0; N];
        bytes.get_mut(..label.len())?.copy_from_slice(label.as_bytes());
        Some(Self(bytes))
    }
}

impl<const N: usize> Wire for FixedBytes<N> {
    fn shape() -> Shape {
        Shape::FixedBytes(N)
    }
}

/// An integer of any size that is not an amount of FIL.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct BigNumber(#[serde(with = "bigint_ser")] pub BigInt);

impl Wire for BigNumber {
    fn shape() -> Shape {
        Shape::BigInt
    }
}

/// A fixed-point number: `Decimal::<2>(150)` is 1.5.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Decimal<const PLACES: u32>(pub u64);

impl<const PLACES: u32> Decimal<PLACES> {
    /// The number one.
    pub const ONE: Self = Self(10u64.pow(PLACES));
}

impl<const PLACES: u32> Wire for Decimal<PLACES> {
    fn shape() -> Shape {
        Shape::Decimal(PLACES)
    }
}

/// A share in hundredths of a percent, so that 99.95% is exact. Params may not exceed 100%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Percent(pub u16);

impl Percent {
    /// 100%.
    pub const ALL: Self = Self::whole(100);

    /// A whole number of percent.
    pub const fn whole(percent: u8) -> Self {
        Self(percent as u16 * 100)
    }

    /// This share of an amount, rounded down.
    pub fn of(self, amount: &crate::TokenAmount) -> crate::TokenAmount {
        (amount * self.0).div_floor(Self::ALL.0)
    }
}

impl Wire for Percent {
    fn shape() -> Shape {
        Shape::Percent
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        ensure!(*self <= Self::ALL, Error::PercentTooHigh { field: field.into(), had: *self });
        Ok(())
    }
}

/// A value whose CBOR travels inside a byte string, as the built-in actors nest their payloads.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Encoded<T>(pub T);

impl<T: Wire> Serialize for Encoded<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&encode(&self.0))
    }
}

impl<'de, T: Wire> Deserialize<'de> for Encoded<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        decode(&Bytes::deserialize(input)?).map(Self).map_err(de::Error::custom)
    }
}

impl<T: Wire> Wire for Encoded<T> {
    fn shape() -> Shape {
        Shape::Encoded(Box::new(T::shape()))
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        self.0.check(field)
    }
}
