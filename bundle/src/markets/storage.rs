//! Installing the storage market.

use anyhow::Result;
use surety_api::wire;
use surety_runtime::Definition;

use crate::install::Installer;

/// The storage market's settings.
#[wire]
pub struct Config;

pub(super) fn definitions() -> Vec<Definition> {
    Vec::new()
}

pub(super) fn install(_: &mut Installer, _: &Config) -> Result<()> {
    Ok(())
}
