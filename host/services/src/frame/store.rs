//! What a service keeps. A write is on disk when it returns, whole or not at all.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use redb::backends::InMemoryBackend;
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition};
use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_human::files::shown;

const RECORDS: TableDefinition<&str, &[u8]> = TableDefinition::new("records");

const CACHE_BYTES: usize = 16 << 20;

/// Records in JSON by their keys, in a database that may have other tables. Clones share it.
#[derive(Clone)]
pub struct Store {
    database: Arc<Database>,
    /// The system lets go of it when the process ends, however that is.
    _lock: Option<Arc<File>>,
}

impl Store {
    /// Opens a service's database in a folder, which no other process may then use.
    pub fn open(folder: &Path, service: &str) -> Result<Self> {
        let open = || {
            std::fs::create_dir_all(folder)?;
            let lock = File::create(folder.join("lock"))?;
            match lock.try_lock() {
                Err(TryLockError::WouldBlock) => bail!("another process is using it"),
                locked => locked?,
            }
            let file = folder.join(format!("{service}.redb"));
            if !file.exists() {
                // A database that was killed while it was being made would never open.
                let fresh = file.with_extension("new");
                File::create(&fresh)?;
                drop(Database::create(&fresh)?);
                std::fs::rename(fresh, &file)?;
                #[cfg(unix)]
                File::open(folder)?.sync_all()?;
            }
            Self::of(Database::builder().set_cache_size(CACHE_BYTES).open(file)?, Some(lock))
        };
        open().with_context(|| format!("cannot use the data folder {}", shown(folder)))
    }

    /// A store that ends with the process.
    pub fn in_memory() -> Result<Self> {
        Self::of(Database::builder().create_with_backend(InMemoryBackend::new())?, None)
    }

    fn of(database: Database, lock: Option<File>) -> Result<Self> {
        let transaction = database.begin_write()?;
        transaction.open_table(RECORDS)?;
        transaction.commit()?;
        Ok(Self { database: database.into(), _lock: lock.map(Arc::new) })
    }

    /// The database, for a service's own tables.
    pub fn database(&self) -> &Database {
        &self.database
    }

    /// Reads a record.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        let table = self.database.begin_read()?.open_table(RECORDS)?;
        let record = table.get(key)?.map(|json| serde_json::from_slice(json.value())).transpose();
        record.with_context(|| format!("the data folder's record {key} cannot be read"))
    }

    /// Writes a record.
    pub fn set(&self, key: &str, record: &impl Serialize) -> Result<()> {
        let write = || {
            let transaction = self.database.begin_write()?;
            transaction.open_table(RECORDS)?.insert(key, serde_json::to_vec(record)?.as_slice())?;
            anyhow::Ok(transaction.commit()?)
        };
        write().context("cannot write to the data folder")
    }
}
