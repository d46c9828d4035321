//! Following events while the chain grows, forks and skips rounds, and the node's index lags.
//!
//! No height is taken as done because it was asked for once. Each poll reads the newest heights
//! again, and compares them with what has been told.

use std::collections::VecDeque;

use anyhow::Result;
use surety_api::{ChainEpoch, Epochs};

use super::Client;
use crate::api;
use crate::types::{ActorEvent, ActorEventFilter, TipSet, TipSetKey};

/// No fork is deeper.
const FINALITY: Epochs = 900;

/// A height is read again until it has been this deep for this many polls.
const LAG_EPOCHS: Epochs = 30;
const LAG_POLLS: usize = 30;

/// Gives each event once, and once more, marked as reverted, if its tipset leaves the chain.
pub struct Follower {
    client: Client,
    filter: ActorEventFilter,
    since: ChainEpoch,
    /// The lowest height that is still read.
    floor: ChainEpoch,
    /// The heads of the last polls, oldest first.
    heads: VecDeque<(ChainEpoch, TipSetKey)>,
    /// What was told and could still be reverted, by tipset, oldest first.
    told: Vec<Vec<ActorEvent>>,
}

impl Client {
    /// Visits the events from a height on that are final, and returns a follower for the rest.
    pub fn follow_events(
        &self,
        filter: ActorEventFilter,
        since: ChainEpoch,
        visit: &mut dyn FnMut(ActorEvent) -> Result<()>,
    ) -> Result<Follower> {
        let floor = since.max(self.head()?.height - FINALITY);
        self.scan_events(&filter, (since, floor - 1), visit)?;
        let (client, heads, told) = (self.clone(), VecDeque::new(), Vec::new());
        Ok(Follower { client, filter, since: floor, floor, heads, told })
    }
}

impl Follower {
    /// What has happened since the last poll: first what was reverted, newest first, and then what
    /// is new. After an error, the next poll misses nothing.
    pub fn poll(&mut self) -> Result<Vec<ActorEvent>> {
        let head = self.client.head()?;
        if let Some((height, key)) = self.heads.back()
            && !self.leads_to(*height, key, &head)?
        {
            self.floor = self.floor.min(self.since.max(height - FINALITY));
            self.heads.clear();
        }
        let mut found = Vec::new();
        // The head's own messages have not run yet.
        self.client.scan(&self.filter, (self.floor, head.height - 1), &mut |event| {
            found.push(event);
            Ok(())
        })?;
        let (withdrawn, standing): (Vec<_>, Vec<_>) =
            found.into_iter().partition(|event| event.reverted);

        let mut news = self.take_reverted(&standing, &withdrawn, &head)?;
        for events in standing.chunk_by(|one, next| one.tipset_key == next.tipset_key) {
            news.extend_from_slice(self.remember(events));
        }
        self.move_on(head);
        Ok(news)
    }

    /// Events that are missing from a tipset that still stands are the index's lag, and no fork.
    fn take_reverted(
        &mut self,
        standing: &[ActorEvent],
        withdrawn: &[ActorEvent],
        head: &TipSet,
    ) -> Result<Vec<ActorEvent>> {
        let mut lost = Vec::new();
        for ActorEvent { height, tipset_key, .. } in self.told.iter().map(|events| &events[0]) {
            let is_in = |events: &[ActorEvent]| events.iter().any(|e| e.tipset_key == *tipset_key);
            if *height >= self.floor
                && !is_in(standing)
                && (is_in(withdrawn) || !self.leads_to(*height, tipset_key, head)?)
            {
                lost.push(tipset_key.clone());
            }
        }
        let taken = self.told.extract_if(.., |events| lost.contains(&events[0].tipset_key));
        let taken: Vec<_> = taken.flatten().collect();
        Ok(taken.into_iter().rev().map(|event| ActorEvent { reverted: true, ..event }).collect())
    }

    /// Keeps one tipset's events, and returns those that are new.
    fn remember<'a>(&mut self, events: &'a [ActorEvent]) -> &'a [ActorEvent] {
        match self.told.iter_mut().find(|told| told[0].tipset_key == events[0].tipset_key) {
            Some(told) => {
                let new = events.get(told.len()..).unwrap_or_default();
                told.extend_from_slice(new);
                new
            }
            None => {
                self.told.push(events.to_vec());
                events
            }
        }
    }

    fn move_on(&mut self, head: TipSet) {
        self.heads.push_back((head.height, head.cids));
        if self.heads.len() > LAG_POLLS
            && let Some((height, _)) = self.heads.pop_front()
        {
            self.floor = self.floor.max(height - LAG_EPOCHS);
            self.since = self.since.max(height - FINALITY);
            self.told.retain(|events| events[0].height >= self.since);
        }
    }

    /// Whether a tipset is the head or one of its ancestors.
    fn leads_to(&self, height: ChainEpoch, key: &TipSetKey, head: &TipSet) -> Result<bool> {
        if height >= head.height {
            return Ok(*key == head.cids);
        }
        let params = (height, head.cids.clone());
        Ok(self.client.request(api::CHAIN_GET_TIPSET_BY_HEIGHT, params)?.cids == *key)
    }
}
