//! The life of a sealed piece in the totals: active, perhaps terminated, and gone.

use std::collections::BTreeSet;

use surety_api::{Result, Size};

use crate::ledger::Ledger;
use crate::state::{SealedPiece, Sector};

impl Sector {
    pub(crate) fn bytes(&self) -> Size {
        self.pieces.iter().map(|piece| piece.size).sum()
    }
}

impl Ledger {
    /// Stores a sector without the pieces that are over, and returns how many those were.
    pub fn drop_pieces(
        &mut self,
        number: u64,
        mut sector: Sector,
        is_over: impl Fn(&SealedPiece) -> bool,
    ) -> Result<u32> {
        let over: Vec<_> = sector.pieces.extract_if(.., |piece| is_over(piece)).collect();
        for piece in &over {
            self.release(piece.client, piece.size, sector.terminated)?;
        }
        if sector.pieces.is_empty() {
            self.book.sectors.remove(&number);
        } else {
            self.book.sectors.set(&number, sector);
        }
        Ok(over.len() as u32)
    }

    /// Drops those of a sector's pieces whose time is up, and returns how many they were.
    pub fn review_sector(&mut self, number: u64) -> Result<u32> {
        let Some(sector) = self.book.sectors.get(&number)? else { return Ok(0) };
        let (now, terminated, committed_until) =
            (self.now, sector.terminated, sector.committed_until);
        self.drop_pieces(number, sector, |piece| {
            now > if terminated { piece.promised_until } else { committed_until }
        })
    }

    /// Makes a sector's pieces score 0 for the rest of their least terms, and returns their bytes.
    pub fn terminate_sector(&mut self, number: u64) -> Result<Size> {
        let sector = self.book.sectors.get(&number)?;
        let Some(sector) = sector.filter(|sector| !sector.terminated) else { return Ok(0) };
        for piece in &sector.pieces {
            self.penalize(piece.client, piece.size)?;
        }
        let ends = BTreeSet::from_iter(sector.pieces.iter().map(|piece| piece.promised_until));
        ends.range(self.now..).for_each(|end| self.book.schedule.add_sector(*end, number));

        let bytes = sector.bytes();
        self.book.sectors.set(&number, Sector { terminated: true, ..sector });
        self.review_sector(number)?;
        Ok(bytes)
    }
}
