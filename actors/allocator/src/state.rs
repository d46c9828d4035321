//! What the allocator stores.

use surety_api::storage::allocator::{Constructor, Settings};
use surety_api::{ActorID, ChainEpoch, FixedBytes, Result, wire};
use surety_runtime::{Context, Map, Roles};

use crate::rules;

/// The allocator's root.
#[wire]
pub struct State {
    /// Its admins, managers and attestators.
    pub roles: Roles,
    /// All that its admin decides.
    pub settings: Settings,
    /// When the last day's grants on a payment alone were made, oldest first.
    pub payment_only_grants: Vec<ChainEpoch>,
    /// When each client last had a grant with a passport.
    pub passport_grants: Map<ActorID, ChainEpoch>,
    /// Hashes of the kind and id of every payment and manual attestation that has been used.
    pub used_evidence: Map<FixedBytes<20>, ()>,
    /// Whether the income of the time after the latest reading waits for a reading of its own.
    pub wait_for_readings: bool,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        rules::check_settings(&params.settings)?;
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            settings: params.settings,
            payment_only_grants: Vec::new(),
            passport_grants: Map::default(),
            used_evidence: Map::default(),
            wait_for_readings: false,
        })
    }
}
