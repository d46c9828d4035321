//! Sending each call once, whatever becomes of the process or the node.
//!
//! A message is stored, signed and with its nonce, before it is pushed. From then on the call is
//! only ever signed with that nonce, unless another call is seen to have taken it. One message is
//! out at a time, so whoever asks the chain for work sees all that was done before.

use std::collections::VecDeque;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use fvm_shared::METHOD_SEND;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use serde::{Deserialize, Serialize};
use surety_api::{ChainEpoch, Epochs, TokenAmount};
use surety_rpc::types::{Link, Msg, SignedMessage, TipSetKey};
use surety_rpc::{Call, Client, Delivery, Error, Priced, Pushed, Reply, Sender, Standing};

use super::Frame;
use super::metrics::{Level, Tally};

/// How long a message waits for a block before it is offered at a higher price.
const STUCK_AFTER: Epochs = 10;

/// The most prices at which one call is offered. The last premium is 7.5 times the first.
const MAX_OFFERS: usize = 10;

/// How often a node is asked for the receipt of a message whose nonce is used.
const RECEIPT_LOOKS: u32 = 8;

/// How long the chain's state is taken to bear out a piece of upkeep.
const UPKEEP_LIFE: Duration = Duration::from_secs(3600);

const OUT_OF_DATE: &str = "it is out of date, and has not run";

const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// A call that has yet to be seen on chain.
#[derive(Serialize, Deserialize)]
struct Letter {
    /// The call, without nonce or gas.
    call: Msg,
    /// After this it is out of date, and nothing more is done to make it run.
    expires: SystemTime,
    /// Whether the next round would find the same work, so that it need not wait for a node.
    is_upkeep: bool,
    /// Every message that was signed for it, all with one nonce, the dearest last.
    offers: Vec<SignedMessage>,
    /// The height at which the last was signed.
    offered_at: ChainEpoch,
    /// Those of the offers that do nothing, and only take the nonce from a call that is out of date.
    withdrawals: Vec<Link>,
}

impl Letter {
    fn call(&self) -> Call {
        let Msg(message) = &self.call;
        let (params, value) = (message.params.to_vec(), message.value.clone());
        Call { to: message.to, method: message.method_num, params, value }
    }

    fn has_expired(&self) -> bool {
        self.expires <= SystemTime::now()
    }
}

type Queue = VecDeque<Letter>;

/// How a letter left the queue.
enum End {
    /// It ran, or it would have failed and was not sent.
    Answered(Box<Reply>),
    /// It was given up, for this reason.
    Dropped(String),
}

/// A sender whose messages outlast the process.
pub struct Outbox<'a> {
    frame: &'a Frame,
    sender: Sender,
    messages: Tally,
    gas: Counter,
    waiting: Gauge,
    balance: Level,
}

impl<'a> Outbox<'a> {
    pub(super) fn new(frame: &'a Frame, sender: Sender) -> Self {
        let metrics = &frame.metrics;
        Self {
            frame,
            sender,
            messages: metrics.tally("messages", "Messages, by what became of them", "outcome"),
            gas: metrics.add("gas_used", "The gas of its messages", Counter::default()),
            waiting: metrics.add("outbox_calls", "Calls that have yet to run", Gauge::default()),
            balance: metrics.add("balance_fil", "What the sender holds", Level::default()),
        }
    }

    /// Who sends.
    pub fn sender(&self) -> &Sender {
        &self.sender
    }

    /// Whether a call that failed is still on its way, so that no other can leave.
    pub fn is_held_up(&self) -> bool {
        self.waiting.get() > 0
    }

    /// Finishes what an earlier round or process left, and returns the replies. A round begins with
    /// this, so that it does not find work that is on its way.
    pub fn resume(&self) -> Result<Vec<Reply>> {
        if self.frame.options.dry_run {
            return Ok(Vec::new());
        }
        let replies = self.finish_earlier()?;
        // The pool may have a message of a process that kept no data folder.
        let (next, mut wait) = (self.client().next_nonce(self.sender.address())?, self.wait());
        loop {
            let account = self.client().actor(self.sender.address())?;
            self.balance.set(account.balance.0.to_string().parse().unwrap_or(f64::NAN));
            if account.nonce >= next {
                return Ok(replies);
            }
            wait.pause().context("the sender has an earlier message in the node's pool")?;
        }
    }

    /// Sends a call, and waits for its receipt. In a dry run, and for a call that would fail, the
    /// reply is that of trying it out.
    ///
    /// It is for work that the next round would find again: a call that no node takes is not kept.
    pub fn send(&self, call: &Call) -> Result<Reply> {
        let mut replies = self.post(std::slice::from_ref(call), UPKEEP_LIFE, true)?;
        Ok(replies.pop().expect("each call has a reply"))
    }

    /// Stores calls all at once, and sends them in turn. If it fails, [`Self::resume`] sends the
    /// rest, but none that is older than `keep_for`.
    pub fn send_all(&self, calls: &[Call], keep_for: Duration) -> Result<Vec<Reply>> {
        self.post(calls, keep_for, false)
    }

    fn post(&self, calls: &[Call], keep_for: Duration, is_upkeep: bool) -> Result<Vec<Reply>> {
        let from = self.sender.address();
        if self.frame.options.dry_run {
            let try_out = |call| self.client().dry_run(from, call, TipSetKey::HEAD);
            return calls.iter().map(try_out).collect();
        }
        self.finish_earlier()?;
        let expires = SystemTime::now() + keep_for;
        let letter = |call: &Call| Letter {
            call: call.message(from),
            expires,
            offers: Vec::new(),
            offered_at: 0,
            is_upkeep,
            withdrawals: Vec::new(),
        };
        let (mut queue, mut replies) = (calls.iter().map(letter).collect(), Vec::new());
        self.save(&queue)?;
        while !queue.is_empty() {
            match self.finish_first(&mut queue)? {
                End::Answered(reply) => replies.push(*reply),
                End::Dropped(reason) => bail!(reason),
            }
        }
        Ok(replies)
    }

    fn finish_earlier(&self) -> Result<Vec<Reply>> {
        let mut queue: Queue = self.frame.store.get(&self.key())?.unwrap_or_default();
        self.waiting.set(queue.len() as i64);
        let mut replies = Vec::new();
        while let Some(letter) = queue.front() {
            if letter.offers.is_empty() && letter.is_upkeep {
                queue.pop_front();
                self.save(&queue)?;
                continue;
            }
            match self.finish_first(&mut queue)? {
                End::Answered(reply) => replies.push(*reply),
                End::Dropped(reason) => tracing::warn!("an earlier call was given up: {reason}"),
            }
        }
        Ok(replies)
    }

    /// Takes the first letter to its end. After an error it is still in the queue.
    fn finish_first(&self, queue: &mut Queue) -> Result<End> {
        let end = self.deliver(queue)?;
        queue.pop_front();
        self.save(queue)?;
        match &end {
            End::Answered(reply) => self.count(reply),
            End::Dropped(_) => self.messages.count("given_up"),
        }
        Ok(end)
    }

    fn count(&self, reply: &Reply) {
        let Some((cid, height)) = reply.landed else { return self.messages.count("not_sent") };
        let (exit_code, gas) = (reply.receipt.exit_code.value(), reply.receipt.gas_used);
        self.messages.count(if reply.is_ok() { "ok" } else { "failed" });
        self.gas.inc_by(gas);
        tracing::info!(cid = %cid.0, height, exit_code, gas, "a message has run");
    }

    fn deliver(&self, queue: &mut Queue) -> Result<End> {
        let (mut wait, mut is_out, mut looks) = (self.wait(), false, 0);
        loop {
            self.frame.stop.check()?;
            let letter = &queue[0];
            let step = match letter.offers.last() {
                None if letter.has_expired() => Step::End(End::Dropped(OUT_OF_DATE.into())),
                None => self.offer_first(queue)?,
                Some(last) => match self.standing(letter)? {
                    Standing::Landed(lookup) if letter.withdrawals.contains(&lookup.message) => {
                        Step::End(End::Dropped(OUT_OF_DATE.into()))
                    }
                    Standing::Landed(lookup) => {
                        Step::End(End::Answered(Box::new((*lookup).into())))
                    }
                    Standing::Pending => self.press(queue, is_out)?,
                    Standing::Unknown if self.client().was_replaced(last.cid()) => {
                        self.unsign(queue)?
                    }
                    Standing::Unknown if looks < RECEIPT_LOOKS => {
                        looks += 1;
                        Step::Wait
                    }
                    Standing::Unknown => Step::End(End::Dropped(format!(
                        "the nonce of message {} is used, and the node does not find by which \
                         message, so it is not sent again",
                        last.cid().0
                    ))),
                },
            };
            match step {
                Step::End(end) => return Ok(end),
                Step::Wait => is_out = true,
                Step::SignAgain => is_out = false,
            }
            wait.pause().context("a message has yet to run, and stays in the outbox")?;
        }
    }

    fn standing(&self, letter: &Letter) -> Result<Standing> {
        for offer in letter.offers.iter().rev() {
            match self.client().standing(offer.cid(), &offer.message)? {
                Standing::Unknown => {}
                known => return Ok(known),
            }
        }
        Ok(Standing::Unknown)
    }

    fn offer_first(&self, queue: &mut Queue) -> Result<Step> {
        let mut message = match self.sender.price(&queue[0].call(), None) {
            Ok(Priced::Ready(message)) => *message,
            Ok(Priced::WouldFail(reply)) => return Ok(Step::End(End::Answered(reply))),
            Err(error) => return give_up_if_refused(&queue[0], error),
        };
        message.0.sequence = self.client().next_nonce(self.sender.address())?;
        let signed = self.sender.sign(message)?;
        if let Err(error) = signed.check_size() {
            return Ok(Step::End(End::Dropped(error.to_string())));
        }
        match self.offer(queue, signed) {
            Ok(Pushed::Out) => Ok(Step::Wait),
            Ok(Pushed::Outrun(_)) => self.unsign(queue),
            Err(error) => give_up_if_refused(&queue[0], error),
        }
    }

    /// Helps a message on whose nonce is still free: a node may have lost it, or find it too cheap.
    /// One that is out of date is dropped, or if a pool has it, outbid by one that does nothing.
    fn press(&self, queue: &mut Queue, was_pushed: bool) -> Result<Step> {
        let (letter, from) = (&queue[0], self.sender.address());
        let last = letter.offers.last().expect("it is signed").clone();
        let (nonce, has_expired) = (last.message.0.sequence, letter.has_expired());
        let is_held = self.client().next_nonce(from)? > nonce;
        if has_expired && !is_held {
            return Ok(Step::End(End::Dropped(OUT_OF_DATE.into())));
        }
        let nothing = Call {
            to: from,
            method: METHOD_SEND,
            params: Vec::new(),
            value: TokenAmount::default(),
        };
        let call = if has_expired { nothing } else { letter.call() };
        let is_first_withdrawal = has_expired && letter.withdrawals.is_empty();
        if (letter.offers.len() < MAX_OFFERS || is_first_withdrawal)
            && self.client().head()?.height >= letter.offered_at + STUCK_AFTER
            && let Ok(Priced::Ready(fresh)) = self.sender.price(&call, None)
            && let Some(dearer) = outbid(&last.message, *fresh, self.sender.max_fee.as_ref())
        {
            tracing::warn!(nonce, has_expired, "a message is stuck, and is outbid");
            self.messages.count("repriced");
            let signed = self.sender.sign(dearer)?;
            queue[0].withdrawals.extend(has_expired.then(|| signed.cid()));
            if self.offer(queue, signed).is_ok() {
                return Ok(Step::Wait);
            }
        }
        if is_held && (was_pushed || has_expired) {
            return Ok(Step::Wait);
        }
        // Whoever has the nonce now, only the chain can tell which message will run with it.
        match Delivery::new(self.client(), &last)?.push() {
            Ok(_) => Ok(Step::Wait),
            Err(error) => give_up_if_refused(&queue[0], error),
        }
    }

    /// Stores a message, and only then pushes it.
    fn offer(&self, queue: &mut Queue, signed: SignedMessage) -> Result<Pushed> {
        queue[0].offered_at = self.client().head()?.height;
        queue[0].offers.push(signed.clone());
        self.save(queue)?;
        Delivery::new(self.client(), &signed)?.push()
    }

    /// Frees a call whose nonce went to another, so that none of its messages can ever run.
    fn unsign(&self, queue: &mut Queue) -> Result<Step> {
        tracing::info!("another message took the nonce, so the call is signed again");
        self.messages.count("replaced");
        queue[0].offers.clear();
        self.save(queue)?;
        Ok(Step::SignAgain)
    }

    fn save(&self, queue: &Queue) -> Result<()> {
        self.waiting.set(queue.len() as i64);
        self.frame.store.set(&self.key(), queue)
    }

    fn key(&self) -> String {
        format!("outbox/{}", self.sender.address())
    }

    fn client(&self) -> &Client {
        self.sender.client()
    }

    fn wait(&self) -> Wait<'a> {
        let (start, allowed) = (Instant::now(), self.client().timeout());
        Wait { frame: self.frame, start, allowed, next: FIRST_PAUSE }
    }
}

enum Step {
    Wait,
    SignAgain,
    End(End),
}

/// Upkeep that the node refuses must not hold up the rest. The next one takes its nonce.
fn give_up_if_refused(letter: &Letter, error: anyhow::Error) -> Result<Step> {
    let is_refused = matches!(error.downcast_ref(), Some(Error::Refused { .. }));
    if is_refused && letter.is_upkeep {
        return Ok(Step::End(End::Dropped(format!("{error:#}"))));
    }
    Err(error)
}

/// A message that a pool takes in place of a stuck one, unless the limit on fees forbids it. Lotus
/// and Forest ask for at most a quarter more premium.
fn outbid(Msg(stuck): &Msg, mut fresh: Msg, max_fee: Option<&TokenAmount>) -> Option<Msg> {
    let least = (&stuck.gas_premium * 5u8).div_floor(4u8) + TokenAmount::from_atto(1);
    let message = &mut fresh.0;
    message.sequence = stuck.sequence;
    message.gas_premium = message.gas_premium.clone().max(least.clone());
    let caps = [&message.gas_fee_cap, &stuck.gas_fee_cap, &message.gas_premium];
    message.gas_fee_cap = caps.into_iter().max()?.clone();
    fresh.cap_fee(max_fee);
    (fresh.0.gas_premium >= least).then_some(fresh)
}

/// Pauses that grow, and that a stop cuts short.
struct Wait<'a> {
    frame: &'a Frame,
    start: Instant,
    allowed: Duration,
    next: Duration,
}

impl Wait<'_> {
    fn pause(&mut self) -> Result<()> {
        ensure!(self.start.elapsed() < self.allowed, "{} s have passed", self.allowed.as_secs());
        self.frame.stop.sleep(self.next);
        self.next = (self.next * 2).min(LONGEST_PAUSE);
        self.frame.stop.check()
    }
}
