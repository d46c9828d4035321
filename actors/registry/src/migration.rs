//! Reading the state of earlier formats.

use surety_api::storage::registry::{Settings, Sla};
use surety_api::{ActorID, Error, Result, wire};
use surety_runtime::{Roles, SortedMap, state};

use crate::state::{Agreement, State};

#[wire]
struct Format1 {
    roles: Roles,
    settings: Settings,
    slas: SortedMap<(ActorID, ActorID), Sla>,
}

/// Format 1 did not store who registered an SLA, so each goes on binding both sides.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let mut slas = SortedMap::default();
    for (sides, sla) in old.slas.entries()? {
        slas.set(&sides, Agreement { sla, is_offer: false, past: Vec::new() });
    }
    state::encode(&State { roles: old.roles, settings: old.settings, slas })
}
