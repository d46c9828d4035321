//! Each market's actors, settings and wiring.

pub mod fabric;
pub mod oracle;
pub mod relay;
pub mod storage;

use anyhow::Result;
use surety_api::wire;
use surety_runtime::Definition;

use crate::Config;
use crate::install::Installer;
use crate::upgrade::Migration;

/// Each market's steps from one stored format to the next.
pub(crate) const MIGRATIONS: &[&[Migration]] =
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
}

impl Market {
    /// Every market, in the order of installation.
    pub const ALL: [Self; 4] = [Self::Oracle, Self::Storage, Self::Relay, Self::Fabric];

    /// Its name in a config.
    pub fn name(self) -> &'static str {
        match self {
            Self::Oracle => "oracle",
            Self::Storage => "storage",
            Self::Relay => "relay",
            Self::Fabric => "fabric",
        }
    }

    /// Its actors.
    pub fn definitions(self) -> Vec<Definition> {
        match self {
            Self::Oracle => oracle::definitions(),
            Self::Storage => storage::definitions(),
            Self::Relay => relay::definitions(),
            Self::Fabric => fabric::definitions(),
        }
    }

    pub(crate) fn install(self, installer: &mut Installer, config: &Config) -> Result<()> {
        match self {
            Self::Oracle => oracle::install(installer, &config.oracle),
            Self::Storage => storage::install(installer, &config.storage),
            Self::Relay => relay::install(installer, &config.relay),
            Self::Fabric => fabric::install(installer, &config.fabric),
        }
    }
}
