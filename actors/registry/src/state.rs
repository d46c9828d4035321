//! What the registry stores.

use surety_api::storage::registry::{Constructor, Settings, Sla};
use surety_api::{ActorID, Result, wire};
use surety_runtime::{Context, Roles, SortedMap};

use crate::settings;

/// The registry's root.
#[wire]
pub struct State {
    /// Its admins.
    pub roles: Roles,
    /// Where measurements come from.
    pub settings: Settings,
    /// SLAs by provider and client. Sorted, so that those which one Score reads share blocks.
    pub slas: SortedMap<(ActorID, ActorID), Sla>,
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        Ok(Self {
            roles: Roles::new::<Self>(ctx, &params.roles)?,
            settings: settings::checked(ctx, &params.oracle, params.max_age)?,
            slas: SortedMap::default(),
        })
    }
}
