//! Reading state of any format as this release's.

use anyhow::Result;
use cid::Cid;
use surety_ledger::{Blocks, Ledger};
use surety_runtime::Definition;

use crate::markets::MIGRATIONS;
use crate::migration::migrate;

/// An actor's state as this release reads it, whichever release wrote it.
#[derive(Clone)]
pub struct View {
    /// The format that is stored.
    pub stored_format: u64,
    /// The root block that an upgrade would give it.
    pub root: Vec<u8>,
    /// The chain's blocks, with those that the migration wrote. The chain itself gains none.
    pub blocks: Blocks,
}

impl View {
    /// Reads the state under `head`, and migrates it in memory if it is of an earlier format.
    pub fn of(ledger: &dyn Ledger, definition: &Definition, head: Cid) -> Result<Self> {
        let blocks = ledger.blocks().scratch();
        let (stored_format, head) = migrate(&blocks, ledger.epoch(), head, definition, MIGRATIONS)?;
        Ok(Self { stored_format, root: blocks.read(&head)?, blocks })
    }
}
