//! Each market's actors, settings and wiring.

pub(crate) mod deals;
pub mod fabric;
pub mod oracle;
pub mod relay;
pub mod storage;

use surety_api::wire;
use surety_runtime::Definition;

use crate::catalog;
use crate::migration::{Migration, count, joined};

/// Every step from one stored format to the next.
pub const MIGRATIONS: &[Migration] = &joined::<{ count(OF_EACH_MARKET) }>(OF_EACH_MARKET);

const OF_EACH_MARKET: &[&[Migration]] =
    &[oracle::MIGRATIONS, storage::MIGRATIONS, relay::MIGRATIONS, fabric::MIGRATIONS];

/// A part of the bundle that a network can install without the others.
#[wire]
pub enum Market {
    /// The oracle, which the storage market needs and the other two can use.
    Oracle,
    /// Storage SLAs.
    Storage,
    /// RPC relays.
    Relay,
    /// The content fabric.
    Fabric,
    /// Paid deals, the part of the storage market that needs only the oracle.
    Deals,
}

impl Market {
    /// Every market, in the order of installation. Storage brings [`Self::Deals`] with it.
    pub const ALL: [Self; 4] = [Self::Oracle, Self::Storage, Self::Relay, Self::Fabric];

    /// Whether installing this one installs the other too, where that is missing.
    pub(crate) fn brings(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::Storage, Self::Deals) | (Self::Storage | Self::Deals, Self::Oracle)
        )
    }

    /// Its name in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Oracle => "oracle",
            Self::Storage => "storage",
            Self::Relay => "relay",
            Self::Fabric => "fabric",
            Self::Deals => "deals",
        }
    }

    /// Its actors, without those of a market that it brings with it.
    pub fn definitions(self) -> Vec<Definition> {
        let names = match self {
            Self::Oracle => oracle::ACTORS,
            Self::Storage => storage::ACTORS,
            Self::Relay => relay::ACTORS,
            Self::Fabric => fabric::ACTORS,
            Self::Deals => deals::ACTORS,
        };
        let all = catalog::definitions().iter();
        all.filter(|actor| names.contains(&actor.interface.name)).cloned().collect()
    }
}
