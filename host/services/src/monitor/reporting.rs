//! Sending a round's reports to the oracle.

use std::time::{Duration, SystemTime};

use anyhow::Result;
use surety_api::ActorID;
use surety_api::oracle::{Report, SetSli};
use surety_rpc::{Call, Reply, Sender};

use crate::frame::{Frame, Outbox};

/// The reports in one message.
const BATCH: usize = 100;

/// The oracle stamps a report with the time of its arrival, so an old one would mislead.
const STALE_AFTER: Duration = Duration::from_secs(3_600);

/// The store's key for the time at which reports were last put in the outbox.
const REPORTED: &str = "monitor/reported";

/// A holder of the Oracle role.
pub struct Reporter<'a> {
    frame: &'a Frame,
    outbox: Outbox<'a>,
    oracle: ActorID,
}

impl<'a> Reporter<'a> {
    /// Nothing is sent yet.
    pub fn new(frame: &'a Frame, sender: Sender, oracle: ActorID) -> Self {
        Self { frame, outbox: frame.outbox(sender), oracle }
    }

    /// Finishes a round that was cut off, and returns whether that is recent enough to stand for
    /// the one that is due.
    pub fn resume(&self) -> Result<bool> {
        let replies = self.outbox.resume()?;
        require_success(&replies)?;
        let reported: Option<SystemTime> = self.frame.store.get(REPORTED)?;
        let ages = reported.and_then(|time| time.elapsed().ok()).zip(self.frame.options.every);
        Ok(!replies.is_empty() && ages.is_some_and(|(age, every)| age < every))
    }

    /// Sends each report once, even if the process is killed meanwhile.
    pub fn send(&self, reports: &[Report]) -> Result<()> {
        let call = |batch: &[Report]| Call::of(self.oracle, &SetSli { reports: batch.into() });
        let calls = Vec::from_iter(reports.chunks(BATCH).map(call));
        self.frame.store.set(REPORTED, &SystemTime::now())?;
        require_success(&self.outbox.send_all(&calls, STALE_AFTER)?)
    }
}

fn require_success(replies: &[Reply]) -> Result<()> {
    replies.iter().try_for_each(Reply::returned::<SetSli>)
}
