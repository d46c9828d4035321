//! All that must hold of the oracle's state.

use std::collections::BTreeSet;

use surety_api::{Result, Wire};
use surety_runtime::Audit;

use crate::history::CHUNK;
use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    audit.require(state.quorum > 0, "the quorum is zero");
    let is_numbered = state.appointments.is_sorted_by(|earlier, later| earlier.seat < later.seat);
    audit.require(is_numbered, "the appointments are out of order");
    let last_seat = state.appointments.last().map_or(0, |latest| latest.seat);
    for (provider, record) in state.records.entries()? {
        let past = record.past.after(i64::MIN, usize::MAX)?;
        let reports = record.voices.iter().chain(record.unheard.iter());
        let reports = reports.map(|voice| (voice.epoch, voice.indicators));
        let readings = past.iter().map(|reading| (reading.epoch, reading.indicators));
        let all: Vec<_> = reports.chain(readings).collect();

        let is_past = all.iter().all(|(epoch, _)| *epoch <= audit.epoch);
        audit.require(is_past, format_args!("{provider:?} was measured in the future"));
        let is_in_range = all.iter().all(|(_, indicators)| indicators.check("indicators").is_ok());
        audit.require(is_in_range, format_args!("{provider:?} has a share above 100%"));
        let is_in_order = past.is_sorted_by(|earlier, later| earlier.epoch < later.epoch);
        audit.require(is_in_order, format_args!("the readings of {provider:?} are out of order"));

        let chunks = record.past.sealed.as_ref().map_or(0, |link| link.number as usize + 1);
        let are_full = (past.len() - record.past.recent.len()).div_ceil(CHUNK) == chunks;
        audit.require(are_full, format_args!("the history of {provider:?} is misnumbered"));
        for voices in [&record.voices, &record.unheard] {
            let reporters: BTreeSet<_> = voices.iter().map(|voice| voice.reporter).collect();
            let are_given = voices.iter().all(|voice| voice.seat <= last_seat);
            audit.require(are_given, format_args!("a voice on {provider:?} has a future seat"));
            let is_one_each = reporters.len() == voices.len();
            audit.require(is_one_each, format_args!("a reporter has two voices on {provider:?}"));
        }
    }
    Ok(())
}
