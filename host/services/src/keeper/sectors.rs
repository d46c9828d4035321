//! Finding dead sectors. The miner is asked off chain, where its search costs nothing.

use std::cell::RefCell;
use std::collections::HashMap;

use anyhow::Result;
use surety_api::builtin::miner::{GenerateSectorLocation, SectorStatus};
use surety_api::{ActorID, Bytes, ExitCode};

use super::Keeper;

/// What miners have said in this round, since many deals and claims can share a sector.
#[derive(Default)]
pub struct Sectors(RefCell<HashMap<(ActorID, u64), Option<Bytes>>>);

impl Sectors {
    /// Where a sector is, if it is terminated or has expired.
    pub fn dead(&self, keeper: &Keeper, miner: ActorID, sector: u64) -> Result<Option<Bytes>> {
        if let Some(known) = self.0.borrow().get(&(miner, sector)) {
            return Ok(known.clone());
        }
        let reply = keeper.trial(miner, &GenerateSectorLocation { sector_number: sector })?;
        // Before FIP-0112 a miner cannot tell, and a termination oracle does this job.
        let location = if reply.receipt.exit_code == ExitCode::USR_UNHANDLED_MESSAGE {
            None
        } else {
            let found = reply.returned::<GenerateSectorLocation>()?;
            (found.status == SectorStatus::Dead).then_some(found.aux_data)
        };
        self.0.borrow_mut().insert((miner, sector), location.clone());
        Ok(location)
    }
}
