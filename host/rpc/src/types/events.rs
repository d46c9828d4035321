//! Events, and the filter that finds them.

use std::collections::BTreeMap;

use fvm_shared::event::{Entry, Flags, StampedEvent};
use serde::{Deserialize, Serialize};
use surety_api::{ActorID, ChainEpoch};

use super::scalars::or_empty;
use super::{Addr, Base64, Link, TipSetKey};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct EventEntry {
    pub flags: u64,
    pub key: String,
    pub codec: u64,
    pub value: Base64,
}

impl From<&Entry> for EventEntry {
    fn from(entry: &Entry) -> Self {
        let (key, value) = (entry.key.clone(), Base64(entry.value.clone()));
        Self { flags: entry.flags.bits(), key, codec: entry.codec, value }
    }
}

impl From<&EventEntry> for Entry {
    fn from(entry: &EventEntry) -> Self {
        let (key, value) = (entry.key.clone(), entry.value.0.clone());
        Self { flags: Flags::from_bits_retain(entry.flags), key, codec: entry.codec, value }
    }
}

/// An event of a receipt.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Event {
    pub emitter: ActorID,
    #[serde(deserialize_with = "or_empty")]
    pub entries: Vec<EventEntry>,
}

impl From<&StampedEvent> for Event {
    fn from(stamped: &StampedEvent) -> Self {
        let entries = stamped.event.entries.iter().map(EventEntry::from).collect();
        Self { emitter: stamped.emitter, entries }
    }
}

/// An event that a filter found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ActorEvent {
    #[serde(deserialize_with = "or_empty")]
    pub entries: Vec<EventEntry>,
    pub emitter: Addr,
    pub reverted: bool,
    pub height: ChainEpoch,
    pub tipset_key: TipSetKey,
    pub msg_cid: Link,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct ActorEventFilter {
    /// Any of these emitters. None means all.
    #[serde(deserialize_with = "or_empty", skip_serializing_if = "Vec::is_empty")]
    pub addresses: Vec<Addr>,
    /// Every one of these keys, with any of its values.
    #[serde(deserialize_with = "or_empty", skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, Vec<ActorEventBlock>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_height: Option<ChainEpoch>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to_height: Option<ChainEpoch>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tipset_key: Option<TipSetKey>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ActorEventBlock {
    pub codec: u64,
    pub value: Base64,
}
