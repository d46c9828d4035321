//! The life of a claim in the totals: pending, active, perhaps terminated, and gone.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::{Claim, ClaimID, GetClaims};
use surety_api::storage::client::Stage;
use surety_api::{ChainEpoch, Result, Size};
use surety_runtime::Context;

use crate::ledger::{Holding, Ledger};
use crate::state::{Allocation, CountedClaim};

impl CountedClaim {
    pub(crate) fn holding(self) -> Holding {
        let Self { client, size, terminated } = self;
        Holding { client, size, is_attested: true, is_terminated: terminated }
    }
}

impl Allocation {
    fn claimed(&self) -> CountedClaim {
        CountedClaim { client: self.client, size: self.size, terminated: false }
    }
}

impl Ledger {
    /// What the verified registry has under each of these ids of the provider's.
    pub fn look_up(&self, ctx: &Context, claim_ids: Vec<ClaimID>) -> Result<Vec<Option<Claim>>> {
        if claim_ids.is_empty() {
            return Ok(Vec::new());
        }
        let count = claim_ids.len();
        match ctx.query(VERIFREG, &GetClaims { provider: self.provider, claim_ids }) {
            // A network may delete the registry (FIP-0118), and that must not stop settlements.
            Err(_) if ctx.code_of(VERIFREG).is_none() => Ok(vec![None; count]),
            answer => Ok(answer?.aligned()),
        }
    }

    /// Our record of a claim that exists, which is made now if no sync has come to it yet.
    pub fn counted(&mut self, id: ClaimID, claim: &Claim) -> Result<Option<CountedClaim>> {
        if let Some(allocation) = self.book.pending.get(id)? {
            self.activate(id, &allocation, claim)?;
        }
        self.book.claims.get(id)
    }

    /// Takes an allocation off the pending list, with or without giving its allowance back.
    pub fn resolve(&mut self, id: ClaimID, allocation: &Allocation, to: Stage) -> Result<()> {
        let Allocation { client, size, .. } = *allocation;
        let refund = if to == Stage::Refunded { size } else { 0 };
        let refund = self.book.revocations.resolve(client, id, size, refund)?;
        let pair = self.pair_mut(client)?;
        pair.pending -= size;
        pair.allowance += refund;
        self.note(id, to);
        self.book.pending.remove(id)
    }

    /// Counts an allocation that has been claimed, from the epoch at which it was.
    pub fn activate(&mut self, id: ClaimID, allocation: &Allocation, claim: &Claim) -> Result<()> {
        if self.now > claim.last_epoch() {
            self.count_past(allocation, claim.term_start, claim.last_epoch())?;
            return self.resolve(id, allocation, Stage::Ended);
        }
        let counted = allocation.claimed();
        self.resolve(id, allocation, Stage::Active)?;
        self.hold(counted.holding(), claim.term_start)?;
        self.book.claims.set(id, counted)?;
        self.remind(id, claim.last_epoch());

        // A miner claims and tells of a sector's pieces in one message, so later they are known.
        if claim.term_start == self.now {
            self.book.fresh_claims.add(id, self.now);
        }
        let Some(sector) = self.book.sectors.get(&claim.sector)? else { return Ok(()) };
        let terminated = sector.terminated;
        self.cover_piece(sector, id, claim)?;
        terminated.map_or(Ok(()), |epoch| self.terminate_claim(id, counted, claim, epoch).map(drop))
    }

    /// Lets the claims that a sync found before their pieces were told of stand in for them.
    pub fn cover_late_pieces(&mut self, ctx: &Context) -> Result<()> {
        let ids = self.book.fresh_claims.ids(self.now);
        for (claim, id) in self.look_up(ctx, ids.clone())?.into_iter().zip(ids) {
            if let Some(claim) = claim
                && let Some(sector) = self.book.sectors.get(&claim.sector)?
                && self.book.claims.get(id)?.is_some_and(|counted| !counted.terminated)
                && !self.book.overlaps.contains(&id)?
            {
                self.cover_piece(sector, id, &claim)?;
            }
        }
        Ok(())
    }

    /// Counts a claim whose whole term went by without a sync.
    pub fn count_past(
        &mut self,
        allocation: &Allocation,
        start: ChainEpoch,
        end: ChainEpoch,
    ) -> Result<()> {
        self.hold(allocation.claimed().holding(), start)?;
        self.release(allocation.claimed().holding(), end)
    }

    /// Makes a claim score 0 from an epoch to the end of its least term, and returns its bytes.
    pub fn terminate_claim(
        &mut self,
        id: ClaimID,
        counted: CountedClaim,
        claim: &Claim,
        from: ChainEpoch,
    ) -> Result<Size> {
        if counted.terminated {
            return Ok(0);
        }
        let (from, promised_until) =
            (from.max(claim.term_start), claim.term_start + claim.term_min);
        if from > promised_until {
            self.end_claim(id, counted, from.min(claim.last_epoch()))?;
            return Ok(counted.size);
        }
        self.penalize(counted.holding(), from)?;
        let counted = CountedClaim { terminated: true, ..counted };
        if self.now > promised_until {
            self.end_claim(id, counted, promised_until)?;
        } else {
            self.book.claims.set(id, counted)?;
            self.remind(id, promised_until);
            self.note(id, Stage::Terminated);
        }
        Ok(counted.size)
    }

    /// Stops counting a claim from an epoch on.
    pub fn end_claim(&mut self, id: ClaimID, counted: CountedClaim, end: ChainEpoch) -> Result<()> {
        self.release(counted.holding(), end)?;
        self.note(id, Stage::Ended);
        self.book.claims.remove(id)?;
        self.uncover_piece(id, end)
    }
}
