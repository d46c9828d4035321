//! Events in the form of FIP-0083.

use fvm_ipld_encoding::CBOR;
pub use fvm_shared::event::Entry;
use fvm_shared::event::Flags;
use serde::Serialize;

use crate::interface::EventInfo;
use crate::wire;

/// The key of the first entry, whose value names the event.
pub const TYPE_KEY: &str = "$type";

/// An enum declared with `#[events]`.
pub trait Events {
    /// The event as the FVM records it.
    fn entries(&self) -> Vec<Entry>;
    /// Describes every variant.
    fn describe() -> Vec<EventInfo>;
}

#[doc(hidden)]
pub fn type_entry(name: &str) -> Entry {
    entry(TYPE_KEY, name, true)
}

#[doc(hidden)]
pub fn entry<T: Serialize + ?Sized>(key: &str, value: &T, indexed: bool) -> Entry {
    let flags = if indexed { Flags::FLAG_INDEXED_ALL } else { Flags::FLAG_INDEXED_KEY };
    Entry { flags, key: key.into(), codec: CBOR, value: wire::encode(value) }
}
