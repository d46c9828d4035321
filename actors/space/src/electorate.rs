//! Who has a vote in a space.

use surety_api::fabric::Error;
use surety_api::{ActorID, Result, wire};
use surety_runtime::{Context, Map};

/// The voters of a space. A clone is a snapshot, and costs one link.
#[wire]
#[derive(Default)]
pub struct Electorate {
    /// How many seats each voter holds, as a governor and as the root of tenants. It has one vote
    /// until the last of them is gone.
    pub seats: Map<ActorID, u64>,
    /// How many voters there are.
    pub size: u64,
}

impl Electorate {
    pub(crate) fn seat(&mut self, account: ActorID) -> Result<()> {
        let held = self.seats.get(&account)?.unwrap_or(0);
        self.size += u64::from(held == 0);
        self.seats.set(&account, held + 1);
        Ok(())
    }

    pub(crate) fn unseat(&mut self, account: ActorID) -> Result<()> {
        match self.seats.take(&account)? {
            None => return Err(surety_api::Error::internal("a voter has no seat").into()),
            Some(1) => self.size -= 1,
            Some(held) => self.seats.set(&account, held - 1),
        }
        Ok(())
    }

    /// The caller check of Propose and Vote.
    pub(crate) fn require_voter(&self, ctx: &Context) -> Result<()> {
        let account = ctx.caller();
        ctx.authorize_or(self.seats.contains(&account)?, || Error::NotAVoter { account })
    }
}
