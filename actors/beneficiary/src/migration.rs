//! Reading the state of earlier formats.

use surety_api::storage::beneficiary::Binding;
use surety_api::storage::registry::FULL_SCORE;
use surety_api::{ActorID, Error, Result, TokenAmount, wire};
use surety_runtime::{Roles, migration, state};

use crate::record::MEMORY;
use crate::state::State;

#[wire]
struct Format1 {
    roles: Roles,
    factory: ActorID,
    binding: Option<Binding>,
    booked: TokenAmount,
    last_score: Option<u8>,
}

/// Format 1 kept no history, so what it left unsettled is spread over the time from the upgrade on.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let Format1 { roles, factory, binding, booked, last_score } = old;
    let mut new = State { roles, binding, booked, last_score, ..State::blank(factory) };
    if new.binding.is_some() {
        let now = migration::epoch();
        new.income.since = now;
        // The last score stands for the month before, so the upgrade clears no bad record. A full
        // one may only mean that there were no bytes, and earns no credit.
        if let Some(score) = last_score.filter(|score| *score < FULL_SCORE) {
            new.record.add(now - MEMORY, now, score, now);
        }
    }
    state::encode(&new)
}
