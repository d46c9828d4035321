//! The machine as a chain that others read.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use anyhow::Result;
use fvm_ipld_blockstore::Blockstore;
use fvm_shared::ActorID;
use fvm_shared::clock::ChainEpoch;
use surety_ledger::{ActorState, Blocks, Census, Ledger};
use wasmparser::{Parser, Payload};

use crate::Machine;
use crate::tree::SYSTEM;

impl Ledger for Machine {
    fn blocks(&self) -> Blocks {
        self.blocks.clone()
    }

    fn epoch(&self) -> ChainEpoch {
        self.epoch
    }

    fn actor(&self, id: ActorID) -> Result<ActorState> {
        Machine::actor(self, id)
    }

    fn ask(&self, to: ActorID, method: u64, params: Vec<u8>) -> Option<Vec<u8>> {
        let receipt = self.clone().apply_as(SYSTEM, to, method, params).ok()?.msg_receipt;
        receipt.exit_code.is_success().then(|| receipt.return_data.into())
    }
}

impl Census for Machine {
    fn chain_id(&self) -> u64 {
        self.network.chain_id
    }

    fn actors_with_section(&self, name: &str) -> Result<Vec<(ActorID, Vec<u8>)>> {
        let mut sections = HashMap::new();
        let found = self.actors_where(&mut |actor| {
            Ok(match sections.entry(actor.code) {
                Entry::Occupied(known) => Option::is_some(known.get()),
                Entry::Vacant(new) => {
                    let wasm = self.blocks.get(&actor.code)?.unwrap_or_default();
                    new.insert(custom_section(&wasm, name).map(Vec::from)).is_some()
                }
            })
        })?;
        let with_section =
            |(id, actor): (_, ActorState)| Some((id, sections[&actor.code].clone()?));
        Ok(found.into_iter().filter_map(with_section).collect())
    }
}

/// The contents of a module's custom section. Of several with that name, the last counts.
pub fn custom_section<'a>(wasm: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let parts = Parser::new(0).parse_all(wasm).map_while(Result::ok);
    let sections = parts.filter_map(|part| match part {
        Payload::CustomSection(section) if section.name() == name => Some(section.data()),
        _ => None,
    });
    sections.last()
}
