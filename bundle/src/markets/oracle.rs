//! Installing the oracle.

use anyhow::Result;
use surety_api::oracle::Constructor;
use surety_api::{Address, Role, wire};
use surety_runtime::Definition;

use crate::install::Installer;

/// The oracle's settings.
#[wire]
pub struct Config {
    /// Who may report measurements.
    pub reporters: Vec<Address>,
}

pub(super) fn definitions() -> Vec<Definition> {
    vec![surety_oracle::definition()]
}

pub(super) fn install(installer: &mut Installer, config: &Config) -> Result<()> {
    let oracle = installer.reserve("oracle")?;
    let roles = installer.grants(&[(Role::Oracle, &config.reporters)]);
    installer.construct(oracle, &Constructor { roles })
}
