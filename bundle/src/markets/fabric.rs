//! Installing the fabric market.

use anyhow::Result;
use surety_api::fabric::tenant::Recency;
use surety_api::fabric::{provider, space, tenant};
use surety_api::{Address, wire};

use crate::installer::Installer;
use crate::migration::Migration;

/// The fabric market's settings. It has no roles: each space governs itself.
#[wire]
pub struct Config {
    /// Which timestamps of versions count as recent.
    pub recency: Recency,
}

pub(super) const MIGRATIONS: &[Migration] = &[
    Migration { actor: "space", from: 1, run: surety_space::migration::from_format_1 },
    Migration { actor: "provider", from: 1, run: surety_provider::migration::from_format_1 },
    Migration { actor: "tenant", from: 1, run: surety_tenant::migration::from_format_1 },
];

pub(super) const ACTORS: &[&str] = &["space", "provider", "tenant"];

pub(crate) fn install(installer: &mut Installer, config: &Config) -> Result<()> {
    let space = installer.reserve("space")?;
    let provider = installer.reserve("provider")?;
    let tenant = installer.reserve("tenant")?;
    let [space_actor, provider_actor, tenant_actor] =
        [space, provider, tenant].map(Address::new_id);
    let recency = config.recency;

    installer.construct(space, &space::Constructor { provider_actor, tenant_actor })?;
    installer.construct(provider, &provider::Constructor { space_actor, tenant_actor })?;
    installer.construct(tenant, &tenant::Constructor { space_actor, provider_actor, recency })
}
