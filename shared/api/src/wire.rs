//! The trait behind `#[wire]`, and its implementations for types that we do not own.

use std::fmt;
use std::marker::PhantomData;

use serde::Serialize;
use serde::de::{self, DeserializeOwned, Deserializer, SeqAccess};

use crate::{Address, Cid, Error, Shape, TokenAmount, ensure};

/// Amounts in params stay below 2^127 attoFIL, so that products of them stay cheap.
const MAX_AMOUNT_BITS: u64 = 127;

/// A type that travels in a message or rests in state.
pub trait Wire: Serialize + DeserializeOwned + Clone + PartialEq + fmt::Debug {
    /// Describes the type.
    fn shape() -> Shape;

    /// Holds a value in params to its stated limits. `field` names it in the error.
    fn check(&self, field: &'static str) -> Result<(), Error> {
        let _ = field;
        Ok(())
    }
}

/// The CBOR of a wire value.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    fvm_ipld_encoding::to_vec(value).expect("wire types always encode")
}

/// Reads a wire value, refusing trailing bytes.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, fvm_ipld_encoding::Error> {
    fvm_ipld_encoding::from_slice(bytes)
}

/// The bytes of params or a return, which are absent for a type without fields.
pub fn encode_payload<T: Wire>(value: &T) -> Vec<u8> {
    if size_of::<T>() == 0 { Vec::new() } else { encode(value) }
}

/// Reads params or a return. Absent bytes satisfy only a type without fields, so the empty
/// success with which an account answers any method is never mistaken for an answer.
pub fn decode_payload<T: Wire>(bytes: &[u8]) -> Result<T, fvm_ipld_encoding::Error> {
    const NULL: &[u8] = &[0xf6];
    decode(if bytes.is_empty() && size_of::<T>() == 0 { NULL } else { bytes })
}

macro_rules! plain_shapes {
    ($($type:ty => $shape:expr,)*) => {
        $(impl Wire for $type {
            fn shape() -> Shape {
                $shape
            }
        })*
    };
}

plain_shapes! {
    () => Shape::Unit,
    bool => Shape::Bool,
    u8 => Shape::Uint(u8::MAX.into()),
    u16 => Shape::Uint(u16::MAX.into()),
    u32 => Shape::Uint(u32::MAX.into()),
    u64 => Shape::Uint(u64::MAX),
    i64 => Shape::Int,
    String => Shape::Text,
    Address => Shape::Address,
    Cid => Shape::Cid,
}

impl Wire for TokenAmount {
    fn shape() -> Shape {
        Shape::Tokens
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        if self.is_negative() || self.atto().bits() > MAX_AMOUNT_BITS {
            return Err(Error::AmountOutOfRange { field: field.into() });
        }
        Ok(())
    }
}

impl<T: Wire> Wire for Option<T> {
    fn shape() -> Shape {
        Shape::Option(Box::new(T::shape()))
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        self.iter().try_for_each(|value| value.check(field))
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn shape() -> Shape {
        Shape::List(Box::new(T::shape()))
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        self.iter().try_for_each(|item| item.check(field))
    }
}

impl<T: Wire> Wire for Box<T> {
    fn shape() -> Shape {
        T::shape()
    }

    fn check(&self, field: &'static str) -> Result<(), Error> {
        T::check(self, field)
    }
}

/// Refuses a list, text or byte string above its limit.
pub fn check_length(field: &'static str, had: usize, limit: usize) -> Result<(), Error> {
    ensure!(
        had <= limit,
        Error::TooLong { field: field.into(), had: had as u64, limit: limit as u64 }
    );
    Ok(())
}

#[doc(hidden)]
pub trait Tagged: Sized {
    fn read_variant<'de, A: SeqAccess<'de>>(tag: u64, rest: &mut A) -> Result<Self, A::Error>;
}

#[doc(hidden)]
pub fn read_tagged<'de, T: Tagged, D: Deserializer<'de>>(input: D) -> Result<T, D::Error> {
    struct Visitor<T>(PhantomData<T>);

    impl<'de, T: Tagged> de::Visitor<'de> for Visitor<T> {
        type Value = T;

        fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
            out.write_str("[position, data]")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut pair: A) -> Result<T, A::Error> {
            T::read_variant(variant_data(&mut pair)?, &mut pair)
        }
    }

    input.deserialize_tuple(2, Visitor(PhantomData))
}

#[doc(hidden)]
pub fn variant_data<'de, T, A>(pair: &mut A) -> Result<T, A::Error>
where
    T: DeserializeOwned,
    A: SeqAccess<'de>,
{
    pair.next_element()?.ok_or_else(|| de::Error::custom("expected [position, data]"))
}

#[doc(hidden)]
pub fn unknown_variant<E: de::Error>(name: &str) -> E {
    E::custom(format_args!("no such variant of {name}"))
}
