//! The devnet's keys and names, and their stored form.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use surety_api::Address;
use surety_machine::Key;
use surety_rpc::AddressBook;
use surety_rpc::types::KeyInfo;

#[derive(Clone, Default)]
pub struct Roster {
    pub book: AddressBook,
    /// The wallet, with its default key first.
    pub keys: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredRoster {
    book: Value,
    keys: Vec<KeyInfo>,
}

impl Roster {
    pub fn to_stored(&self) -> StoredRoster {
        let keys = self.keys.iter().map(KeyInfo::from).collect();
        StoredRoster { book: self.book.to_json(), keys }
    }

    pub fn from_stored(stored: StoredRoster) -> Result<Self> {
        let keys = stored.keys.iter().map(KeyInfo::key).collect::<Result<_>>()?;
        Ok(Self { book: AddressBook::from_json(&stored.book)?, keys })
    }

    pub fn key(&self, address: &Address) -> Result<&Key> {
        let found = self.keys.iter().find(|key| key.address() == *address);
        found.with_context(|| format!("key not found for {address}"))
    }
}
