//! Putting a message on chain, at most once.
//!
//! The nonce is fixed and the message signed before anything is pushed, and a push whose answer is
//! lost is repeated with the same bytes. A call gets another nonce only when its one push was
//! refused and another message is seen to have that nonce.
//!
//! An f410 address sends a call as an Ethereum transaction, and the reply is that of the method.

use anyhow::{Context, Result, ensure};
use fvm_shared::address::Protocol;
use surety_api::{ActorID, Address, Method, TokenAmount};
use surety_keys::{Key, KeyKind};
use surety_ledger::BLOCK_GAS_LIMIT;

use super::delivery::{Delivery, Pushed};
use super::transport::Pauses;
use super::{Call, Client, Error, Reply};
use crate::api;
use crate::types::{
    Addr, Atto, EthAddress, GAS_HEADROOM, MessageSendSpec, Msg, SignedMessage, TipSetKey,
};

const NO_WALLET: &str = "the node's wallet cannot be used (with --key, none is needed)";
const NO_CHAIN_ID: &str =
    "an f410 key signs for one chain, and neither the node nor a deployment file gives its id";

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

/// What came of asking for a call's gas.
#[derive(Clone, Debug)]
pub enum Priced {
    /// The message, which lacks only its nonce.
    Ready(Box<Msg>),
    /// The call would fail, as this dry run did.
    WouldFail(Box<Reply>),
}

/// An account that sends messages through a node.
pub struct Sender {
    client: Client,
    address: Address,
    key: Option<Key>,
    /// The most that one message may pay for gas. Left out, the node's own limit applies.
    pub max_fee: Option<TokenAmount>,
    /// The chain for which an f410 key signs. Left out, the node is asked.
    pub chain_id: Option<u64>,
}

impl Sender {
    /// Finds the signer's account, which must be on chain.
    pub fn new(client: &Client, signer: Signer) -> Result<Self> {
        let (mut address, key) = match signer {
            Signer::Key(key) => (key.address(), Some(key)),
            Signer::Wallet(Some(address)) => (address, None),
            Signer::Wallet(None) => {
                let default = client.request(api::WALLET_DEFAULT_ADDRESS, []);
                (default.context(NO_WALLET)?.0, None)
            }
        };
        client.actor(address).context("the sender needs an account with some FIL")?;
        if address.protocol() == Protocol::ID {
            address = client.request(api::STATE_ACCOUNT_KEY, (Addr(address), TipSetKey::HEAD))?.0;
        }
        Ok(Self { client: client.clone(), address, key, max_fee: None, chain_id: None })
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
            let next = self.client.next_nonce(self.address)?;
            ensure!(nonce >= next, "nonce {nonce} has been used, so nothing was sent");
        }
        let mut message = match self.price(call, overrides.gas_limit)? {
            Priced::Ready(message) => *message,
            Priced::WouldFail(reply) => return Ok(*reply),
        };

        let mut pauses = Pauses::for_at_most(self.client.0.timeout);
        loop {
            let next = || self.client.next_nonce(self.address);
            message.0.sequence = overrides.nonce.map_or_else(next, Ok)?;
            let signed = self.sign(message.clone())?;
            signed.check_size()?;
            let delivery = Delivery::new(&self.client, &signed)?;
            announce(&signed);
            match delivery.push()? {
                Pushed::Out => return delivery.receipt().map(Reply::from),
                Pushed::Outrun(_) if overrides.nonce.is_none() && pauses.sleep() => {}
                Pushed::Outrun(refusal) => return Err(refusal.into()),
            }
        }
    }

    /// The node that it sends through.
    pub fn client(&self) -> &Client {
        &self.client
    }

    /// Gives a call its gas, as the first step of a send whose caller sees to the rest.
    pub fn price(&self, call: &Call, gas_limit: Option<u64>) -> Result<Priced> {
        // A transaction names other addresses by their IDs, and a node could answer with its own.
        let has_f410_key = self.key.as_ref().is_some_and(|key| key.kind() == KeyKind::Delegated);
        ensure!(
            !has_f410_key || EthAddress::of(&call.to).is_some(),
            "an f410 key cannot sign for {}: give its f0 address, from a source that you trust",
            call.to
        );
        let mut message = call.message(self.address);
        message.0.gas_limit = gas_limit.unwrap_or_default();
        match self.estimate(message) {
            Ok(message) => Ok(Priced::Ready(message.into())),
            // The estimate's error is only text. A dry run has the typed one.
            Err(refusal @ Error::Refused { .. }) => {
                let reply = self.client.dry_run(self.address, call, TipSetKey::HEAD)?;
                if reply.is_ok() {
                    Err(refusal.into())
                } else {
                    Ok(Priced::WouldFail(reply.into()))
                }
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Takes only the gas from the node's answers, so that a node cannot alter what is signed.
    fn estimate(&self, mut message: Msg) -> Result<Msg, Error> {
        let price = |message: &Msg| {
            let spec = |fee| MessageSendSpec { max_fee: Atto(fee), msg_uuid: None };
            let params = (message.clone(), self.max_fee.clone().map(spec), TipSetKey::HEAD);
            self.client.request(api::GAS_ESTIMATE_MESSAGE_GAS, params)
        };
        self.client.fit_to_sender(&mut message)?;
        if message.0.gas_limit == 0 {
            let needed = price(&message)?.0.gas_limit;
            message.0.gas_limit = needed.saturating_add(GAS_HEADROOM).min(BLOCK_GAS_LIMIT);
        }
        // A node fits the price to its limit on fees, so it must be told the final amount of gas.
        let Msg(priced) = price(&message)?;
        message.0.gas_fee_cap = priced.gas_fee_cap;
        message.0.gas_premium = priced.gas_premium;
        message.cap_fee(self.max_fee.as_ref());
        Ok(message)
    }

    /// Signs a message as it is.
    pub fn sign(&self, message: Msg) -> Result<SignedMessage> {
        match &self.key {
            Some(key) if key.kind() == KeyKind::Delegated => {
                let chain_id =
                    self.chain_id.map_or_else(|| self.client.chain_id(), |id| Ok(Some(id)));
                message.sign_on(chain_id?.context(NO_CHAIN_ID)?, key)
            }
            Some(key) => message.sign(key),
            None => {
                let params = (Addr(self.address), message.clone());
                let signed = self.client.request(api::WALLET_SIGN_MESSAGE, params);
                Ok(SignedMessage { message, signature: signed.context(NO_WALLET)?.signature })
            }
        }
    }
}
