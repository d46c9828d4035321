//! Regions of the world, as a set of bits.

use serde::{Deserialize, Serialize};

use crate::{Shape, Wire};

/// A set of regions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Geolocation(pub u16);

impl Geolocation {
    /// Everywhere, and no project may narrow it. Only a plan can say this.
    pub const GLS: Self = Self(0);
    /// The central United States.
    pub const USC: Self = Self(1);
    /// Europe.
    pub const EU: Self = Self(2);
    /// The eastern United States.
    pub const USE: Self = Self(4);
    /// The western United States.
    pub const USW: Self = Self(8);
    /// Africa.
    pub const AF: Self = Self(16);
    /// Asia.
    pub const AS: Self = Self(32);
    /// Australia.
    pub const AU: Self = Self(64);
    /// Everywhere.
    pub const GL: Self = Self(u16::MAX);

    /// The names that people write.
    pub const NAMES: &[(&str, u64)] = &[
        ("GLS", Self::GLS.0 as u64),
        ("USC", Self::USC.0 as u64),
        ("EU", Self::EU.0 as u64),
        ("USE", Self::USE.0 as u64),
        ("USW", Self::USW.0 as u64),
        ("AF", Self::AF.0 as u64),
        ("AS", Self::AS.0 as u64),
        ("AU", Self::AU.0 as u64),
        ("GL", Self::GL.0 as u64),
    ];

    const REGION_BITS: u16 = 0x7f;

    /// Whether this is GL, or at least one region and nothing else.
    pub fn names_regions(self) -> bool {
        self == Self::GL || (self != Self::GLS && self == self.known())
    }

    /// The same regions, with GL spelled out as all seven.
    pub fn known(self) -> Self {
        Self(self.0 & Self::REGION_BITS)
    }

    /// Whether the two have a region in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 & Self::REGION_BITS != 0
    }

    /// Each region by itself, in ascending order.
    pub fn regions(self) -> impl Iterator<Item = Self> {
        (0..7).map(|bit| Self(1 << bit)).filter(move |region| self.overlaps(*region))
    }
}

impl std::ops::BitOr for Geolocation {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Wire for Geolocation {
    fn shape() -> Shape {
        Shape::Flags(Self::NAMES)
    }
}
