//! The allocator: a verifier that grants DataCap to clients whose providers are under an SLA.

use super::evidence::Evidence;
use crate::roles::{Grant, MAX_GRANTS};
use crate::{ActorID, Address, Epochs, Percent, Size, TokenAmount, events, method, wire};

/// The most registries on the allow-list.
pub const MAX_REGISTRIES: usize = 64;

/// The greatest daily limit on grants without a passport. Each one's epoch is kept in the root.
pub const MAX_DAILY_GRANTS: u32 = 100;

/// The most gas that a registry can be given for a client, so that 256 clients fit a block.
pub const MAX_REGISTRY_GAS: u64 = 30_000_000;

/// What each kind of evidence is good for.
#[wire]
pub struct Limits {
    /// The largest request on a payment alone.
    #[default("100 TiB")]
    pub payment_only_size: Size,
    /// How many of those are granted in any day, to all clients together.
    #[default("5")]
    pub payment_only_daily: u32,
    /// The largest request with the client's passport but not the provider's.
    #[default("1 PiB")]
    pub client_passport_size: Size,
    /// The least time between one client's requests with a passport.
    #[default("7d")]
    pub passport_interval: Epochs,
    /// The score that a passport must be above.
    #[default("20")]
    pub passport_threshold: u32,
    /// The least mean score of the provider's last 30 days.
    #[default("50")]
    pub min_past_score: u8,
}

/// How every beneficiary turns a score into a payout.
#[wire]
pub struct PayoutRules {
    /// From this score up, the provider gets everything.
    #[default("80")]
    pub good_score: u8,
    /// From this score up, it gets the fair share.
    #[default("50")]
    pub fair_score: u8,
    /// Its share at a fair score.
    #[default("50%")]
    pub fair_share: Percent,
    /// Its share below that.
    #[default("10%")]
    pub poor_share: Percent,
    /// The gas that a registry gets for each client that it is asked about.
    #[default("25000000")]
    pub registry_gas: u64,
}

/// All that a beneficiary needs to know of how to pay.
#[wire]
pub struct PayoutTerms {
    /// How a score becomes a payout.
    pub rules: PayoutRules,
    /// Whether the income of the time after the latest reading waits for a reading of its own.
    pub wait_for_readings: bool,
}

/// The registries that an SLA may be in.
#[wire]
pub struct AllowList {
    /// Whether any actor that answers Score will do.
    pub open: bool,
    /// Those that are allowed otherwise.
    #[max(MAX_REGISTRIES)]
    pub registries: Vec<ActorID>,
}

/// All that the allocator's admin decides.
#[wire]
pub struct Settings {
    /// The factory.
    pub factory: ActorID,
    /// The client actor.
    pub client: ActorID,
    /// The registries that an SLA may be in.
    pub allow_list: AllowList,
    /// The least payment for each TiB.
    #[default("0 FIL")]
    pub price_per_tib: TokenAmount,
    /// The quota that a provider's beneficiary must have left.
    #[default("195884047900 FIL")]
    pub min_quota: TokenAmount,
    /// What each kind of evidence is good for.
    pub limits: Limits,
    /// How beneficiaries pay.
    pub payout: PayoutRules,
}

/// Creates the allocator.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin, Manager and Attestator roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// Its settings.
    pub settings: Settings,
}

/// Mints DataCap to the client actor, out of the allocator's allowance as a verifier.
#[method(role = Manager)]
pub struct MintDataCap {
    /// How much.
    pub bytes: Size,
}

/// Grants the sender an allowance with a provider, minting what is lacking. Returns the allowance
/// that the sender then has.
#[method(anyone, returns = Size)]
pub struct RequestDataCap {
    /// The miner.
    pub provider: ActorID,
    /// The registry that holds the sender's SLA with it.
    pub registry: ActorID,
    /// How much.
    pub bytes: Size,
    /// What an attestator has signed.
    pub evidence: Evidence,
}

/// Takes back up to this much of an allowance, and returns what is left. What the allowance lacks
/// is kept from the allocations that are pending now, should they expire.
#[method(role = Admin, returns = Size)]
pub struct DecreaseAllowance {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// How much.
    pub bytes: Size,
}

/// Returns the registry that scores a client and a provider, if they have one.
#[method(query, returns = Option<ActorID>)]
pub struct GetSlaRegistry {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
}

/// Moves a client and a provider to another registry, which must hold an SLA of theirs.
#[method(role = Admin)]
pub struct SetSlaRegistry {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// The registry.
    pub registry: ActorID,
}

/// Aborts unless the registry is allowed and holds an SLA of the client and the provider, and the
/// client is none of the provider's own addresses. Returns true.
#[method(query, returns = bool)]
pub struct CheckSla {
    /// The client.
    pub client: ActorID,
    /// The miner.
    pub provider: ActorID,
    /// The registry.
    pub registry: ActorID,
}

/// Changes the factory.
#[method(role = Admin)]
pub struct SetFactory {
    /// The new one.
    pub factory: Address,
}

/// Changes the client actor.
#[method(role = Admin)]
pub struct SetClient {
    /// The new one.
    pub client: Address,
}

/// Changes the least payment.
#[method(role = Admin)]
pub struct SetPrice {
    /// The price of a TiB.
    pub price_per_tib: TokenAmount,
}

/// Replaces the allow-list. Pairs keep the registry that they have.
#[method(role = Admin)]
pub struct SetAllowList(pub AllowList);

/// Changes what each kind of evidence is good for.
#[method(role = Admin)]
pub struct SetLimits(pub Limits);

/// Changes how every beneficiary pays.
#[method(role = Admin)]
pub struct SetPayoutRules(pub PayoutRules);

/// Returns how beneficiaries pay.
#[method(query, returns = PayoutRules)]
pub struct GetPayoutRules;

/// Says whether the income of the time after the latest reading waits for a reading of its own.
/// If it does not, it is split by the latest, and whoever settles can pick which that is.
#[method(role = Admin)]
pub struct SetWaitForReadings {
    /// Whether it waits.
    pub wait_for_readings: bool,
}

/// Returns how beneficiaries pay, and whether they wait for readings.
#[method(query, returns = PayoutTerms)]
pub struct GetPayoutTerms;

/// Leaves a copy of the payout terms with the client actor, which spares each settlement a call.
/// Every change of the terms does so too, so this is needed only once after an upgrade.
#[method(anyone)]
pub struct SharePayoutTerms;

/// Returns the allocator's settings.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// The allocator's events.
#[events]
pub enum Event {
    /// DataCap was minted to the client actor.
    DataCapMinted { bytes: Size },
    /// A request was granted, on the payment or manual attestation with this id.
    DataCapGranted {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        registry: ActorID,
        bytes: Size,
        evidence_id: String,
    },
    /// An admin changed a setting.
    SettingsChanged { settings: Settings },
    /// An admin said whether income waits for readings.
    WaitForReadingsSet { wait_for_readings: bool },
}
