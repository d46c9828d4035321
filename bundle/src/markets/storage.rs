//! Installing the storage market.

use anyhow::{Context, Result, ensure};
use surety_api::builtin::privileged::AddVerifier;
use surety_api::builtin::verifreg::AddVerifiedClient;
use surety_api::builtin::{SYSTEM, VERIFREG};
use surety_api::storage::allocator::{AllowList, Limits, PayoutRules};
use surety_api::storage::factory::Template;
use surety_api::storage::{Error, allocator, beneficiary, client, factory, registry};
use surety_api::{ActorID, Address, BigNumber, Epochs, Method, Role, Size, TokenAmount, wire};
use surety_machine::Machine;

use crate::installer::Installer;
use crate::migration::Migration;

/// The most blank beneficiaries that one install or migration creates.
pub const MAX_BLANKS: u32 = 65_536;

/// The storage market's settings.
#[wire]
pub struct Config {
    /// Who may mint DataCap ahead of requests.
    pub managers: Vec<Address>,
    /// Whose f1 or f410 keys sign payments, passports and manual attestations.
    pub attestators: Vec<Address>,
    /// Who may give a miner its beneficiary.
    pub governors: Vec<Address>,
    /// Who may report early terminations to new beneficiaries. Left out, nobody may.
    pub termination_oracle: Option<Address>,
    /// Where withheld rewards go.
    #[default("f099")]
    pub burn_address: Address,
    /// How many blank beneficiaries to create, which is how many miners can join.
    #[default("256")]
    pub blanks: u32,
    /// The DataCap that the allocator may mint. With 0 it does not become a verifier.
    #[default("100 PiB")]
    pub verifier_allowance: Size,
    /// The registries that are allowed besides the one that is installed.
    pub other_registries: AllowList,
    /// The least payment for each TiB.
    #[default("0 FIL")]
    pub price_per_tib: TokenAmount,
    /// The quota that a provider's beneficiary must have left.
    #[default("195884047900 FIL")]
    pub min_quota: TokenAmount,
    /// How long a beneficiary's term must outlast every deal.
    #[default("180d")]
    pub term_margin: Epochs,
    /// How old a measurement may be.
    #[default("7d")]
    pub max_age: Epochs,
    /// What each kind of evidence is good for.
    pub limits: Limits,
    /// How beneficiaries pay.
    pub payout: PayoutRules,
    /// Whether the income of the time after the latest reading waits for a reading of its own, so
    /// that nobody gains by the moment of a settlement. Left out, it does not.
    pub wait_for_readings: bool,
}

pub(super) const MIGRATIONS: &[Migration] = &[
    Migration { actor: "allocator", from: 1, run: surety_allocator::migration::from_format_1 },
    Migration { actor: "client", from: 1, run: surety_client::migration::from_format_1 },
    Migration { actor: "beneficiary", from: 1, run: surety_beneficiary::migration::from_format_1 },
    Migration { actor: "registry", from: 1, run: surety_registry::migration::from_format_1 },
];

pub(super) const ACTORS: &[&str] = &["allocator", "client", "beneficiary", "factory", "registry"];

/// The actors that are told each other's IDs.
struct Actors {
    allocator: ActorID,
    client: ActorID,
    factory: ActorID,
    registry: ActorID,
}

pub(crate) fn install(installer: &mut Installer, config: &Config) -> Result<()> {
    let actors = Actors {
        allocator: installer.reserve("allocator")?,
        client: installer.reserve("client")?,
        factory: installer.reserve("factory")?,
        registry: installer.reserve("registry")?,
    };
    construct_registry(installer, config, &actors)?;
    construct_allocator(installer, config, &actors)?;
    construct_client(installer, config, &actors)?;
    installer.send_as_admin(actors.allocator, &allocator::SharePayoutTerms)?;
    construct_factory(installer, config, &actors)?;
    if config.verifier_allowance > 0 && !has_datacap_ended(&installer.machine)? {
        appoint_verifier(installer, actors.allocator, config.verifier_allowance)
            .context("the allocator cannot become a verifier; set verifier_allowance to 0")?;
    }
    Ok(())
}

fn construct_registry(installer: &mut Installer, config: &Config, actors: &Actors) -> Result<()> {
    let oracle = installer.deployment.id("oracle").context("the oracle is not installed")?;
    let (roles, oracle) = (installer.grants(&[]), Address::new_id(oracle));
    let constructor = registry::Constructor { roles, oracle, max_age: config.max_age };
    installer.construct(actors.registry, &constructor)
}

fn construct_allocator(installer: &mut Installer, config: &Config, actors: &Actors) -> Result<()> {
    let roles = installer
        .grants(&[(Role::Manager, &config.managers), (Role::Attestator, &config.attestators)]);
    let mut allow_list = config.other_registries.clone();
    allow_list.registries.insert(0, actors.registry);
    let settings = allocator::Settings {
        factory: actors.factory,
        client: actors.client,
        allow_list,
        price_per_tib: config.price_per_tib.clone(),
        min_quota: config.min_quota.clone(),
        limits: config.limits.clone(),
        payout: config.payout.clone(),
    };
    installer.construct(actors.allocator, &allocator::Constructor { roles, settings })?;
    if config.wait_for_readings {
        let wait = allocator::SetWaitForReadings { wait_for_readings: true };
        installer.send_as_admin(actors.allocator, &wait)?;
    }
    Ok(())
}

fn construct_client(installer: &mut Installer, config: &Config, actors: &Actors) -> Result<()> {
    let roles = installer.grants(&[(Role::Allocator, &[Address::new_id(actors.allocator)])]);
    let settings = client::Settings {
        factory: actors.factory,
        allocator: actors.allocator,
        min_quota: config.min_quota.clone(),
        term_margin: config.term_margin,
    };
    installer.construct(actors.client, &client::Constructor { roles, settings })
}

fn construct_factory(installer: &mut Installer, config: &Config, actors: &Actors) -> Result<()> {
    let first_blank = add_blanks(installer, config.blanks)?[0];

    // A burn address that does not exist would fail every settlement that withholds anything.
    let existing = |address: &Address| -> Result<ActorID> {
        let id = installer.resolve(address)?;
        installer.machine.actor(id).map(|_| id)
    };
    let template = Template {
        admin: existing(&installer.admin())?,
        termination_oracle: config.termination_oracle.as_ref().map(existing).transpose()?,
        client: actors.client,
        allocator: actors.allocator,
        burn_address: existing(&config.burn_address).context("burn_address")?,
        min_quota: config.min_quota.clone(),
    };
    let roles = installer.grants(&[(Role::Governor, &config.governors)]);
    let constructor = factory::Constructor { roles, template, first_blank, blanks: config.blanks };
    installer.construct(actors.factory, &constructor)
}

/// Any network refuses a mint of nothing, but one that has ended DataCap gives another reason.
fn has_datacap_ended(machine: &Machine) -> Result<bool> {
    let (address, allowance) = (Address::new_id(SYSTEM), BigNumber::default());
    let params = wire::encode(&AddVerifiedClient { address, allowance });
    let result = machine.clone().apply_as(SYSTEM, VERIFREG, AddVerifiedClient::NUMBER, params)?;
    Ok(Error::means_datacap_ended(result.msg_receipt.exit_code))
}

fn appoint_verifier(installer: &mut Installer, allocator: ActorID, bytes: Size) -> Result<()> {
    let (address, allowance) = (Address::new_id(allocator), BigNumber(bytes.into()));
    installer.send_as(installer.root_key()?, VERIFREG, &AddVerifier { address, allowance })
}

/// Creates blank beneficiaries with consecutive IDs and one state block, and returns the IDs.
/// After a migration, the factory hands them out once its admin has sent it `AddBlanks`.
pub fn add_blanks(installer: &mut Installer, count: u32) -> Result<Vec<ActorID>> {
    let first = installer.reserve("beneficiary")?;
    construct_blanks(installer, first, count)
}

/// Constructs a reserved beneficiary, and copies it until there are `count`.
pub(crate) fn construct_blanks(
    installer: &mut Installer,
    first: ActorID,
    count: u32,
) -> Result<Vec<ActorID>> {
    ensure!((1..=MAX_BLANKS).contains(&count), "blanks is {count}, and must be 1 to {MAX_BLANKS}");
    let factory =
        installer.deployment.id("factory").context("the storage market is not installed")?;
    let code_of = |id| installer.machine.actor(id).map(|actor| actor.code);
    ensure!(
        code_of(installer.deployment.actors["beneficiary"][0])? == code_of(first)?,
        "the installed beneficiaries run other code than this bundle's; upgrade them first"
    );
    installer.construct(first, &beneficiary::Constructor { factory })?;
    Ok([vec![first], installer.copy(first, u64::from(count) - 1)?].concat())
}
