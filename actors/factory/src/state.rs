//! What the factory stores.

use surety_api::storage::factory::{Constructor, Template};
use surety_api::{ActorID, Result, wire};
use surety_runtime::{Context, Map, Roles};

pub use crate::pool::Pool;

/// The factory's root.
#[wire]
pub struct State {
    /// Its admins and governors.
    pub roles: Roles,
    /// What a new beneficiary starts with.
    pub template: Template,
    /// A beneficiary whose code new blanks must have. A stored CID would not follow an upgrade.
    pub specimen: ActorID,
    /// The blanks.
    pub pool: Pool,
    /// Each miner's beneficiary.
    pub beneficiaries: Map<ActorID, ActorID>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            template: params.template,
            specimen: params.first_blank,
            pool: Pool::new(params.first_blank, params.blanks)?,
            beneficiaries: Map::default(),
        })
    }
}
