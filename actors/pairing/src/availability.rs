//! Copying the oracle's reports into a roster, which fixes them for whole epochs.

use std::collections::BTreeMap;

use surety_api::oracle::{GetSlis, Measurement, Subject};
use surety_api::relay::Error;
use surety_api::relay::pairing::{Availability, Candidate, Event, SyncAvailability, Synced};
use surety_api::{Page, Result};
use surety_runtime::Context;

use crate::state::State;

pub fn sync_availability(
    ctx: &Context,
    state: &mut State,
    params: SyncAvailability,
) -> Result<Synced> {
    let SyncAvailability { chain_id, paging } = params;
    let parameters = &state.settings.parameters;
    let oracle = ctx.resolve(&parameters.oracle.ok_or(Error::NoAvailabilityOracle)?)?;
    let mut chain = state.latest(&chain_id)?;
    let Page { items, next } = chain.roster.list(&paging)?;
    let providers = items.iter().map(|candidate| Subject::Actor(candidate.provider)).collect();
    let measurements = ctx.query(oracle, &GetSlis { providers })?;

    let copy = |Measurement { epoch, indicators }| {
        let fresh_until = epoch.saturating_add(parameters.availability_max_age);
        Some(Availability { share: indicators.availability?, fresh_until })
    };
    let mut changes = BTreeMap::new();
    for (candidate, measurement) in items.into_iter().zip(measurements) {
        let availability = measurement.and_then(copy);
        if availability != candidate.availability {
            changes.insert(candidate.provider, Some(Candidate { availability, ..candidate }));
        }
    }
    let updated = changes.len() as u64;
    if updated > 0 {
        chain.roster.update(changes)?;
        state.put_snapshot(ctx, &chain_id, state.next_epoch(ctx), &chain)?;
        ctx.emit(Event::AvailabilitySynced { chain_id, updated });
    }
    Ok(Synced { updated, next })
}
