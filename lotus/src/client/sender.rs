//! Putting a message on chain, at most once.
//!
//! The nonce is fixed and the message signed before anything is pushed, and a push whose answer is
//! lost is repeated with the same bytes. A call gets another nonce only when its one push was
//! plainly refused, because then no node holds it.

use anyhow::{Context, Result, bail, ensure};
use fvm_shared::address::Protocol;
use surety_api::{ActorID, Address, Method, TokenAmount};
use surety_machine::{BLOCK_GAS_LIMIT, Key};

use super::transport::Pauses;
use super::{Call, Client, Error, Reply};
use crate::api;
use crate::types::{
    Addr, Atto, GAS_HEADROOM, MessageSendSpec, Msg, SignedMessage, TipSetKey, check_can_send,
};

/// How Lotus words it when another message has the nonce. These have no error codes.
const NONCE_TAKEN: [&str; 2] = ["nonce too low", "already in mpool"];

/// Who signs.
#[derive(Clone, Debug)]
pub enum Signer {
    /// A key of our own.
    Key(Key),
    /// The node's wallet, for this address or else its default one.
    Wallet(Option<Address>),
}

/// What is otherwise asked of the node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    /// The nonce. If it has been used, nothing is sent.
    pub nonce: Option<u64>,
    /// The gas limit. With one, even a call that would fail is sent.
    pub gas_limit: Option<u64>,
}

/// An account that sends messages through a node.
pub struct Sender {
    client: Client,
    address: Address,
    key: Option<Key>,
    /// The most that one message may pay for gas. Left out, the node's own limit applies.
    pub max_fee: Option<TokenAmount>,
}

enum Pushed {
    /// A node has it, or may have.
    Out,
    /// No node has it, and another message has its nonce.
    Outrun(Error),
}

impl Sender {
    /// Finds the signer's account, which must be on chain.
    pub fn new(client: &Client, signer: Signer) -> Result<Self> {
        let (mut address, key) = match signer {
            Signer::Key(key) => (key.address(), Some(key)),
            Signer::Wallet(Some(address)) => (address, None),
            Signer::Wallet(None) => (client.request(api::WALLET_DEFAULT_ADDRESS, [])?.0, None),
        };
        check_can_send(&address)?;
        client.actor(address).context("the sender needs an account with some FIL")?;
        if address.protocol() == Protocol::ID {
            address = client.request(api::STATE_ACCOUNT_KEY, (Addr(address), TipSetKey::HEAD))?.0;
            check_can_send(&address)?;
        }
        Ok(Self { client: client.clone(), address, key, max_fee: None })
    }

    /// The address of its key.
    pub fn address(&self) -> Address {
        self.address
    }

    /// Sends a typed method and waits for what it returns. A failure is an error.
    pub fn send<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.send_call(&Call::of(to, params), Overrides::default(), |_| {})?.returned::<M>()
    }

    /// Sends a call and waits for its receipt. A call that would fail is not sent, and the reply is
    /// that of its dry run. `announce` sees each message just before it is pushed.
    pub fn send_call(
        &self,
        call: &Call,
        overrides: Overrides,
        announce: impl Fn(&SignedMessage),
    ) -> Result<Reply> {
        if let Some(nonce) = overrides.nonce {
            let next = self.next_nonce()?;
            ensure!(nonce >= next, "nonce {nonce} has been used, so nothing was sent");
        }
        let mut message = call.message(self.address);
        message.0.gas_limit = overrides.gas_limit.unwrap_or_default();
        let mut message = match self.estimate(message) {
            Ok(message) => message,
            // The estimate's error is only text. A dry run has the typed one.
            Err(refusal @ Error::Refused { .. }) => {
                let reply = self.client.dry_run(self.address, call, TipSetKey::HEAD)?;
                return if reply.is_ok() { Err(refusal.into()) } else { Ok(reply) };
            }
            Err(error) => return Err(error.into()),
        };

        let mut pauses = Pauses::for_at_most(self.client.0.timeout);
        loop {
            message.0.sequence = overrides.nonce.map_or_else(|| self.next_nonce(), Ok)?;
            let signed = self.sign(message.clone())?;
            signed.check_size()?;
            announce(&signed);
            match self.push(&signed)? {
                Pushed::Out => return self.wait(&signed).with_context(|| in_doubt(&signed)),
                Pushed::Outrun(_) if overrides.nonce.is_none() && pauses.sleep() => {}
                Pushed::Outrun(refusal) => return Err(refusal.into()),
            }
        }
    }

    fn next_nonce(&self) -> Result<u64> {
        Ok(self.client.request(api::MPOOL_GET_NONCE, (Addr(self.address),))?)
    }

    /// Takes only the gas from the node's answer, so that a node cannot alter what is signed.
    fn estimate(&self, mut message: Msg) -> Result<Msg, Error> {
        let spec = |fee| MessageSendSpec { max_fee: Atto(fee), msg_uuid: None };
        let params = (message.clone(), self.max_fee.clone().map(spec), TipSetKey::HEAD);
        let Msg(priced) = self.client.request(api::GAS_ESTIMATE_MESSAGE_GAS, params)?;
        if message.0.gas_limit == 0 {
            message.0.gas_limit =
                priced.gas_limit.saturating_add(GAS_HEADROOM).min(BLOCK_GAS_LIMIT);
        }
        message.0.gas_fee_cap = priced.gas_fee_cap;
        message.0.gas_premium = priced.gas_premium;
        message.cap_fee(self.max_fee.as_ref());
        Ok(message)
    }

    fn sign(&self, message: Msg) -> Result<SignedMessage> {
        match &self.key {
            Some(key) => message.sign(key),
            None => {
                let params = (Addr(self.address), message.clone());
                let signature = self.client.request(api::WALLET_SIGN_MESSAGE, params)?.signature;
                Ok(SignedMessage { message, signature })
            }
        }
    }

    fn push(&self, signed: &SignedMessage) -> Result<Pushed> {
        let (transport, params, mut attempts) = (&self.client.0, (signed.clone(),), 0);
        let answer = transport.patiently(|| {
            attempts += 1;
            transport.attempt(&api::MPOOL_PUSH, &params)
        });
        let Err(error) = answer else { return Ok(Pushed::Out) };
        let (is_refused, is_nonce_taken) = match &error {
            Error::Refused { message, .. } => {
                (true, NONCE_TAKEN.iter().any(|words| message.contains(words)))
            }
            _ => (false, false),
        };
        match (is_refused && attempts == 1, is_nonce_taken) {
            (true, true) => Ok(Pushed::Outrun(error)),
            (true, false) => Err(error.into()),
            // Most likely it was taken by this very message, on the attempt that got no answer.
            (false, true) => Ok(Pushed::Out),
            (false, false) => Err(error).context(in_doubt(signed)),
        }
    }

    fn wait(&self, signed: &SignedMessage) -> Result<Reply> {
        let (cid, timeout) = (signed.cid(), self.client.0.timeout);
        let mut pauses = Pauses::for_at_most(timeout);
        loop {
            if let Some(lookup) = self.client.search(cid)? {
                return Ok(lookup.into());
            }
            if !pauses.sleep() {
                bail!("it has no receipt after {} s", timeout.as_secs());
            }
        }
    }
}

fn in_doubt(signed: &SignedMessage) -> String {
    let (cid, nonce) = (signed.cid().0, signed.message.0.sequence);
    format!(
        "the message may have been sent: `surety decode message {cid}` tells, and `surety send` \
         with `--nonce {nonce}` cannot send it twice"
    )
}
