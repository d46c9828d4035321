//! Installing the oracle.

use anyhow::{Context, Result};
use surety_api::oracle::{Constructor, SetQuorum};
use surety_api::{Address, Role, wire};

use crate::installer::Installer;
use crate::migration::Migration;

/// The oracle's settings.
#[wire]
pub struct Config {
    /// Who may report measurements.
    pub reporters: Vec<Address>,
    /// How many of them must be behind a reading. With 2 of three, no single one decides.
    #[default("1")]
    pub quorum: u32,
}

pub(super) const MIGRATIONS: &[Migration] =
    &[Migration { actor: "oracle", from: 1, run: surety_oracle::migration::from_format_1 }];

pub(super) const ACTORS: &[&str] = &["oracle"];

pub(crate) fn install(installer: &mut Installer, config: &Config) -> Result<()> {
    let oracle = installer.reserve("oracle")?;
    let roles = installer.grants(&[(Role::Oracle, &config.reporters)]);
    installer.construct(oracle, &Constructor { roles })?;
    if config.quorum != 1 {
        installer.send_as_admin(oracle, &SetQuorum { quorum: config.quorum }).context("quorum")?;
    }
    Ok(())
}
