//! Checking a payment on the chain.

use anyhow::Result;
use fvm_ipld_encoding::DAG_CBOR;
use fvm_shared::METHOD_SEND;
use fvm_shared::address::Protocol;
use fvm_shared::message::Message;
use surety_api::builtin::miner::{GetOwner, IsControllingAddress};
use surety_api::evm::INVOKE_EVM;
use surety_api::storage::allocator::GetSettings;
use surety_api::storage::evidence::{Payment, Request};
use surety_api::units::TIB;
use surety_api::{ActorID, Address, Cid, Epochs, Size, wire};
use surety_human::receipts::describe_exit_code;
use surety_human::text::quote;
use surety_human::units::{format_duration, format_size, format_tokens};
use surety_rpc::types::{Addr, EthHash, Link, Msg, MsgLookup, TipSet};
use surety_rpc::{Error, api};

use super::proof::{Proof, Statement};
use super::{Attestator, Chain, Refusal, require};

/// No CID of a message is longer in any base but the binary one, and base 58 is slow to read.
const MAX_CID_CHARS: usize = 320;

/// Asks for a payment to be attested.
#[wire]
pub struct PaymentRequest {
    /// The payment's CID, or its Ethereum hash.
    pub message: String,
    /// Who is to have the DataCap.
    pub client: Address,
    /// The miner.
    pub provider: Address,
    /// The registry that holds their SLA.
    pub registry: Address,
    /// The DataCap.
    pub size: Size,
    /// The payer's word, unless the payer is the client.
    pub proof: Option<Proof>,
}

/// How a payment is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    /// By the CID of its message.
    Message(Link),
    /// By the hash of its Ethereum transaction.
    Hash(EthHash),
}

impl Transfer {
    /// Reads a hash in any case, or a CID in any base and with any codec.
    pub fn parse(text: &str) -> Result<Self, Refusal> {
        let text = text.trim();
        let cid = || (text.len() <= MAX_CID_CHARS).then(|| text.parse::<Cid>().ok()).flatten();
        let message = |cid: Cid| Self::Message(Link(Cid::new_v1(DAG_CBOR, *cid.hash())));
        text.parse().ok().map(Self::Hash).or_else(|| cid().map(message)).ok_or_else(|| {
            Refusal::Invalid(format!("{} is neither a CID nor an Ethereum hash", quote(text)))
        })
    }
}

/// A message that has run, and the request that it is offered for.
struct Found {
    head: TipSet,
    lookup: MsgLookup,
    message: Message,
    payer: ActorID,
    request: Request,
}

impl Found {
    /// A sender uses a nonce once. So this is the same for every CID and hash of a message, and for
    /// every message that was offered in its place, whichever of them a node reports.
    fn id(&self) -> String {
        format!("f0{}/{}", self.payer, self.message.sequence)
    }
}

impl Chain {
    /// What a payer signs to name the client. The payment need not be final yet.
    pub fn payment_statement(&self, asked: &PaymentRequest, within: Epochs) -> Result<Statement> {
        self.statement_of(&self.find(asked, within)?)
    }

    fn statement_of(&self, found: &Found) -> Result<Statement> {
        let mut signer = found.message.from;
        if signer.protocol() == Protocol::ID {
            let params = (Addr(signer), found.head.cids.clone());
            signer = self.client.request(api::STATE_ACCOUNT_KEY, params)?.0;
        }
        let (id, Request { client, provider, registry, bytes }) = (found.id(), found.request);
        let claim = format!(
            "my payment {id} buys DataCap for this client.\nClient: f0{client}\n\
             Provider: f0{provider}\nRegistry: f0{registry}\nBytes: {bytes}"
        );
        Ok(Statement::new(signer, self.domain, claim, found.head.height))
    }

    fn find(&self, asked: &PaymentRequest, within: Epochs) -> Result<Found> {
        let transfer = Transfer::parse(&asked.message)?;
        require(asked.size > 0, || "the size is zero".into())?;
        let request = Request {
            client: self.id_of("client", asked.client)?,
            provider: self.id_of("provider", asked.provider)?,
            registry: self.id_of("registry", asked.registry)?,
            bytes: asked.size,
        };
        let head = self.client.head()?;
        let lookup = self.search(transfer, &head, within)?;
        let lookup =
            lookup.filter(|lookup| head.height - lookup.height <= within).ok_or_else(|| {
                let (name, time) = (quote(asked.message.trim()), format_duration(within));
                Refusal::Unfounded(format!("the node finds no message {name} in the last {time}"))
            })?;
        // What counts is the message that ran, which may have replaced the one that was named.
        let Msg(message) = self.client.request(api::CHAIN_GET_MESSAGE, (lookup.message,))?;
        let payer = self.client.resolve(message.from)?;
        Ok(Found { head, lookup, message, payer, request })
    }

    fn search(
        &self,
        transfer: Transfer,
        head: &TipSet,
        within: Epochs,
    ) -> Result<Option<MsgLookup>> {
        let cid = match transfer {
            Transfer::Message(cid) => Some(cid),
            Transfer::Hash(hash) => self.client.message_with_hash(hash)?,
        };
        let Some(cid) = cid else { return Ok(None) };
        match self.client.request(api::STATE_SEARCH_MSG, (head.cids.clone(), cid, within, true)) {
            // So Lotus answers of a message that it has never seen, or whose nonce another took.
            Err(refusal @ Error::Refused { .. }) if !refusal.is_unknown_method() => {
                tracing::info!("a payment is not found: {refusal}");
                Ok(None)
            }
            found => Ok(found?),
        }
    }
}

impl Attestator {
    pub(super) fn check_payment(&self, asked: &PaymentRequest) -> Result<Payment> {
        let found = self.chain.find(asked, self.settings.max_payment_age)?;
        let now = found.head.height;
        let first = self.settings.not_before;
        require(found.lookup.height >= first, || {
            format!("this attestator signs no payment from before epoch {first}")
        })?;
        require_transfer(&found)?;
        self.require_price_paid(&found)?;
        // Whoever asks, only the client can use what is signed. So a payer's own needs no proof.
        if found.payer != found.request.client {
            self.chain.statement_of(&found)?.require(asked.proof.as_ref(), now)?;
        }
        self.require_final(&found)?;
        Ok(Payment {
            id: found.id(),
            request: found.request,
            from: Address::new_id(found.payer),
            to: Address::new_id(self.chain.client.resolve(found.message.to)?),
            amount: found.message.value,
            expiry: now + self.settings.validity,
        })
    }

    /// The allocator checks these too. Here the payer learns of them before it spends gas.
    fn require_price_paid(&self, Found { message, payer, request, .. }: &Found) -> Result<()> {
        let (chain, miner) = (&self.chain, request.provider);
        let owners = chain.ask(miner, &GetOwner)?;
        let owners =
            owners.ok_or_else(|| Refusal::Unfounded(format!("f0{miner} is not a miner")))?;
        let payee = chain.client.resolve(message.to)?;
        require(payee == miner || payee == chain.client.resolve(owners.owner)?, || {
            format!("it was paid to f0{payee}, which is neither the miner nor its owner")
        })?;
        let is_own = chain.ask(miner, &IsControllingAddress(Address::new_id(*payer)))?;
        require(is_own == Some(false), || "it was paid from an address of the miner's own".into())?;

        let per_tib = chain.client.query(chain.domain.actor, &GetSettings)?.price_per_tib;
        let price = (per_tib * request.bytes).div_ceil(TIB);
        Ok(require(message.value >= price, || {
            let (paid, size) = (format_tokens(&message.value), format_size(request.bytes));
            format!("it paid {paid}, and {size} costs {}", format_tokens(&price))
        })?)
    }

    fn require_final(&self, Found { head, lookup, .. }: &Found) -> Result<()> {
        let (from, now) = (lookup.height + self.settings.finality, head.height);
        if now < from {
            return Err(Refusal::NotFinal { from, now }.into());
        }
        // A node's index can remember a receipt of a fork that lost.
        let place = (lookup.height, head.cids.clone());
        let tipset = self.chain.client.request(api::CHAIN_GET_TIPSET_BY_HEIGHT, place)?;
        Ok(require(tipset.cids == lookup.tip_set, || "it ran only on a fork of the chain".into())?)
    }
}

/// FIL that goes with a method pays for whatever that method does, and may come straight back.
fn require_transfer(Found { message, lookup, .. }: &Found) -> Result<(), Refusal> {
    let code = lookup.receipt.exit_code;
    require(code.is_success(), || format!("the payment failed with {}", describe_exit_code(code)))?;
    let is_plain = match message.method_num {
        METHOD_SEND => true,
        INVOKE_EVM => message.params.is_empty(),
        _ => false,
    };
    require(is_plain, || "the message calls a method, and is no plain transfer".into())?;
    require(message.value.is_positive(), || "the message moved no FIL".into())
}
