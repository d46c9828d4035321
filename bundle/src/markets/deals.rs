//! Installing the deals actor, which is part of the storage market and also stands without it.

use anyhow::{Context, Result};
use surety_api::Address;
use surety_api::storage::deals::Constructor;

use crate::installer::Installer;

pub(super) const ACTORS: &[&str] = &["deals"];

pub(crate) fn install(installer: &mut Installer) -> Result<()> {
    let oracle = installer.deployment.id("oracle").context("the oracle is not installed")?;
    let deals = installer.reserve("deals")?;
    installer.construct(deals, &Constructor { oracle: Address::new_id(oracle) })
}
