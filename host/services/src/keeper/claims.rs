//! Syncing a miner's claims.
//!
//! Pending allocations are looked at in a circle, a page at a time, and a dry run sees only the next
//! page. A client can leave thousands unclaimed at little cost. So pages that show no work are sent
//! last in a round, and only once a day.

use anyhow::Result;
use surety_api::storage::beneficiary::Settle;
use surety_api::storage::client::{MAX_CLAIM_IDS, SyncClaims, Synced};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch};

use super::{Keeper, Upkeep};

/// Fewer expired allocations than this are not worth a further page at once.
const MANY_EXPIRED: u32 = 100;

/// Two passes of a page each are what any settlement may need, and are not rationed.
const FREE_PAGES: usize = 2;

/// A miner's syncing in one round.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub client: ActorID,
    pub miner: ActorID,
    pub beneficiary: Option<ActorID>,
    /// Those sent so far. They share one limit.
    pub pages: usize,
    /// Whether work may lie behind a page that has none.
    pub is_needed: bool,
}

impl Sweep {
    fn page(&self) -> SyncClaims {
        SyncClaims { provider: self.miner, limit: MAX_CLAIM_IDS as u32 }
    }
}

impl Keeper<'_> {
    /// Sends the pages that show work.
    pub(super) fn sync_claims(&self, sweep: &mut Sweep) -> Result<()> {
        loop {
            let Synced { claimed, expired, ended, more } =
                self.try_out(sweep.client, &sweep.page())?;
            let least_expired = if sweep.pages == 0 { 1 } else { MANY_EXPIRED };
            let has_work = claimed > 0 || ended > 0 || expired >= least_expired;
            if !has_work || !self.may_go_on(sweep.pages) {
                sweep.is_needed = more;
                return if sweep.pages > 0 { self.turn_last_page(sweep) } else { Ok(()) };
            }
            if !self.send_page(sweep)?.more {
                return Ok(());
            }
        }
    }

    /// With more pending than a settlement looks at, it reaches only as far as a whole pass has.
    pub(super) fn waits_for_a_pass(&self, beneficiary: ActorID) -> Result<bool> {
        let trial = self.try_out(beneficiary, &Settle)?;
        Ok(trial.synced.more && self.is_enough(&trial.waiting))
    }

    /// Sends whole passes, and settles what waited for them. One that finds a claim may come again
    /// at once, since only the miner's sealing makes those.
    pub(super) fn sweep(&self, mut sweep: Sweep) -> Result<()> {
        let (key, now) = (format!("swept/{}", sweep.miner), self.client().head()?.height);
        let last: Option<ChainEpoch> = self.frame.store.get(&key)?;
        if last.is_some_and(|last| (last..last + DAY).contains(&now)) {
            return Ok(());
        }
        let mut claimed = self.finish_pass(&mut sweep)?;
        if let Some(beneficiary) = sweep.beneficiary.filter(|_| self.sends(Upkeep::Settle))
            && !self.frame.options.dry_run
        {
            // The first may just have finished one that began before the income came.
            if self.waits_for_a_pass(beneficiary)? {
                claimed += self.finish_pass(&mut sweep)?;
            }
            self.settle(beneficiary, sweep.miner)?;
        }
        let was_wasteful = claimed == 0 && sweep.pages > FREE_PAGES;
        if was_wasteful { self.frame.store.set(&key, &now) } else { Ok(()) }
    }

    /// Returns how many claims it found.
    fn finish_pass(&self, sweep: &mut Sweep) -> Result<u32> {
        let (mut claimed, mut more) = (0, false);
        while self.may_go_on(sweep.pages) {
            let synced = self.send_page(sweep)?;
            (claimed, more) = (claimed + synced.claimed, synced.more);
            if !more {
                break;
            }
        }
        if more {
            self.turn_last_page(sweep)?;
        }
        Ok(claimed)
    }

    /// An idle last page looks like no work at all, so the first would never come round again.
    fn turn_last_page(&self, sweep: &mut Sweep) -> Result<()> {
        if !self.frame.options.dry_run && !self.try_out(sweep.client, &sweep.page())?.more {
            self.send_page(sweep)?;
        }
        Ok(())
    }

    fn send_page(&self, sweep: &mut Sweep) -> Result<Synced> {
        sweep.pages += 1;
        self.send(sweep.client, &sweep.page(), &self.miner(sweep.miner))
    }
}
