//! The attestator: signs the evidence that the allocator takes, once it has checked the facts.
//!
//! It sends no message. To ask again is harmless, since the allocator takes each payment's id once,
//! and a passport is good only for its subject.

mod openapi;
mod passport;
mod payment;
pub mod proof;
mod scorer;
pub mod server;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use surety_api::builtin::SYSTEM;
use surety_api::roles::HasRole;
use surety_api::signing::{Domain, Payload};
use surety_api::units::DAY;
use surety_api::{
    ActorID, Address, Bytes, ChainEpoch, Document, Epochs, Method, Role, Signed, Wire, wire,
};
use surety_human::files::read_text;
use surety_human::{Names, NoNames, decode, from_json};
use surety_rpc::types::TipSetKey;
use surety_rpc::{Call, Client, Key, KeyKind};

use crate::frame::metrics::Tally;
use crate::frame::{Config, Frame, Store};
pub use passport::PassportRequest;
pub use payment::{PaymentRequest, Transfer};
use proof::Statement;
use scorer::Scorer;
pub use scorer::{Standing, parse_answers};

/// The attestator's own keys in its config.
#[wire]
pub struct Settings {
    /// How deep in the chain a payment must lie.
    #[default("900")]
    pub finality: Epochs,
    /// The age from which a payment buys nothing.
    #[default("30d")]
    pub max_payment_age: Epochs,
    /// No earlier payment is signed, since it may have bought a grant under another id.
    #[default("0")]
    pub not_before: ChainEpoch,
    /// How long what it signs can be used.
    #[default("1d")]
    pub validity: Epochs,
    /// Who is asked for passports.
    pub scorer: Option<ScorerSettings>,
    /// Where `attest serve` listens.
    pub listen: Option<String>,
    /// The most requests from one address in a minute.
    #[default("30")]
    pub requests_per_minute: u32,
    /// Whether a request's address is the last in its `X-Forwarded-For`.
    pub behind_proxy: bool,
}

/// A server of Human Passport's Stamps API, version 2.
#[wire]
pub struct ScorerSettings {
    /// What comes before `/v2/stamps`.
    pub url: String,
    /// The scorer's id.
    pub id: u64,
    /// The file that holds the API key.
    pub api_key_file: Option<String>,
}

impl Settings {
    /// Reads them from a config.
    pub fn of(config: &Config<Self>) -> Result<Self> {
        let mut it = config.settings(&NoNames)?;
        if let Some(file) = it.scorer.as_mut().and_then(|scorer| scorer.api_key_file.as_mut()) {
            *file = config.path(file).to_string_lossy().into();
        }
        Ok(it)
    }

    fn check(&self) -> Result<()> {
        ensure!((0..=30 * DAY).contains(&self.finality), "finality must be from 0 to 30 days");
        ensure!(
            self.max_payment_age > self.finality,
            "max_payment_age must be longer than finality"
        );
        ensure!(
            (1..=30 * DAY).contains(&self.validity),
            "validity must be from 1 epoch to 30 days"
        );
        ensure!(self.requests_per_minute > 0, "requests_per_minute must be at least 1");
        Ok(())
    }
}

/// Why a request gets no signature, where the cause is not the attestator's own.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The request cannot be read.
    #[error("{0}")]
    Invalid(String),
    /// It lacks a good proof, and this is what to sign for one.
    #[error("{cause}: {} must sign for it, as `surety attest prove` does", .statement.signer)]
    Unproven {
        /// What is wrong with the proof that it has.
        cause: &'static str,
        /// What would prove it.
        statement: Box<Statement>,
    },
    /// The payment could still be undone.
    #[error("the payment is not final until epoch {from}, and it is now {now}")]
    NotFinal {
        /// When it will be final.
        from: ChainEpoch,
        /// The chain's height.
        now: ChainEpoch,
    },
    /// The facts do not bear it out.
    #[error("{0}")]
    Unfounded(String),
}

impl Refusal {
    /// Its name in metrics and in answers.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Invalid(_) => "invalid",
            Self::Unproven { .. } => "unproven",
            Self::NotFinal { .. } => "not_final",
            Self::Unfounded(_) => "unfounded",
        }
    }
}

/// Refuses a request unless a fact holds.
fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(Refusal::Unfounded(cause())) }
}

/// Reads the JSON body of a [`PaymentRequest`] or a [`PassportRequest`].
pub fn parse_request<T: Wire>(body: &[u8], names: &dyn Names) -> Result<T, Refusal> {
    let json = serde_json::from_slice(body);
    let json = json.map_err(|cause| Refusal::Invalid(format!("the body is not JSON: {cause}")))?;
    from_json(&json, names).map_err(|cause| Refusal::Invalid(cause.to_string()))
}

/// One allocator on one chain, as the attestator and those who prove something to it see it.
#[derive(Clone)]
pub struct Chain {
    /// The node.
    pub client: Client,
    /// The chain's id, and the allocator.
    pub domain: Domain,
}

impl Chain {
    fn id_of(&self, role: &str, address: Address) -> Result<ActorID> {
        let exists = self.client.find_actor(address, TipSetKey::HEAD)?.is_some();
        require(exists, || format!("the {role} {address} is not on this chain"))?;
        self.client.resolve(address)
    }

    /// An actor's answer, if it has one. Only the node's own failure is an error.
    fn ask<M: Method>(&self, to: ActorID, params: &M) -> Result<Option<M::Returns>> {
        let (from, call) = (Address::new_id(SYSTEM), Call::of(to, params));
        Ok(self.client.dry_run(from, &call, TipSetKey::HEAD)?.returned::<M>().ok())
    }
}

/// Checks requests, and signs for those that hold.
pub struct Attestator {
    chain: Chain,
    settings: Settings,
    /// A dry run has none.
    key: Option<Key>,
    scorer: Option<Scorer>,
    /// Where it keeps whom each stamp has vouched for. Memory will not do for that.
    store: Option<Store>,
    payments: Tally,
    passports: Tally,
}

impl Attestator {
    /// Fails unless the key holds the allocator's Attestator role. A dry run needs no key.
    pub fn new(frame: &Frame, chain: Chain, settings: Settings, key: Option<Key>) -> Result<Self> {
        settings.check()?;
        let options = &frame.options;
        ensure!(key.is_some() || options.dry_run, "name the attestator's key file with --key");
        let can_sign = key.as_ref().is_none_or(|key| key.kind() != KeyKind::Bls);
        ensure!(can_sign, "an f3 key cannot sign attestations; use an f1 or f410 key");
        let scorer = settings.scorer.as_ref().map(|scorer| {
            let api_key = scorer.api_key_file.as_deref().map(|file| read_text(file.as_ref()));
            Scorer::new(frame, scorer, api_key.transpose()?)
        });
        let tally = |name| frame.metrics.tally(name, "Requests, by their answer", "outcome");
        let attestator = Self {
            chain,
            key: key.filter(|_| !options.dry_run),
            scorer: scorer.transpose().context("scorer")?,
            store: (options.data.is_some() || options.dry_run).then(|| frame.store.clone()),
            settings,
            payments: tally("payments"),
            passports: tally("passports"),
        };
        attestator.check()?;
        Ok(attestator)
    }

    /// Fails if the node is away, or if the allocator would not take what is signed.
    pub fn check(&self) -> Result<()> {
        let Chain { client, domain } = &self.chain;
        let Some(account) = self.key.as_ref().map(Key::address) else {
            return client.head().map(drop);
        };
        let has_role =
            self.chain.ask(domain.actor, &HasRole { role: Role::Attestator, account })?;
        ensure!(has_role == Some(true), "{account} lacks the allocator's Attestator role");
        Ok(())
    }

    /// A signed `Payment`, as `RequestDataCap` takes it in JSON.
    pub fn payment(&self, request: &PaymentRequest) -> Result<Value> {
        self.conclude(&self.payments, self.check_payment(request))
    }

    /// A signed `Passport`, likewise.
    pub fn passport(&self, request: &PassportRequest) -> Result<Value> {
        self.conclude(&self.passports, self.check_passport(request))
    }

    fn conclude<D: Document>(&self, tally: &Tally, checked: Result<D>) -> Result<Value> {
        let signed = checked.and_then(|document| self.sign(document));
        match &signed {
            Ok(signed) => {
                tally.count("signed");
                let (document, is_signed) = (&signed["message"], self.key.is_some());
                tracing::info!(%document, is_signed, "a {} holds", D::NAME);
            }
            Err(error) => tally.count(error.downcast_ref().map_or("failed", Refusal::kind)),
        }
        signed
    }

    fn sign<D: Document>(&self, message: D) -> Result<Value> {
        let Some(key) = &self.key else {
            return Ok(json!({ "message": decode(&D::shape(), &wire::encode(&message))? }));
        };
        let signature = Bytes(match message.payload(self.chain.domain) {
            Payload::Digest(digest) => key.sign_digest(&digest)?,
            Payload::Message(bytes) => key.sign(&bytes)?,
        });
        let signed = Signed { message, signer: key.address(), signature };
        decode(&Signed::<D>::shape(), &wire::encode(&signed))
    }
}
