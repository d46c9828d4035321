//! Creating and wiring the actors in a state tree: a genesis, or the output of a migration.

use anyhow::{Context, Result, bail};
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address};
use surety_machine::Machine;

pub use crate::installer::{Installer, send_as};
use crate::markets::{deals, fabric, oracle, relay, storage};
use crate::upgrade::upgrade_oracle;
use crate::{Bundle, Config, Deployment, Market, carry};

/// Installs the configured markets by running their real constructors, and returns all of the
/// state's Surety actors, those of earlier installs too. Deals need the oracle's history, so with
/// them an oracle of an older format is upgraded.
///
/// On success the machine's root is the new state tree. On failure it is unchanged.
pub fn install(machine: &mut Machine, bundle: &Bundle, config: &Config) -> Result<Deployment> {
    let mut installer = Installer::new(machine.clone(), bundle, config)?;
    for market in markets_to_install(config, &installer.deployment)? {
        match market {
            Market::Oracle => oracle::install(&mut installer, &config.oracle),
            Market::Storage => storage::install(&mut installer, &config.storage),
            Market::Relay => relay::install(&mut installer, &config.relay),
            Market::Fabric => fabric::install(&mut installer, &config.fabric),
            Market::Deals => upgrade_oracle(&mut installer.machine, &installer.deployment, bundle)
                .and_then(|()| deals::install(&mut installer)),
        }
        .with_context(|| format!("cannot install {}", market.name()))?;
    }
    carry::keep_listed(&mut installer.machine, &installer.deployment)?;
    *machine = installer.machine;
    Ok(installer.deployment)
}

/// Creates more blank beneficiaries, with the code that the installed ones run, and returns their
/// IDs. The factory hands them out once its admin has sent it `AddBlanks`.
///
/// On failure the machine is unchanged.
pub fn add_blanks(machine: &mut Machine, count: u32) -> Result<Vec<ActorID>> {
    let installed = Deployment::find_installed(machine)?.actors.remove("beneficiary");
    let specimen = machine.actor(installed.context("the storage market is not installed")?[0])?;
    // A blank has no roles, so nobody becomes an admin here.
    let (admin, no_code) = (Some(Address::new_id(SYSTEM)), Bundle::of(&[]));
    let mut installer = Installer::with_accounts(machine.clone(), &no_code, admin, None)?;
    // That code may be an earlier release's, whose own constructor then writes its own format.
    let first = installer.reserve_with("beneficiary", specimen.code)?;
    let blanks = storage::construct_blanks(&mut installer, first, count)?;
    *machine = installer.machine;
    Ok(blanks)
}

fn markets_to_install(config: &Config, installed: &Deployment) -> Result<Vec<Market>> {
    let mut markets = Vec::new();
    // Deals come last, so that the other actors have the IDs that the first release gave them.
    for market in Market::ALL.into_iter().chain([Market::Deals]) {
        let is_named = config.markets.contains(&market);
        let is_needed = config.markets.iter().any(|named| named.brings(market));
        let actors = market.definitions();
        let is_part = |name| actors.iter().any(|actor| actor.interface.name == name);
        match installed.instances().find(|(name, _)| is_part(*name)) {
            Some((name, id)) if is_named => bail!(
                "{} is already installed (f0{id} is its {name} actor); \
                 leave it out of `markets`, or use `surety upgrade`",
                market.name()
            ),
            None if is_named || is_needed => markets.push(market),
            _ => {}
        }
    }
    Ok(markets)
}

impl<'a> Installer<'a> {
    /// Starts on a state tree, with the config's admin and root key.
    pub fn new(machine: Machine, bundle: &'a Bundle, config: &Config) -> Result<Self> {
        Self::with_accounts(machine, bundle, config.admin, config.root_key)
    }
}
