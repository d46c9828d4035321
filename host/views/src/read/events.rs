//! The latest events that match a filter, in a bounded number of requests.

use serde::Serialize;
use serde::de::DeserializeOwned;
use surety_api::event::{Entry, TYPE_KEY, entry};
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, Bytes, ChainEpoch, Cid, Epochs, wire};
use surety_human::text::grouped;
use surety_rpc::types::{ActorEvent, ActorEventBlock, ActorEventFilter, Addr, Base64};
use surety_rpc::{Error, api};

use super::{Listing, Problem, Reader, Result};
use crate::Table;

/// The ranges that one request may cover. A search starts with an hour, and widens for as long as
/// the node allows. Lotus allows a day unless it is told otherwise.
const RANGES: [Epochs; 5] = [1, HOUR, DAY, 30 * DAY, 720 * DAY];

/// The most requests for one page of events.
const MAX_REQUESTS: usize = 6;

/// Which events are wanted.
pub(crate) struct Filter(ActorEventFilter);

impl Filter {
    pub fn of(emitters: impl IntoIterator<Item = ActorID>) -> Self {
        let addresses = emitters.into_iter().map(Addr::id).collect();
        Self(ActorEventFilter { addresses, ..ActorEventFilter::default() })
    }

    pub fn named(self, event: &str) -> Self {
        self.with(TYPE_KEY, [event])
    }

    /// Only those that have one of these values under a key.
    pub fn with<T: Serialize>(mut self, key: &str, values: impl IntoIterator<Item = T>) -> Self {
        let block = |value: T| {
            let Entry { codec, value, .. } = entry(key, &value, true);
            ActorEventBlock { codec, value: Base64(value) }
        };
        self.0.fields.insert(key.into(), values.into_iter().map(block).collect());
        self
    }

    /// A node would take an empty list of choices for no condition at all.
    fn matches_nothing(&self) -> bool {
        self.0.addresses.is_empty() || self.0.fields.values().any(Vec::is_empty)
    }
}

/// An event on chain.
pub(crate) struct Logged {
    pub height: ChainEpoch,
    pub message: Cid,
    pub emitter: ActorID,
    pub entries: Vec<Entry>,
}

impl Logged {
    fn of(event: ActorEvent) -> Option<Self> {
        let emitter = event.emitter.0.id().ok().filter(|_| !event.reverted)?;
        let entries = event.entries.iter().map(Entry::from).collect();
        Some(Self { height: event.height, message: event.msg_cid.0, emitter, entries })
    }

    /// The value under a key, or the default if the event has no such thing.
    pub fn get<T: DeserializeOwned + Default>(&self, key: &str) -> T {
        let entry = self.entries.iter().find(|entry| entry.key == key);
        entry.and_then(|entry| wire::decode(&entry.value).ok()).unwrap_or_default()
    }
}

impl Reader<'_> {
    /// A page of events, newest first. Its cursor is a height, and how many of that height's events
    /// the pages before have shown.
    pub fn events(&self, key: &'static str, filter: &Filter) -> Result<Listing<Logged>> {
        let mut frame = Table::whole(key, Vec::new());
        if filter.matches_nothing() {
            return Ok(Listing { items: Vec::new(), frame });
        }
        // The head's own messages have not run yet.
        let (mut newest, mut shown) = (self.now() - 1, 0usize);
        if let Some(cursor) = self.cursor(key) {
            let is_past = |cursor: &(ChainEpoch, usize)| (0..self.now()).contains(&cursor.0);
            (newest, shown) =
                wire::decode(&cursor).ok().filter(is_past).ok_or(Problem::StaleCursor)?;
            frame.is_continued = true;
        }
        let page_end = shown.saturating_add(self.scope.rows as usize);
        let (mut found, unread) = self.look_back(filter, newest, page_end)?;

        let next = match found.get(page_end) {
            Some(first) => {
                let before = found[..page_end].iter().filter(|each| each.height == first.height);
                Some((first.height, before.count()))
            }
            None if unread < 0 => None,
            None if unread == newest => {
                frame.note = Some(format!(
                    "The node serves no events for height {} and before. Lotus needs \
                     Events.EnableActorEventsAPI and its chain index.",
                    grouped(newest.unsigned_abs())
                ));
                None
            }
            None => {
                let [from, to] = [unread + 1, newest].map(|height| grouped(height.unsigned_abs()));
                frame.note = Some(format!("Only heights {from} to {to} were searched."));
                Some((unread, 0))
            }
        };
        frame.next = next.map(|cursor| Bytes(wire::encode(&cursor)));
        found.truncate(page_end);
        Ok(Listing { items: found.into_iter().skip(shown).collect(), frame })
    }

    /// Goes back from a height until more than `enough` are found. Returns them, newest first, and
    /// the newest height that was not read.
    fn look_back(
        &self,
        Filter(filter): &Filter,
        mut unread: ChainEpoch,
        enough: usize,
    ) -> Result<(Vec<Logged>, ChainEpoch)> {
        let (mut found, mut range, mut widest) = (Vec::new(), 1, RANGES.len() - 1);
        for _ in 0..MAX_REQUESTS {
            if unread < 0 || found.len() > enough {
                break;
            }
            let from = (unread + 1 - RANGES[range]).max(0);
            let (from_height, to_height) = (Some(from), Some(unread));
            let window = ActorEventFilter { from_height, to_height, ..filter.clone() };
            match self.client().request(api::GET_ACTOR_EVENTS_RAW, (Some(window),)) {
                Ok(events) => {
                    found.extend(events.into_iter().flatten().filter_map(Logged::of).rev());
                    (unread, range) = (from - 1, widest.min(range + 1));
                }
                Err(Error::Refused { .. }) if range == 0 => break,
                Err(Error::Refused { .. }) => (range, widest) = (range - 1, range - 1),
                Err(error) => return Err(error.into()),
            }
        }
        Ok((found, unread))
    }
}
