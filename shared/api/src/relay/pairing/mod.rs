//! The pairing actor: specs, stake, delegation, pairing, relay payments, reputation and jail.

mod draw;
mod events;
mod payments;
mod rewards;
mod staking;

pub use draw::*;
pub use events::Event;
pub use payments::*;
pub use rewards::*;
pub use staking::*;

use super::{Clock, MAX_NAME, Spec};
use crate::roles::{Grant, MAX_GRANTS};
use crate::units::{DAY, HOUR};
use crate::{ActorID, Address, Decimal, Epochs, Page, Paging, Percent, TokenAmount, method, wire};

/// The most specs in one message.
pub const MAX_SPECS: usize = 32;

/// Where an epoch's seed comes from.
#[wire]
pub enum SeedSource {
    /// The beacon's randomness at the epoch's first block.
    Beacon,
    /// The CID of the tipset before that block, for networks without a beacon.
    Tipset,
}

/// What governance can change.
#[wire]
pub struct Parameters {
    /// The share of a session's CU that depends on its passable QoS report.
    #[default("50%")]
    pub qos_weight: Percent,
    /// The blocks that a consumer waits before it uses a new epoch's pairing.
    #[default("5")]
    pub epoch_blocks_overlap: u32,
    /// The pairing epochs that providers have to claim in before complaints are judged.
    #[default("3")]
    pub recommended_epoch_num_to_collect_payment: u32,
    /// How long a new reputation takes reports as they come, without cutting outliers.
    #[default("7d")]
    pub reputation_variance_stabilization_period: Epochs,
    /// How much a second of lag in sync counts, next to a second of latency.
    #[default("0.3")]
    pub reputation_latency_over_sync_factor: Decimal<6>,
    /// The time in which a report loses half of its weight.
    #[default("360d")]
    pub reputation_half_life_factor: Epochs,
    /// The seconds that a failed relay counts as.
    #[default("3")]
    pub reputation_relay_failure_cost: Decimal<6>,
    /// The least that a vault itself stakes on a chain.
    #[default("1 FIL")]
    pub min_self_stake: TokenAmount,
    /// How long unstaked and undelegated funds are held.
    #[default("6h")]
    pub unstake_hold_blocks: Epochs,
    /// The same for stake on a chain with static providers.
    #[default("12h")]
    pub unstake_hold_blocks_static: Epochs,
    /// The oracle whose availability reports policies can ask for.
    pub oracle: Option<Address>,
    /// How long such a report counts.
    #[default("1d")]
    pub availability_max_age: Epochs,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            qos_weight: Percent::whole(50),
            epoch_blocks_overlap: 5,
            recommended_epoch_num_to_collect_payment: 3,
            reputation_variance_stabilization_period: 7 * DAY,
            reputation_latency_over_sync_factor: Decimal(300_000),
            reputation_half_life_factor: 360 * DAY,
            reputation_relay_failure_cost: Decimal(3_000_000),
            min_self_stake: TokenAmount::from_whole(1),
            unstake_hold_blocks: 6 * HOUR,
            unstake_hold_blocks_static: 12 * HOUR,
            oracle: None,
            availability_max_age: DAY,
        }
    }
}

/// Creates the pairing actor.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Governor roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// The projects actor, which must have been constructed. Its clock is used.
    pub projects: Address,
    /// Where seeds come from.
    #[default("Beacon")]
    pub seed_source: SeedSource,
    /// What governance can change later.
    pub parameters: Parameters,
}

/// How the actor is set up.
#[wire]
pub struct Settings {
    /// The projects actor.
    pub projects: ActorID,
    /// The market's lengths of time.
    pub clock: Clock,
    /// Where seeds come from.
    pub seed_source: SeedSource,
    /// What governance can change.
    pub parameters: Parameters,
}

/// Returns the actor's settings.
#[method(query, returns = Settings)]
pub struct Params;

/// Replaces all the parameters.
#[method(role = Governor)]
pub struct SetParams {
    /// The new parameters.
    pub parameters: Parameters,
}

/// Adds specs, or replaces them from the next epoch.
#[method(role = Governor)]
pub struct AddSpecs {
    /// The specs. Each import must be on chain or among them.
    #[max(MAX_SPECS)]
    pub specs: Vec<Spec>,
}

/// Returns a chain's latest spec, with its imports expanded.
#[method(query, returns = Spec)]
pub struct GetSpec {
    /// The chain.
    #[max(MAX_NAME)]
    pub chain_id: String,
}

/// Returns the ids of the chains that have a spec.
#[method(query, returns = Page<String>)]
pub struct ShowAllChains {
    /// Which page.
    pub paging: Paging,
}
