//! A sum too large for CBOR's integers.

use surety_api::serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use surety_api::{BigNumber, Shape, Wire};

/// Stored as a big integer, and worked on as a machine one, which costs far less gas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Total(pub u128);

impl Serialize for Total {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        BigNumber(self.0.into()).serialize(out)
    }
}

impl<'de> Deserialize<'de> for Total {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let total = BigNumber::deserialize(input)?.0.try_into();
        total.map(Self).map_err(|_| de::Error::custom("a total is out of range"))
    }
}

impl Wire for Total {
    fn shape() -> Shape {
        Shape::BigInt
    }
}
