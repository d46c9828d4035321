//! Installing the relay market.

use anyhow::Result;
use surety_api::relay::pairing::{Parameters, SeedSource};
use surety_api::relay::{Clock, pairing, projects};
use surety_api::{Address, Role, wire};

use crate::installer::Installer;
use crate::migration::Migration;

/// The relay market's settings.
#[wire]
pub struct Config {
    /// Who may set plans, specs and parameters, and unstake providers.
    pub governors: Vec<Address>,
    /// The market's lengths of time, which cannot be changed later.
    pub clock: Clock,
    /// Where pairing's seeds come from. A network without a beacon needs Tipset.
    #[default("Beacon")]
    pub seed_source: SeedSource,
    /// What governance can change later. Without an oracle here, the installed one is used.
    pub parameters: Parameters,
}

pub(super) const MIGRATIONS: &[Migration] = &[
    Migration { actor: "projects", from: 1, run: surety_projects::migration::from_format_1 },
    Migration { actor: "pairing", from: 1, run: surety_pairing::migration::from_format_1 },
];

pub(super) const ACTORS: &[&str] = &["projects", "pairing"];

pub(crate) fn install(installer: &mut Installer, config: &Config) -> Result<()> {
    let Config { clock, seed_source, .. } = *config;
    let (projects_id, pairing_id) = (installer.reserve("projects")?, installer.reserve("pairing")?);
    let (projects, pairing) = (Address::new_id(projects_id), Address::new_id(pairing_id));
    let roles = installer.grants(&[(Role::Governor, &config.governors)]);
    let installed_oracle = installer.deployment.id("oracle").map(Address::new_id);
    let oracle = config.parameters.oracle.or(installed_oracle);
    let parameters = Parameters { oracle, ..config.parameters.clone() };

    installer
        .construct(projects_id, &projects::Constructor { roles: roles.clone(), pairing, clock })?;
    installer
        .construct(pairing_id, &pairing::Constructor { roles, projects, seed_source, parameters })
}
