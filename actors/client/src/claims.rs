//! The life of a claim in the totals: pending, active, perhaps terminated, and gone.

use surety_api::builtin::VERIFREG;
use surety_api::builtin::miner::piece_commitment;
use surety_api::builtin::verifreg::{Claim, ClaimID, GetClaims};
use surety_api::storage::client::Stage;
use surety_api::{Result, Size};
use surety_runtime::Context;

use crate::ledger::Ledger;
use crate::state::{Allocation, CountedClaim};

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
        let pair = self.pair_mut(allocation.client)?;
        pair.pending -= allocation.size;
        match to {
            Stage::Active => pair.active += allocation.size,
            Stage::Refunded => pair.allowance += allocation.size,
            _ => {}
        }
        self.note(id, to);
        self.book.pending.remove(id)
    }

    /// Starts counting an allocation that has been claimed.
    pub fn activate(&mut self, id: ClaimID, allocation: &Allocation, claim: &Claim) -> Result<()> {
        if self.now > claim.last_epoch() {
            return self.resolve(id, allocation, Stage::Ended);
        }
        self.resolve(id, allocation, Stage::Active)?;
        let Allocation { client, size, .. } = *allocation;
        let counted = CountedClaim { client, size, terminated: false };
        self.book.claims.set(id, counted)?;
        self.remind(id, claim.last_epoch());

        // A client may have both allocated and expected one piece. From here on the claim counts.
        if let Some(sector) = self.book.sectors.get(&claim.sector)? {
            let (commitment, is_dead) = (piece_commitment(&claim.data), sector.terminated);
            self.drop_pieces(claim.sector, sector, |piece| {
                piece.client == client && Some(piece.commitment) == commitment
            })?;
            if is_dead {
                self.terminate_claim(id, counted, claim)?;
            }
        }
        Ok(())
    }

    /// Makes a claim score 0 for the rest of its least term, and returns the bytes affected.
    pub fn terminate_claim(
        &mut self,
        id: ClaimID,
        counted: CountedClaim,
        claim: &Claim,
    ) -> Result<Size> {
        if counted.terminated {
            return Ok(0);
        }
        let promised_until = claim.term_start + claim.term_min;
        if self.now > promised_until {
            self.end_claim(id, counted)?;
        } else {
            self.penalize(counted.client, counted.size)?;
            self.book.claims.set(id, CountedClaim { terminated: true, ..counted })?;
            self.remind(id, promised_until);
            self.note(id, Stage::Terminated);
        }
        Ok(counted.size)
    }

    /// Stops counting a claim.
    pub fn end_claim(&mut self, id: ClaimID, counted: CountedClaim) -> Result<()> {
        self.release(counted.client, counted.size, counted.terminated)?;
        self.note(id, Stage::Ended);
        self.book.claims.remove(id)
    }
}
