//! The life of a sealed piece in the totals: active, perhaps terminated, and gone.
//!
//! The same bytes may also be a claim. They count once: as the claim while that counts, and as the
//! piece for whatever more was promised of it.

use std::collections::BTreeSet;

use surety_api::builtin::miner::piece_commitment;
use surety_api::builtin::verifreg::{Claim, ClaimID};
use surety_api::{ChainEpoch, Result, Size};

use crate::ledger::{Holding, Ledger};
use crate::state::{SealedPiece, Sector};

impl SealedPiece {
    pub(crate) fn holding(&self, is_terminated: bool) -> Holding {
        Holding { client: self.client, size: self.size, is_attested: false, is_terminated }
    }
}

impl Sector {
    /// The pieces for which no claim stands in.
    pub(crate) fn counted(&self) -> impl Iterator<Item = &SealedPiece> {
        self.pieces.iter().filter(|piece| piece.claim.is_none())
    }

    pub(crate) fn bytes(&self) -> Size {
        self.counted().map(|piece| piece.size).sum()
    }

    /// The last epoch at which a piece counts.
    fn end_of(&self, piece: &SealedPiece) -> ChainEpoch {
        self.terminated.map_or(self.committed_until, |epoch| epoch.max(piece.promised_until))
    }
}

impl Ledger {
    fn store_sector(&mut self, number: u64, sector: Sector) {
        if sector.pieces.is_empty() {
            self.book.sectors.remove(&number);
        } else {
            self.book.sectors.set(&number, sector);
        }
    }

    /// Drops those of a sector's pieces whose time is up, and returns how many of them counted.
    pub fn review_sector(&mut self, number: u64) -> Result<u32> {
        self.drop_pieces(number, |sector, piece, now| now > sector.end_of(piece))
    }

    fn drop_pieces(
        &mut self,
        number: u64,
        is_over: fn(&Sector, &SealedPiece, ChainEpoch) -> bool,
    ) -> Result<u32> {
        let Some(mut sector) = self.book.sectors.get(&number)? else { return Ok(0) };
        let mut dropped = 0;
        for piece in std::mem::take(&mut sector.pieces) {
            if !is_over(&sector, &piece, self.now) {
                sector.pieces.push(piece);
            } else if let Some(claim) = piece.claim {
                self.book.overlaps.remove(&claim);
            } else {
                self.release(piece.holding(sector.terminated.is_some()), sector.end_of(&piece))?;
                dropped += 1;
            }
        }
        self.store_sector(number, sector);
        Ok(dropped)
    }

    /// Makes a sector's pieces score 0 for the rest of their least terms, and returns their bytes.
    pub fn terminate_sector(&mut self, number: u64) -> Result<Size> {
        let sector = self.book.sectors.get(&number)?;
        // One that has run to its committed end is dead too, but has kept its promises.
        let is_running = |it: &Sector| it.terminated.is_none() && self.now <= it.committed_until;
        let Some(sector) = sector.filter(is_running) else { return Ok(0) };
        for piece in sector.counted() {
            self.penalize(piece.holding(false), self.now)?;
        }
        let ends = BTreeSet::from_iter(sector.pieces.iter().map(|piece| piece.promised_until));
        ends.range(self.now..).for_each(|end| self.book.schedule.add_sector(*end, number));

        let bytes = sector.bytes();
        self.book.sectors.set(&number, Sector { terminated: Some(self.now), ..sector });
        self.drop_pieces(number, |_, piece, now| now > piece.promised_until)?;
        Ok(bytes)
    }

    /// Lets a claim count in the place of the piece with the same bytes, if its sector has one.
    pub fn cover_piece(&mut self, mut sector: Sector, id: ClaimID, claim: &Claim) -> Result<()> {
        let commitment = piece_commitment(&claim.data);
        let is_same =
            |it: &&mut SealedPiece| it.claim.is_none() && Some(it.commitment) == commitment;
        let Some(piece) = sector.pieces.iter_mut().find(is_same) else { return Ok(()) };
        piece.claim = Some(id);

        // Undoes all that the piece has counted since, latest first.
        let (active, from) = (piece.holding(false), claim.term_start.max(sector.sealed));
        if let Some(epoch) = sector.terminated {
            self.release(piece.holding(true), epoch.max(from))?;
            self.hold(active, epoch.max(from))?;
        }
        self.release(active, from)?;
        self.book.overlaps.set(&id, claim.sector);
        self.store_sector(claim.sector, sector);
        Ok(())
    }

    /// Counts the piece that a claim stood in for, from the end of the claim.
    pub fn uncover_piece(&mut self, id: ClaimID, from: ChainEpoch) -> Result<()> {
        let Some(number) = self.book.overlaps.get(&id)? else { return Ok(()) };
        self.book.overlaps.remove(&id);
        let mut sector = self.book.sectors.get(&number)?.unwrap_or_default();
        let covered = sector.pieces.extract_if(.., |piece| piece.claim == Some(id)).next();
        // A client for which there is no place must not make every sync fail.
        let goes_on = |it: &SealedPiece| from < sector.end_of(it) && self.has_room_for(it.client);
        if let Some(piece) = covered.filter(goes_on) {
            self.hold(piece.holding(false), from)?;
            if let Some(epoch) = sector.terminated {
                self.penalize(piece.holding(false), epoch.max(from))?;
            }
            sector.sealed = sector.sealed.max(from);
            sector.pieces.push(SealedPiece { claim: None, ..piece });
        }
        self.store_sector(number, sector);
        Ok(())
    }
}
