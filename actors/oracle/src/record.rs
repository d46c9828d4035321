//! How reports change one provider's record.

use surety_api::oracle::{Indicators, MAX_SPAN, Measurement, Subject};
use surety_api::{ChainEpoch, Result};

use crate::median;
use crate::state::{Packed, Record, State, Voice};

impl Record {
    /// The latest reading, without the reports of those who have lost the role since.
    pub(crate) fn latest(&self, state: &State) -> Option<Measurement> {
        if self.voices.is_empty() {
            // A reading that was carried over from format 1, which did not store who made it.
            return self.past.recent.last().copied();
        }
        let mut voices = self.voices.to_vec();
        voices.retain(|voice| state.is_seated(voice));
        median::reading(&voices, self.quorum)
    }

    /// Takes a report, which makes a reading if it measures anything and has a quorum with it.
    pub(crate) fn hear(&mut self, provider: Subject, report: Voice, state: &State) -> Result<()> {
        let quorum = state.quorum;
        let counts =
            |voice: &Voice| report.epoch - voice.epoch <= MAX_SPAN && state.is_seated(voice);
        let measures = |voice: &Voice| voice.indicators != Indicators::default();
        self.unheard.retain(|voice| voice.reporter != report.reporter && counts(voice));
        self.unheard.push(report);

        let stands = |voice: &&Voice| self.unheard.iter().all(|new| new.reporter != voice.reporter);
        let last_words = self.voices.iter().filter(stands).chain(self.unheard.iter()).copied();
        let voices: Vec<_> = last_words.filter(|voice| counts(voice) && measures(voice)).collect();
        if !measures(&report) || median::reading(&voices, quorum).is_none() {
            return Ok(());
        }
        // Of the readings of one epoch, the last stands.
        let is_past = |reading: &Measurement| reading.epoch < report.epoch;
        let outgoing = self.latest(state).filter(|latest| is_past(latest) && self.is_new(latest));
        self.past.recent.retain(is_past);
        outgoing.map_or(Ok(()), |reading| self.past.push(provider, reading))?;
        (self.voices, self.quorum, self.unheard) = (Packed(voices), quorum, Packed::default());
        Ok(())
    }

    /// Up to `limit` readings after `epoch`, oldest first.
    pub(crate) fn readings_after(
        &self,
        epoch: ChainEpoch,
        limit: usize,
        latest: Option<Measurement>,
    ) -> Result<Vec<Measurement>> {
        let mut readings = self.past.after(epoch, limit)?;
        readings.extend(latest.filter(|latest| latest.epoch > epoch && self.is_new(latest)));
        readings.truncate(limit);
        Ok(readings)
    }

    /// Without its newest reporter, the latest reading may be no later than the one before.
    fn is_new(&self, latest: &Measurement) -> bool {
        self.past.end().is_none_or(|end| end < latest.epoch)
    }
}
