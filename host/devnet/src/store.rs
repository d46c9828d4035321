//! The chain on disk. One transaction holds all of a change, so a crash leaves all of it or none.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail};
use fvm_ipld_blockstore::Blockstore;
use redb::{Database, DatabaseError, ReadableDatabase, ReadableTable, TableDefinition};
use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_api::{ChainEpoch, Cid};
use surety_human::files::shown;

use surety_rpc::types::{ActorEvent, BlockHeader, EthHash, MsgLookup};

const BLOCKS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("blocks");
/// The other tables hold JSON. Heights that were skipped have no header.
const HEADERS: TableDefinition<i64, &[u8]> = TableDefinition::new("headers");
const EVENTS: TableDefinition<i64, &[u8]> = TableDefinition::new("events");
const RECORDS: TableDefinition<&str, &[u8]> = TableDefinition::new("records");

const RECEIPT_PREFIX: &str = "receipt/";

const CACHE_BYTES: usize = 128 << 20;

/// What is stored besides blocks, headers and events.
pub enum Record<'a> {
    /// The names and the wallet.
    Roster,
    /// The network version. A chain without one is at 28.
    NetworkVersion,
    /// The height of the header with this CID.
    Height(Cid),
    /// The lookup of the message with this CID.
    Receipt(Cid),
    /// The message that `MpoolPushMessage` sent under this UUID.
    Pushed(&'a str),
    /// The CID of the message that ran at this height.
    Included(ChainEpoch),
    /// The CID of the message that this Ethereum transaction became.
    Transaction(EthHash),
    /// What a revert to this snapshot needs.
    Snapshot(u64),
    /// The highest number that a snapshot has had.
    LastSnapshot,
}

impl Record<'_> {
    fn key(&self) -> String {
        match self {
            Self::Roster => "roster".into(),
            Self::NetworkVersion => "network-version".into(),
            Self::Height(header) => format!("height/{header}"),
            Self::Receipt(message) => format!("{RECEIPT_PREFIX}{message}"),
            Self::Pushed(uuid) => format!("pushed/{uuid}"),
            Self::Included(height) => format!("included/{height}"),
            Self::Transaction(hash) => format!("transaction/{hash}"),
            Self::Snapshot(id) => format!("snapshot/{id}"),
            Self::LastSnapshot => "last-snapshot".into(),
        }
    }
}

#[derive(Clone)]
pub struct Store(Arc<Database>);

impl Store {
    pub fn open(path: &Path) -> Result<Self> {
        let database = match Database::builder().set_cache_size(CACHE_BYTES).create(path) {
            Err(DatabaseError::DatabaseAlreadyOpen) => {
                bail!("another devnet is using {}", shown(path))
            }
            opened => opened.with_context(|| format!("cannot open the chain {}", shown(path)))?,
        };
        let store = Self(Arc::new(database));
        // Creates the tables.
        store.stage().commit()?;
        Ok(store)
    }

    /// Starts a change, which is forgotten unless it is committed.
    pub fn stage(&self) -> Staged {
        Staged { store: self.clone(), changes: Arc::default() }
    }

    pub fn record<T: DeserializeOwned>(&self, record: Record) -> Result<Option<T>> {
        let table = self.0.begin_read()?.open_table(RECORDS)?;
        let json = table.get(record.key().as_str())?;
        Ok(json.map(|json| serde_json::from_slice(json.value())).transpose()?)
    }

    /// The header at a height, or the last one before it.
    pub fn header_at(&self, height: ChainEpoch) -> Result<Option<BlockHeader>> {
        let table = self.0.begin_read()?.open_table(HEADERS)?;
        let last = table.range(..=height)?.next_back().transpose()?;
        Ok(last.map(|(_, json)| serde_json::from_slice(json.value())).transpose()?)
    }

    /// The first header above a height.
    pub fn header_after(&self, height: ChainEpoch) -> Result<Option<BlockHeader>> {
        let table = self.0.begin_read()?.open_table(HEADERS)?;
        let first = table.range(height + 1..)?.next().transpose()?;
        Ok(first.map(|(_, json)| serde_json::from_slice(json.value())).transpose()?)
    }

    /// Gives each message its [`Record::Included`], which the first release does not write.
    pub fn index_messages(&self) -> Result<()> {
        let (table, staged) = (self.0.begin_read()?.open_table(RECORDS)?, self.stage());
        for entry in table.range(RECEIPT_PREFIX..)? {
            let (key, json) = entry?;
            if !key.value().starts_with(RECEIPT_PREFIX) {
                break;
            }
            let lookup: MsgLookup = serde_json::from_slice(json.value())?;
            let included = Record::Included(lookup.height - 1);
            if table.get(included.key().as_str())?.is_none() {
                staged.set_record(included, &lookup.message)?;
            }
        }
        staged.commit()
    }

    /// Visits events in the order in which they were emitted.
    pub fn each_event(
        &self,
        heights: RangeInclusive<ChainEpoch>,
        mut visit: impl FnMut(ActorEvent) -> Result<()>,
    ) -> Result<()> {
        let table = self.0.begin_read()?.open_table(EVENTS)?;
        for entry in table.range(heights)? {
            let events: Vec<ActorEvent> = serde_json::from_slice(entry?.1.value())?;
            events.into_iter().try_for_each(&mut visit)?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Changes {
    blocks: HashMap<Cid, Vec<u8>>,
    headers: Vec<(ChainEpoch, Vec<u8>)>,
    events: Vec<(ChainEpoch, Vec<u8>)>,
    /// In order. None removes one.
    records: Vec<(String, Option<Vec<u8>>)>,
    /// The height from which the stored headers and events go, before any is added.
    cut: Option<ChainEpoch>,
}

/// A change to the store, and a blockstore that reads through it. Clones share it.
#[derive(Clone)]
pub struct Staged {
    store: Store,
    changes: Arc<Mutex<Changes>>,
}

impl Staged {
    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_record(&self, record: Record, value: &impl Serialize) -> Result<()> {
        self.changes().records.push((record.key(), Some(serde_json::to_vec(value)?)));
        Ok(())
    }

    pub fn remove_record(&self, record: Record) {
        self.changes().records.push((record.key(), None));
    }

    /// Removes the stored headers and events from a height on.
    pub fn cut_from(&self, height: ChainEpoch) {
        self.changes().cut = Some(height);
    }

    pub fn add_header(&self, header: &BlockHeader) -> Result<()> {
        let cid = header.cid().0;
        self.put_keyed(&cid, &header.block())?;
        self.changes().headers.push((header.height, serde_json::to_vec(header)?));
        self.set_record(Record::Height(cid), &header.height)
    }

    /// Sets all the events of a height.
    pub fn set_events(&self, height: ChainEpoch, events: &[ActorEvent]) -> Result<()> {
        self.changes().events.push((height, serde_json::to_vec(events)?));
        Ok(())
    }

    /// Returns once the change is on disk.
    pub fn commit(&self) -> Result<()> {
        let changes = std::mem::take(&mut *self.changes());
        let transaction = self.store.0.begin_write()?;
        {
            let mut blocks = transaction.open_table(BLOCKS)?;
            for (cid, block) in &changes.blocks {
                blocks.insert(cid.to_bytes().as_slice(), block.as_slice())?;
            }
            for (table, rows) in [(HEADERS, &changes.headers), (EVENTS, &changes.events)] {
                let mut table = transaction.open_table(table)?;
                if let Some(cut) = changes.cut {
                    table.retain_in(cut.., |_, _| false)?;
                }
                for (height, json) in rows {
                    table.insert(*height, json.as_slice())?;
                }
            }
            let mut records = transaction.open_table(RECORDS)?;
            for (key, json) in &changes.records {
                match json {
                    Some(json) => records.insert(key.as_str(), json.as_slice())?,
                    None => records.remove(key.as_str())?,
                };
            }
        }
        transaction.commit().context("cannot write the chain")
    }
}

impl Blockstore for Staged {
    fn get(&self, cid: &Cid) -> Result<Option<Vec<u8>>> {
        if let Some(block) = self.changes().blocks.get(cid) {
            return Ok(Some(block.clone()));
        }
        let table = self.store.0.begin_read()?.open_table(BLOCKS)?;
        let block = table.get(cid.to_bytes().as_slice())?;
        Ok(block.map(|block| block.value().to_vec()))
    }

    fn put_keyed(&self, cid: &Cid, block: &[u8]) -> Result<()> {
        self.changes().blocks.entry(*cid).or_insert_with(|| block.to_vec());
        Ok(())
    }
}
