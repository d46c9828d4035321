//! The market's time. A pairing epoch is a run of blocks, named by the height of its first.

use crate::error::check_range;
use crate::units::DAY;
use crate::{ChainEpoch, Epochs, Result, ensure, wire};

/// The lengths of time that both actors share. They are fixed when the market is installed.
#[wire]
#[derive(Copy)]
pub struct Clock {
    /// The length of a pairing epoch.
    #[default("30min")]
    pub epoch_blocks: Epochs,
    /// How many past pairing epochs can still be verified and paid for.
    #[default("10")]
    pub epochs_to_save: u32,
    /// The length of a subscription's month, which is a whole number of pairing epochs.
    #[default("30d")]
    pub month_blocks: Epochs,
}

impl Default for Clock {
    fn default() -> Self {
        Self { epoch_blocks: 60, epochs_to_save: 10, month_blocks: 30 * DAY }
    }
}

impl Clock {
    /// Refuses lengths that the market cannot run on.
    pub fn validate(&self) -> Result<()> {
        let Self { epoch_blocks, epochs_to_save, month_blocks } = *self;
        check_range("epoch_blocks", epoch_blocks, 1..=DAY)?;
        check_range("epochs_to_save", epochs_to_save, 1..=32)?;
        check_range("month_blocks", month_blocks, epoch_blocks..=366 * DAY)?;
        let is_whole = month_blocks % epoch_blocks == 0;
        ensure!(is_whole, super::Error::MonthOffGrid { month_blocks, epoch_blocks });
        Ok(())
    }

    /// The pairing epoch that holds a block.
    pub fn epoch_of(&self, block: ChainEpoch) -> ChainEpoch {
        block - block % self.epoch_blocks
    }

    /// The pairing epoch after the one that holds a block.
    pub fn next_epoch(&self, block: ChainEpoch) -> ChainEpoch {
        self.epoch_of(block) + self.epoch_blocks
    }

    /// The length of several pairing epochs.
    pub fn span(&self, epochs: u32) -> Epochs {
        self.epoch_blocks * i64::from(epochs)
    }

    /// The oldest pairing epoch that is still kept.
    pub fn oldest_epoch(&self, now: ChainEpoch) -> ChainEpoch {
        (self.epoch_of(now) - self.span(self.epochs_to_save)).max(0)
    }

    /// The pairing epoch of a block, which must be neither forgotten nor in the future.
    pub fn kept_epoch(&self, block: ChainEpoch, now: ChainEpoch) -> Result<ChainEpoch> {
        let oldest = self.oldest_epoch(now);
        ensure!((oldest..=now).contains(&block), super::Error::EpochNotKept { block, oldest, now });
        Ok(self.epoch_of(block))
    }
}
