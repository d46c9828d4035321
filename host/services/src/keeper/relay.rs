//! Upkeep of the relay market.

use anyhow::Result;
use surety_api::relay::MAX_STEPS;
use surety_api::relay::pairing::{Advance, Params, Progress, ShowAllChains, SyncAvailability};
use surety_api::{ActorID, Paging};
use surety_human::text::printable;

use super::{Keeper, Subject, Upkeep};

impl Keeper<'_> {
    pub(super) fn advance(&self, pairing: ActorID) -> Result<()> {
        let (advance, mut pages) = (Advance { limit: MAX_STEPS }, 0);
        while self.sends(Upkeep::Advance)
            && self.may_go_on(pages)
            && self.try_out(pairing, &advance)? != Progress::default()
        {
            self.send(pairing, &advance, &Subject::named(self.name(pairing)))?;
            pages += 1;
        }
        Ok(())
    }

    pub(super) fn sync_availability(&self, pairing: ActorID) -> Result<()> {
        if !self.sends(Upkeep::SyncAvailability)
            || self.try_out(pairing, &Params)?.parameters.oracle.is_none()
        {
            return Ok(());
        }
        for chain_id in self.client().list_all(pairing, |paging| ShowAllChains { paging })? {
            let subject = Subject::named(format!("chain {}", printable(&chain_id)));
            self.job(&subject.name, || self.sync_chain(pairing, chain_id, &subject))?;
        }
        Ok(())
    }

    /// Only the pages on which a report has changed are sent.
    fn sync_chain(&self, pairing: ActorID, chain_id: String, subject: &Subject) -> Result<()> {
        let mut page = SyncAvailability { chain_id, paging: Paging::default() };
        loop {
            let trial = self.try_out(pairing, &page)?;
            if trial.updated > 0 {
                self.send(pairing, &page, subject)?;
            }
            let Some(next) = trial.next else { return Ok(()) };
            page.paging.cursor = Some(next);
        }
    }
}
