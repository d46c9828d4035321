//! What each of our modules says of itself, in a custom section of its Wasm.
//!
//! A code CID changes with every build, so it is the label that lets a later release find the
//! actors in a state tree, with no record kept elsewhere.

use anyhow::Result;
use surety_api::wire;
use wasmparser::{Parser, Payload};

use crate::bundle::with_custom_section;
use crate::catalog;

const SECTION: &str = "surety";

/// A module's label. Every release must be able to read every other's, so its fields are fixed.
#[wire]
pub struct Label {
    /// Which actor it is.
    pub actor: String,
    /// The format version of the state that it keeps.
    pub format: u64,
    /// The version of Surety that it is from.
    pub release: String,
}

impl Label {
    /// This release's label for an actor.
    pub fn current(actor: &str) -> Result<Self> {
        let format = catalog::definition(actor)?.format;
        Ok(Self { actor: actor.into(), format, release: env!("CARGO_PKG_VERSION").into() })
    }

    /// The label in some Wasm, if it has one. Of several, the last counts.
    pub fn of(wasm: &[u8]) -> Option<Self> {
        let parts = Parser::new(0).parse_all(wasm).map_while(Result::ok);
        let labels = parts.filter_map(|part| match part {
            Payload::CustomSection(section) if section.name() == SECTION => Some(section.data()),
            _ => None,
        });
        wire::decode(labels.last()?).ok()
    }

    /// Some Wasm with this label on it.
    pub fn attach(&self, wasm: &[u8]) -> Vec<u8> {
        with_custom_section(wasm, SECTION, &wire::encode(self))
    }
}
