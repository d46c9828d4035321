//! Installing the fabric market.

use anyhow::Result;
use surety_api::wire;
use surety_runtime::Definition;

use crate::install::Installer;

/// The fabric market's settings.
#[wire]
pub struct Config;

pub(super) fn definitions() -> Vec<Definition> {
    Vec::new()
}

pub(super) fn install(_: &mut Installer, _: &Config) -> Result<()> {
    Ok(())
}
