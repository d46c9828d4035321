//! Marking the chain, and going back to a mark.

use std::sync::Arc;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use surety_api::ChainEpoch;
use surety_rpc::AddressBook;
use surety_rpc::types::{BlockHeader, Link, MsgLookup};

use crate::genesis::chain_at;
use crate::node::{Draft, Node, machine_at};
use crate::store::{Record, Staged};

/// Old states are all kept, so a height and the names that it had are enough.
#[derive(Serialize, Deserialize)]
struct Snapshot {
    height: ChainEpoch,
    book: Value,
}

impl Node {
    /// Returns a number that no other snapshot of this chain has had. It takes no epoch.
    pub fn snapshot(&self) -> Result<u64> {
        self.change(|draft| {
            let id = self.last_snapshot()? + 1;
            let taken = Snapshot { height: draft.header.height, book: draft.roster.book.to_json() };
            draft.staged.set_record(Record::Snapshot(id), &taken)?;
            draft.staged.set_record(Record::LastSnapshot, &id)?;
            Ok(id)
        })
    }

    /// Goes back to a snapshot, which is then spent with all later ones, and returns its height.
    /// The wallet keeps every key, since one that was imported may have no other copy.
    pub fn revert(&self, id: u64) -> Result<Option<ChainEpoch>> {
        let height = self.change(|draft| {
            let Some(Snapshot { height, book }) = self.store.record(Record::Snapshot(id))? else {
                return Ok(None);
            };
            for spent in id..=self.last_snapshot()? {
                draft.staged.remove_record(Record::Snapshot(spent));
            }
            Arc::make_mut(&mut draft.roster).book = AddressBook::from_json(&book)?;
            self.forget_from(height, &draft.staged)?;
            self.fork_at(height, id, draft)?;
            Ok(Some(height))
        })?;
        if let Some(height) = height {
            self.note(height, format!("reverted to snapshot {id}"));
        }
        Ok(height)
    }

    fn last_snapshot(&self) -> Result<u64> {
        Ok(self.store.record(Record::LastSnapshot)?.unwrap_or_default())
    }

    /// Drops the tipsets from a height on, with their messages' receipts and their events.
    fn forget_from(&self, height: ChainEpoch, staged: &Staged) -> Result<()> {
        let mut next = self.store.header_at(height)?;
        while let Some(header) = next {
            staged.remove_record(Record::Height(header.cid().0));
            if let Some(Link(message)) = self.store.record(Record::Included(header.height))? {
                staged.remove_record(Record::Included(header.height));
                staged.remove_record(Record::Receipt(message));
            }
            next = self.store.header_after(header.height)?;
        }
        staged.cut_from(height);
        Ok(())
    }

    /// Makes the head a sibling of the tipset that was at this height. Another message will run in
    /// it, and whoever follows the chain must see that as a fork. The genesis has no siblings.
    fn fork_at(&self, height: ChainEpoch, snapshot: u64, draft: &mut Draft) -> Result<()> {
        let mut header: BlockHeader = self.header_at(height)?;
        if let Some(ticket) = header.ticket.as_mut().filter(|_| height > 0) {
            ticket.vrf_proof.0 = [height.to_be_bytes(), snapshot.to_be_bytes()].concat();
        }
        draft.staged.add_header(&header)?;
        if let Some(Link(last)) = self.store.record(Record::Included(height - 1))?
            && let Some(lookup) = self.store.record::<MsgLookup>(Record::Receipt(last))?
        {
            let lookup = MsgLookup { tip_set: header.key(), ..lookup };
            draft.staged.set_record(Record::Receipt(last), &lookup)?;
        }
        let machine = machine_at(&header, draft.chain.machine.blocks.clone(), &self.network);
        (draft.chain, draft.header) = (chain_at(&self.store, machine, &draft.roster)?, header);
        Ok(())
    }
}
