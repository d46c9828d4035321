//! Using and adding to the devnet's keys and names.

use std::sync::Arc;

use anyhow::{Context, Result};
use surety_api::Address;
use surety_machine::{Key, KeyKind};
use surety_rpc::types::TipSetKey;
use surety_test_chain::Chain;

use crate::node::{Draft, Node};

impl Node {
    /// The wallet's key for an account, by either of its addresses.
    pub fn key(&self, account: &Address) -> Result<Key> {
        let address = self.view(&TipSetKey::HEAD)?.key_address(account)?;
        self.roster().key(&address).cloned()
    }

    pub fn new_key(&self, kind: KeyKind) -> Result<Address> {
        // More than half of all 256-bit numbers are too large for a BLS key.
        let key = std::iter::repeat_with(rand::random::<[u8; 32]>)
            .find_map(|secret| Key::new(kind, &secret).ok());
        self.import_key(key.context("no key could be made")?)
    }

    pub fn import_key(&self, key: Key) -> Result<Address> {
        self.change(|draft| Ok(draft.add_key(key)))
    }

    pub fn set_default_key(&self, account: &Address) -> Result<()> {
        let default = self.key(account)?.address();
        self.change(|draft| {
            Arc::make_mut(&mut draft.roster).keys.sort_by_key(|key| key.address() != default);
            Ok(())
        })
    }
}

impl Draft {
    fn add_key(&mut self, key: Key) -> Address {
        let address = key.address();
        if self.roster.key(&address).is_err() {
            Arc::make_mut(&mut self.roster).keys.push(key);
        }
        address
    }

    pub fn add_name(&mut self, name: &str, address: Address) -> Result<()> {
        Arc::make_mut(&mut self.roster).book.add(name, address)
    }

    /// Creates a funded account, whose key follows from its name.
    pub fn add_account(&mut self, name: &str, kind: KeyKind) -> Result<Address> {
        let key = Key::for_testing(kind, name);
        self.add_name(name, key.address())?;
        self.chain.import(name, key.clone(), Chain::default_balance())?;
        Ok(self.add_key(key))
    }
}
