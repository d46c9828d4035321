//! What each of our modules says of itself, in a custom section of its Wasm.
//!
//! A code CID changes with every build, so it is the label that lets a later release find the
//! actors in a state tree, with no record kept elsewhere.

use anyhow::Result;
use surety_api::wire;
use surety_deployment::LABEL_SECTION;
use surety_machine::custom_section;

use crate::catalog;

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
        wire::decode(custom_section(wasm, LABEL_SECTION)?).ok()
    }

    /// Some Wasm with this label on it.
    pub fn attach(&self, wasm: &[u8]) -> Vec<u8> {
        with_custom_section(wasm, LABEL_SECTION, &wire::encode(self))
    }
}

/// Appends a section that the FVM ignores.
pub(crate) fn with_custom_section(wasm: &[u8], name: &str, contents: &[u8]) -> Vec<u8> {
    let length = 1 + name.len() + contents.len();
    assert!(length < 128, "the section's length must fit one byte");
    [wasm, &[0, length as u8, name.len() as u8], name.as_bytes(), contents].concat()
}
