//! What the oracle stores.

use surety_api::oracle::{Constructor, Measurement, Subject};
use surety_api::{Result, wire};
use surety_runtime::{Context, Map, Roles};

/// The oracle's root.
#[wire]
pub struct State {
    /// Its admins and reporters.
    pub roles: Roles,
    /// The latest measurement of each provider.
    pub measurements: Map<Subject, Measurement>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        Ok(Self { roles: Roles::new::<Self>(ctx, &params.roles)?, measurements: Map::default() })
    }
}
