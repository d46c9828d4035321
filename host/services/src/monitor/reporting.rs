//! Sending a round's reports to the oracle.

use std::time::{Duration, SystemTime};

use anyhow::Result;
use rand::seq::SliceRandom;
use surety_api::ActorID;
use surety_api::oracle::{Report, SetSli};
use surety_rpc::{Call, Reply, Sender};

use crate::frame::{Frame, Outbox};

/// The reports in one message.
const BATCH: usize = 100;

/// The oracle stamps a report with the time of its arrival, so an old one would mislead.
const STALE_AFTER: Duration = Duration::from_secs(3_600);

/// The store's key for the time at which reports last went to the outbox, and the nonce by then.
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
        require_success(&self.outbox.resume()?)?;
        let reported: Option<(SystemTime, u64)> = self.frame.store.get(REPORTED)?;
        let Some(((time, nonce), every)) = reported.zip(self.frame.options.every) else {
            return Ok(false);
        };
        // The process may have died before the outbox had them, and then no nonce was used.
        Ok(time.elapsed().is_ok_and(|age| age < every) && self.nonce()? > nonce)
    }

    /// Sends each report once, even if the process is killed meanwhile.
    pub fn send(&self, reports: &[Report]) -> Result<()> {
        let call = |batch: &[Report]| Call::of(self.oracle, &SetSli { reports: batch.into() });
        let mut calls = Vec::from_iter(reports.chunks(BATCH).map(call));
        // So that it is not always the same providers whose reports go stale in the queue.
        calls.shuffle(&mut rand::thread_rng());
        self.frame.store.set(REPORTED, &(SystemTime::now(), self.nonce()?))?;
        require_success(&self.outbox.send_all(&calls, STALE_AFTER)?)
    }

    fn nonce(&self) -> Result<u64> {
        let sender = self.outbox.sender();
        Ok(sender.client().actor(sender.address())?.nonce)
    }
}

fn require_success(replies: &[Reply]) -> Result<()> {
    replies.iter().try_for_each(Reply::returned::<SetSli>)
}
