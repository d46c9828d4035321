//! Keeping events, and finding them.

use anyhow::{Result, ensure};
use fvm_ipld_amt::Amt;
use fvm_shared::event::StampedEvent;
use surety_api::ChainEpoch;

use crate::node::{Draft, Node};
use surety_rpc::types::{ActorEvent, ActorEventFilter, Addr, Event, EventEntry, Link, TipSetKey};

/// That of the FVM, so that the tree has the root that is in the receipt.
const AMT_BIT_WIDTH: u32 = 5;

/// Lotus's default limit.
pub const MAX_RESULTS: usize = 10_000;

impl Draft {
    /// Keeps the events of this epoch's message.
    pub fn record_events(&mut self, message: Link, events: &[StampedEvent]) -> Result<()> {
        if events.is_empty() {
            return Ok(());
        }
        self.chain.observe(events);
        Amt::new_from_iter_with_bit_width(&self.chain.machine.blocks, AMT_BIT_WIDTH, events)?;
        let (height, tipset) = (self.header.height, self.header.key());
        let located = events.iter().map(Event::from).map(|event| ActorEvent {
            entries: event.entries,
            emitter: Addr::id(event.emitter),
            reverted: false,
            height,
            tipset_key: tipset.clone(),
            msg_cid: message,
        });
        self.staged.set_events(height, &located.collect::<Vec<_>>())
    }
}

impl Node {
    pub fn events_under(&self, Link(root): Link) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        Amt::<StampedEvent, _>::load(&root, self.blocks())?.for_each(|_, event| {
            events.push(Event::from(event));
            Ok(())
        })?;
        Ok(events)
    }

    pub fn find_events(&self, filter: &ActorEventFilter) -> Result<Vec<ActorEvent>> {
        let (from, to) = self.heights(filter)?;
        let (view, mut emitters) = (self.view(&TipSetKey::HEAD)?, Vec::new());
        for Addr(address) in &filter.addresses {
            emitters.extend(view.0.resolve(address)?.map(Addr::id));
        }
        let mut found = Vec::new();
        self.store.each_event(from..=to, |event| {
            let is_from_them = filter.addresses.is_empty() || emitters.contains(&event.emitter);
            if is_from_them && has_fields(filter, &event.entries) {
                ensure!(found.len() < MAX_RESULTS, "more than {MAX_RESULTS} events match");
                found.push(event);
            }
            Ok(())
        })?;
        Ok(found)
    }

    /// A height that is left out, or is -1, is the latest whose message has run.
    fn heights(&self, filter: &ActorEventFilter) -> Result<(ChainEpoch, ChainEpoch)> {
        let ActorEventFilter { from_height, to_height, tipset_key, .. } = filter;
        if let Some(key) = tipset_key.as_ref().filter(|key| !key.0.is_empty()) {
            ensure!(from_height.or(*to_height).is_none(), "give a tipset or heights, not both");
            let height = self.header(key)?.height;
            return Ok((height, height));
        }
        let latest = (self.head().height - 1).max(0);
        let or_latest = |height: Option<ChainEpoch>| height.filter(|h| *h != -1).unwrap_or(latest);
        let (from, to) = (or_latest(*from_height), or_latest(*to_height));
        ensure!(from >= 0, "fromHeight cannot be negative");
        ensure!(from <= to || to_height.is_none(), "toHeight is before fromHeight");
        Ok((from, to.max(from)))
    }
}

/// As in Lotus, only an entry that has one of the indexing flags can match.
fn has_fields(filter: &ActorEventFilter, entries: &[EventEntry]) -> bool {
    filter.fields.iter().all(|(key, wanted)| {
        let mut candidates = entries.iter().filter(|entry| entry.key == *key && entry.flags != 0);
        wanted.is_empty()
            || candidates.any(|entry| {
                wanted.iter().any(|one| one.codec == entry.codec && one.value == entry.value)
            })
    })
}
