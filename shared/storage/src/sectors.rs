//! Which of the pieces in a miner's notification may count in their sector.

use surety_api::builtin::miner::{PieceChange, piece_commitment};
use surety_api::storage::client::MAX_SECTOR_PIECES;
use surety_api::storage::{client, deals};
use surety_api::{ChainEpoch, FixedBytes, ensure, wire};

/// What identifies a piece: the digest in its CID.
pub type Commitment = FixedBytes<32>;

/// The number in a notification's payload, which says whom the piece is for, and the piece.
pub fn addressed(change: &PieceChange) -> Option<(u64, Commitment)> {
    wire::decode(&change.payload).ok().zip(piece_commitment(&change.data))
}

/// Why a piece cannot count in a sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfit {
    /// The sector is not committed for as long as the piece was promised.
    EndsTooSoon,
    /// The piece counts in it already.
    CountedAlready,
    /// It has as many pieces as are counted in one.
    Full,
}

/// A sector, as far as one actor counts it.
pub struct Contents {
    /// The last epoch for which it is committed.
    pub committed_until: ChainEpoch,
    /// The pieces that count.
    pub pieces: Vec<Commitment>,
}

impl Contents {
    /// Refuses a promise that outlasts the sector, which could then end with no termination.
    pub fn require_until(&self, promised_until: ChainEpoch) -> Result<(), Unfit> {
        ensure!(promised_until <= self.committed_until, Unfit::EndsTooSoon);
        Ok(())
    }

    /// Refuses a piece that counts here: a miner can send any number of notifications for one,
    /// each with another payload.
    pub fn require_room_for(&self, piece: &Commitment) -> Result<(), Unfit> {
        ensure!(!self.pieces.contains(piece), Unfit::CountedAlready);
        ensure!(self.pieces.len() < MAX_SECTOR_PIECES, Unfit::Full);
        Ok(())
    }
}

impl From<Unfit> for client::Refusal {
    fn from(cause: Unfit) -> Self {
        match cause {
            Unfit::EndsTooSoon => Self::TermTooShort,
            Unfit::CountedAlready => Self::CountedAlready,
            Unfit::Full => Self::SectorFull,
        }
    }
}

impl From<Unfit> for deals::Refusal {
    fn from(cause: Unfit) -> Self {
        match cause {
            Unfit::EndsTooSoon => Self::SectorEndsTooSoon,
            Unfit::CountedAlready => Self::CountedAlready,
            Unfit::Full => Self::SectorFull,
        }
    }
}
