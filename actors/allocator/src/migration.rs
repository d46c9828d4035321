//! Reading the state of earlier formats.

use surety_api::storage::allocator::Settings;
use surety_api::{ActorID, ChainEpoch, Error, FixedBytes, Result, wire};
use surety_runtime::{Map, Roles, state};

use crate::state::State;

#[wire]
struct Format1 {
    roles: Roles,
    settings: Settings,
    payment_only_grants: Vec<ChainEpoch>,
    passport_grants: Map<ActorID, ChainEpoch>,
    used_evidence: Map<FixedBytes<20>, ()>,
}

/// Income waits for readings only once the admin says so.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    state::encode(&State {
        roles: old.roles,
        settings: old.settings,
        payment_only_grants: old.payment_only_grants,
        passport_grants: old.passport_grants,
        used_evidence: old.used_evidence,
        wait_for_readings: false,
    })
}
