//! What became of a message.
//!
//! Nodes word their refusals differently, and may refuse a message that they have kept. So what a
//! push did is read from the pool, the nonce and the chain.

use anyhow::{Context, Result, bail};
use surety_api::{Address, ChainEpoch, Epochs};

use super::transport::Pauses;
use super::{Client, Error};
use crate::api;
use crate::types::{Addr, Link, Msg, MsgLookup, SignedMessage, TipSet, TipSetKey};

/// A fork can put a message a little below the height at which it was pushed.
const FORK_MARGIN: Epochs = 5;

/// How Lotus and Forest end a search that finds another call with the message's nonce.
const REPLACED: &str = "equal nonce";

/// How a message stands, as far as one node can tell.
#[derive(Clone, Debug)]
pub enum Standing {
    /// It has run.
    Landed(Box<MsgLookup>),
    /// Its nonce is still free, so it has not run.
    Pending,
    /// Its nonce is used, and the node does not find by which message. This one may have run.
    Unknown,
}

impl Client {
    /// A message's receipt, if the node finds one. [`Self::standing`] tells what none means.
    pub fn search(&self, message: Link) -> Result<Option<MsgLookup>> {
        Ok(self.request(api::STATE_SEARCH_MSG, (TipSetKey::HEAD, message, api::NO_LIMIT, true))?)
    }

    /// Whether a message has run. A gateway searches only a few epochs, and a node only the states
    /// that it has kept.
    pub fn standing(&self, cid: Link, message: &Msg) -> Result<Standing> {
        if !self.has_used_nonce(message, TipSetKey::HEAD)? {
            return Ok(Standing::Pending);
        }
        match self.request(api::STATE_SEARCH_MSG, (TipSetKey::HEAD, cid, api::NO_LIMIT, true)) {
            Ok(Some(lookup)) => Ok(Standing::Landed(Box::new(lookup))),
            Ok(None) | Err(Error::Refused { .. }) => Ok(Standing::Unknown),
            Err(error) => Err(error.into()),
        }
    }

    /// Whether the node knows that another call ran with a message's nonce, so that it never will.
    pub fn was_replaced(&self, cid: Link) -> bool {
        let search =
            self.request(api::STATE_SEARCH_MSG, (TipSetKey::HEAD, cid, api::NO_LIMIT, true));
        search.is_err_and(|error| error.says(REPLACED))
    }

    /// How long a receipt is waited for.
    pub fn timeout(&self) -> std::time::Duration {
        self.0.timeout
    }

    /// The first nonce that is neither used nor in the node's pool.
    pub fn next_nonce(&self, sender: Address) -> Result<u64, Error> {
        self.request(api::MPOOL_GET_NONCE, (Addr(sender),))
    }

    fn has_used_nonce(&self, Msg(message): &Msg, at: TipSetKey) -> Result<bool, Error> {
        let sender = self.find_actor(message.from, at)?;
        Ok(sender.is_some_and(|sender| sender.nonce > message.sequence))
    }
}

/// What a push did.
pub enum Pushed {
    /// A node has it, or may have.
    Out,
    /// No node has it, and another message has its nonce.
    Outrun(Error),
}

/// Which message has a nonce.
enum Holder {
    Ours,
    Another,
    Nobody,
}

/// A signed message on its way.
pub struct Delivery<'a> {
    client: &'a Client,
    signed: &'a SignedMessage,
    /// The height before the first push. No search goes much further back, since for an idle sender
    /// it would walk on into states that the node has pruned.
    start: ChainEpoch,
}

impl<'a> Delivery<'a> {
    /// Notes the height. Nothing is pushed yet.
    pub fn new(client: &'a Client, signed: &'a SignedMessage) -> Result<Self> {
        Ok(Self { client, signed, start: client.head()?.height })
    }

    /// Pushes it, and again with the same bytes for as long as the answer is lost.
    pub fn push(&self) -> Result<Pushed> {
        let (transport, params, mut attempts) = (&self.client.0, (self.signed.clone(),), 0);
        let answer = transport.patiently(|| {
            attempts += 1;
            transport.attempt(&api::MPOOL_PUSH, &params)
        });
        let refusal = match answer {
            Ok(_) => return Ok(Pushed::Out),
            Err(refusal @ Error::Refused { .. }) => refusal,
            Err(error) => return Err(error).context(self.in_doubt()),
        };
        let holder = self.poll("its nonce is not accounted for", || self.holder());
        let holder = holder.with_context(|| format!("{}: {refusal}", self.in_doubt()))?;
        // An attempt that got no answer may have reached a node, which then passes it on.
        match (holder, attempts) {
            (Holder::Ours, _) | (Holder::Another, 2..) => Ok(Pushed::Out),
            (Holder::Another, _) => Ok(Pushed::Outrun(refusal)),
            (Holder::Nobody, 2..) => Err(refusal).context(self.in_doubt()),
            (Holder::Nobody, _) => Err(refusal.into()),
        }
    }

    /// Waits until it has run.
    pub fn receipt(&self) -> Result<MsgLookup> {
        let look = || self.search(self.client.request(api::CHAIN_HEAD, [])?, true);
        self.poll("it has no receipt", look).with_context(|| self.in_doubt())
    }

    /// None while the nonce's message is in a block that has yet to run: it has then left the pool,
    /// and has no receipt.
    fn holder(&self) -> Result<Option<Holder>, Error> {
        let (client, cid, message) = (self.client, self.signed.cid(), &self.signed.message);
        // The nonce tells nearly as much, so a node that keeps its pool to itself will do.
        let pool = client.request(api::MPOOL_PENDING, (TipSetKey::HEAD,)).ok().flatten();
        let place = |Msg(message): &Msg| (message.from, message.sequence);
        if let Some(held) =
            pool.iter().flatten().find(|held| place(&held.message) == place(message))
        {
            return Ok(Some(if held.cid() == cid { Holder::Ours } else { Holder::Another }));
        }
        if client.next_nonce(message.0.from)? <= message.0.sequence {
            return Ok(Some(Holder::Nobody));
        }
        let head = client.request(api::CHAIN_HEAD, [])?;
        if !client.has_used_nonce(message, head.cids.clone())? {
            return Ok(None);
        }
        match self.search(head, false) {
            // An older receipt is that of an earlier send with the very same bytes.
            Ok(Some(found)) if found.height > self.start => Ok(Some(Holder::Ours)),
            Err(error) if !error.says(REPLACED) => Err(error),
            _ => Ok(Some(Holder::Another)),
        }
    }

    fn search(&self, head: TipSet, even_repriced: bool) -> Result<Option<MsgLookup>, Error> {
        let epochs = (head.height - self.start).max(0) + FORK_MARGIN;
        let params = (head.cids, self.signed.cid(), epochs, even_repriced);
        self.client.request(api::STATE_SEARCH_MSG, params)
    }

    /// Looks until there is something to see. Most errors pass, and the message is out already.
    fn poll<T>(&self, lack: &str, look: impl Fn() -> Result<Option<T>, Error>) -> Result<T> {
        let timeout = self.client.0.timeout;
        let mut pauses = Pauses::for_at_most(timeout);
        loop {
            let last_error = match look() {
                Ok(Some(found)) => return Ok(found),
                Ok(None) => String::new(),
                Err(error) if error.says(REPLACED) => return Err(error.into()),
                Err(error) => format!(": {error}"),
            };
            if !pauses.sleep() {
                bail!("{lack} after {} s{last_error}", timeout.as_secs());
            }
        }
    }

    fn in_doubt(&self) -> String {
        let (cid, nonce) = (self.signed.cid().0, self.signed.message.0.sequence);
        format!(
            "the message may have been sent: `surety decode message {cid}` tells, and `surety send` \
             with `--nonce {nonce}` cannot send it twice"
        )
    }
}
