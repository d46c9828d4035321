//! Reading past events from a node's index.

use std::time::Duration;

use anyhow::{Context, Result};
use surety_api::builtin::SYSTEM;
use surety_api::{ChainEpoch, Epochs};

use super::{Client, Error, Reply};
use crate::api;
use crate::types::{ActorEvent, ActorEventFilter, Addr, Event};

/// Lotus serves any range of null rounds, indexed or not, so a probe must outlast a run of them.
const PROBE_EPOCHS: Epochs = 10;

/// A node may refuse once because it is busy, or because its index is a moment behind.
const PROBE_TRIES: u32 = 3;
const PROBE_PAUSE: Duration = Duration::from_millis(200);

const NO_EVENTS: &str = "the node serves no events; Lotus needs Events.EnableActorEventsAPI and \
                         ChainIndexer.EnableIndexer";

impl Client {
    /// The events of a message that is on chain.
    pub fn events_of(&self, reply: &Reply) -> Result<Vec<Event>> {
        let (Some(root), Some(_)) = (reply.receipt.events_root, reply.landed) else {
            return Ok(Vec::new());
        };
        Ok(self.request(api::CHAIN_GET_EVENTS, (root,))?.unwrap_or_default())
    }

    /// The first height from `from` on whose events the node serves, given the head's. A gateway
    /// looks back a day at most, and an index starts where its node did.
    pub fn first_indexed(&self, from: ChainEpoch, head: ChainEpoch) -> Result<ChainEpoch> {
        let newest = (head - 1).max(0);
        if from > newest {
            return Ok(from);
        }
        let refusal_at = |height| self.probe(height, newest.min(height + PROBE_EPOCHS));
        if persistent(|| refusal_at(from))?.is_none() {
            return Ok(from);
        }
        // The very newest heights are no test, since an index may lag.
        let mut served = from.max(newest - 2 * PROBE_EPOCHS);
        if refusal_at(served)?.is_some() {
            served = newest;
            persistent(|| refusal_at(newest))?.map_or(Ok(()), Err).context(NO_EVENTS)?;
        }
        let mut refused = from;
        while served - refused > 1 {
            let middle = refused.midpoint(served);
            *(if refusal_at(middle)?.is_some() { &mut refused } else { &mut served }) = middle;
        }
        Ok(served)
    }

    /// Whether the index has reached a height. Lotus waits for it to, when it finds nothing.
    pub fn has_indexed(&self, height: ChainEpoch) -> Result<bool> {
        Ok(persistent(|| self.probe((height - 1).max(0), height))?.is_none())
    }

    /// The node's refusal to serve a range, if it has one. Lotus checks that a range is indexed
    /// only when nothing in it matches, so this asks about an actor that emits nothing.
    fn probe(&self, from: ChainEpoch, to: ChainEpoch) -> Result<Option<Error>> {
        let silent = ActorEventFilter { addresses: vec![Addr::id(SYSTEM)], ..Default::default() };
        match self.events_between(&silent, from, to) {
            Ok(_) => Ok(None),
            Err(refusal @ Error::Refused { .. }) => Ok(Some(refusal)),
            Err(error) => Err(error.into()),
        }
    }

    /// Visits the events from one height to another. Nodes limit both the range and the count, so
    /// a range that is refused is asked for in halves.
    pub fn scan_events(
        &self,
        filter: &ActorEventFilter,
        heights: (ChainEpoch, ChainEpoch),
        visit: &mut dyn FnMut(ActorEvent) -> Result<()>,
    ) -> Result<()> {
        self.scan(filter, heights, &mut |event| if event.reverted { Ok(()) } else { visit(event) })
    }

    /// As [`Self::scan_events`], with the events that the node marks as reverted.
    pub(super) fn scan(
        &self,
        filter: &ActorEventFilter,
        (from, to): (ChainEpoch, ChainEpoch),
        visit: &mut dyn FnMut(ActorEvent) -> Result<()>,
    ) -> Result<()> {
        if from > to {
            return Ok(());
        }
        match self.events_between(filter, from, to) {
            Err(Error::Refused { .. }) if from < to => {
                let middle = from.midpoint(to);
                self.scan(filter, (from, middle), visit)?;
                self.scan(filter, (middle + 1, to), visit)
            }
            found => found?.into_iter().try_for_each(visit),
        }
    }

    fn events_between(
        &self,
        filter: &ActorEventFilter,
        from: ChainEpoch,
        to: ChainEpoch,
    ) -> Result<Vec<ActorEvent>, Error> {
        let range =
            ActorEventFilter { from_height: Some(from), to_height: Some(to), ..filter.clone() };
        Ok(self.request(api::GET_ACTOR_EVENTS_RAW, (Some(range),))?.unwrap_or_default())
    }
}

/// A refusal that stays when the node is asked again.
fn persistent(probe: impl Fn() -> Result<Option<Error>>) -> Result<Option<Error>> {
    for _ in 1..PROBE_TRIES {
        if probe()?.is_none() {
            return Ok(None);
        }
        std::thread::sleep(PROBE_PAUSE);
    }
    probe()
}
