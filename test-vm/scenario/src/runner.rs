//! Playing a scenario on a chain.

use anyhow::{Context, Result, anyhow, bail, ensure};
use ipld_core::ipld::Ipld;
use serde_json::{Value, json};
use surety_api::builtin::SYSTEM;
use surety_api::builtin::miner::{PieceChange, SectorContentChanged, SectorStatus};
use surety_api::storage::deals::Piece;
use surety_api::{ActorID, ChainEpoch, Epochs, Method, Shape, TokenAmount, Wire, wire};
use surety_bundle::{Config, catalog, is_actor_name, signing};
use surety_human::addresses::parse_actor_id;
use surety_human::text::{printable, quote, same_name};
use surety_human::units::{format_duration, format_tokens};
use surety_human::{describe, from_json, output, to_ipld, to_json};
use surety_machine::{Blocks, KeyKind};

use crate::expect::{Effect, Mismatch, Scene};
use crate::file::{Action, Scenario, Step};
use crate::report::{Failure, Holding, Report, StepReport};
use crate::saved::Saved;
use surety_test_chain::{Builtins, Chain, DealMarket, Receipt};

/// A thousand years: far enough for any story, and far from any overflow.
const LAST_EPOCH: ChainEpoch = 1 << 30;

const NAME_IS_TAKEN: &str = "that name belongs to an actor or an account already; choose another";

#[wire]
enum KeyType {
    F1,
    F3,
    F410,
}

#[wire]
struct Account {
    #[default("1000 FIL")]
    balance: TokenAmount,
    #[default("f1")]
    key: KeyType,
}

#[wire]
struct Miner {
    owner: ActorID,
}

#[wire]
struct Pay {
    to: ActorID,
    amount: TokenAmount,
}

#[wire]
struct Advance(Epochs);

#[wire]
struct Reward {
    miner: ActorID,
    amount: TokenAmount,
}

#[wire]
struct Claim {
    miner: ActorID,
    allocations: Vec<u64>,
}

#[wire]
struct Seal {
    miner: ActorID,
    sector: u64,
    until: ChainEpoch,
    #[default("client")]
    notify: ActorID,
    pieces: Vec<PieceChange>,
}

/// A `seal` that names a deal, from which the receiver and the payloads follow.
#[wire]
struct SealForDeal {
    miner: ActorID,
    sector: u64,
    until: ChainEpoch,
    deal: u64,
    pieces: Vec<Piece>,
}

#[wire]
struct Terminate {
    miner: ActorID,
    sector: u64,
}

/// A scenario being played.
pub struct Runner<'a> {
    /// The chain as the steps so far have left it. It may be changed between steps.
    pub chain: Chain,
    scenario: &'a Scenario,
    opening: Chain,
    saved: Saved,
    report: Report,
}

impl Scenario {
    /// Plays it on a new chain. An error means that it is malformed, and a failure that it is untrue.
    pub fn run(&self, builtins: &Builtins) -> Result<Report> {
        let chain = Chain::genesis(builtins, Blocks::default(), builtins.network())?;
        Runner::new(self, chain)?.finish()
    }
}

impl<'a> Runner<'a> {
    /// Creates the scenario's accounts and miners, and installs its markets unless some are there.
    pub fn new(scenario: &'a Scenario, mut chain: Chain) -> Result<Self> {
        let at = |line: u64, name: &str| format!("{}:{line}: {}", scenario.file, printable(name));
        chain.checks_invariants = false;
        for (name, details) in &scenario.accounts.value {
            add_account(&mut chain, name, details)
                .with_context(|| at(scenario.accounts.line, name))?;
        }
        for (name, details) in &scenario.miners.value {
            let mut add = || {
                let Miner { owner } = from_json(details, &chain)?;
                chain.create_miner(free_name(&chain, name)?, owner)
            };
            add().with_context(|| at(scenario.miners.line, name))?;
        }
        if chain.deployment.actors.is_empty() {
            let mut config: Config = from_json(&scenario.config.value.clone().into(), &chain)
                .context(at(scenario.config.line, "config"))?;
            if !scenario.markets.value.is_null() {
                config.markets = from_json(&scenario.markets.value, &chain)
                    .context(at(scenario.markets.line, "markets"))?;
            }
            chain.install(&config).context(at(scenario.config.line, "config"))?;
        }
        for parties in [&scenario.accounts, &scenario.miners] {
            let is_taken =
                |name: &&String| is_actor_name(name) && chain.deployment.id(name).is_some();
            if let Some(name) = parties.value.keys().find(is_taken) {
                bail!("{}: {NAME_IS_TAKEN}", at(parties.line, name));
            }
        }
        let report = Report {
            file: scenario.file.clone(),
            name: scenario.name.clone(),
            ..Report::default()
        };
        Ok(Self { scenario, opening: chain.clone(), chain, saved: Saved::default(), report })
    }

    /// Plays the next step. Returns false, and does nothing, after the last step or a failure.
    pub fn step(&mut self) -> Result<bool> {
        let next = self.scenario.steps.get(self.report.steps.len());
        let Some(step) = next.filter(|_| self.report.failure.is_none()) else { return Ok(false) };
        let number = self.report.steps.len() + 1;
        let mismatch = self
            .play(step)
            .with_context(|| format!("{}:{}: step {number}", self.scenario.file, step.line))?;
        self.report.failure = mismatch.map(|Mismatch { what, expected, actual }| Failure {
            step: number,
            line: step.line,
            what,
            expected,
            actual,
        });
        Ok(true)
    }

    /// Plays the steps that are left, and reports on all.
    pub fn finish(&mut self) -> Result<Report> {
        while self.step()? {}
        let holding = |(name, id): (String, ActorID)| {
            let opening =
                self.opening.machine.actor(id).map(|actor| actor.balance).unwrap_or_default();
            let closing = self.chain.machine.actor(id).ok()?.balance;
            (opening != closing).then(|| Holding {
                name,
                change: &closing - opening,
                balance: closing,
            })
        };
        let holdings = self.chain.named().into_iter().filter_map(holding).collect();
        Ok(Report { holdings, ..self.report.clone() })
    }

    fn play(&mut self, step: &Step) -> Result<Option<Mismatch>> {
        let journal = self.chain.journal.take();
        let before = self.chain.clone();
        self.chain.journal = journal;
        let effect = self.act(&step.action)?;
        if let (Some(name), Some((shape, value))) = (&step.save, &effect.returned) {
            self.save(name, shape, value)?;
        }
        let is_signing = matches!(step.action, Action::Sign { .. });
        let shown =
            effect.returned.as_ref().filter(|(shape, _)| *shape != Shape::Unit && !is_signing);
        self.report.steps.push(StepReport {
            line: step.line,
            say: step.say.clone(),
            action: effect.action.clone(),
            gas: effect.receipt.as_ref().map(|receipt| receipt.gas),
            returned: shown.map(|(shape, value)| describe(shape, value, &self.chain)),
            refusal: effect
                .receipt
                .as_ref()
                .and_then(Receipt::error)
                .map(|error| error.message(&self.chain)),
            events: effect.events.iter().map(|event| event.line(&self.chain)).collect(),
        });
        let scene = Scene { before: &before, after: &self.chain, saved: &self.saved };
        if let Some(mismatch) = step.expect.compare(&effect, &scene).context("expect")? {
            return Ok(Some(mismatch));
        }
        let violations = self.chain.violations()?;
        let broken = || Mismatch {
            what: "invariants".into(),
            expected: "all hold".into(),
            actual: violations.join("; "),
        };
        Ok((!violations.is_empty()).then(broken))
    }

    /// A saved actor ID also becomes a name.
    fn save(&mut self, name: &str, shape: &Shape, value: &Ipld) -> Result<()> {
        let json = to_json(shape, value)?;
        if let Some(id) = json.as_str().and_then(|text| text.strip_prefix("f0")?.parse().ok()) {
            self.chain.name(name, id);
        }
        self.saved.set(name, json);
        Ok(())
    }

    fn read<T: Wire>(&self, value: &Value) -> Result<T> {
        Ok(from_json(&self.saved.fill(value, &self.chain)?, &self.chain)?)
    }

    fn read_seal(&self, details: &Value) -> Result<Seal> {
        let mut keys = details.as_object().into_iter().flat_map(|fields| fields.keys());
        if !keys.any(|key| same_name(key, "deal")) {
            return self.read(details);
        }
        let SealForDeal { miner, sector, until, deal, pieces } = self.read(details)?;
        let notify = self.chain.deployment.id("deals").context("there is no deals actor")?;
        Ok(Seal { miner, sector, until, notify, pieces: DealMarket::notices(deal, &pieces) })
    }

    fn id(&self, name: &str) -> Result<ActorID> {
        let filled = self.saved.fill(&name.into(), &self.chain)?;
        parse_actor_id(filled.as_str().unwrap_or(name), &self.chain).map_err(|cause| anyhow!(cause))
    }

    fn label(&self, id: ActorID) -> String {
        describe(&Shape::ActorId, &id.into(), &self.chain)
    }

    fn act(&mut self, action: &Action) -> Result<Effect> {
        match action {
            Action::Message { from, to, method, params, value, keep } => {
                let from = from.as_deref().map_or(Ok(SYSTEM), |from| self.id(from))?;
                let value =
                    self.read::<Option<TokenAmount>>(value).context("value")?.unwrap_or_default();
                self.message(from, self.id(to)?, method, params, value, *keep)
            }
            Action::Sign { document, by, actor, params } => {
                self.sign(document, by, actor.as_deref(), params)
            }
            Action::Pay { from, details } => {
                let (from, Pay { to, amount }) = (self.id(from)?, self.read(details)?);
                let action = format!(
                    "{} pays {} to {}",
                    self.label(from),
                    format_tokens(&amount),
                    self.label(to)
                );
                let receipt = self
                    .chain
                    .send_raw(from, to, 0, Vec::new(), |message| message.value = amount)?;
                self.effect_of(action, receipt, &Shape::Unit)
            }
            Action::Network { verb, details } => self.network(verb, details).context(*verb),
            Action::Look => Ok(Effect::default()),
        }
    }

    fn message(
        &mut self,
        from: ActorID,
        to: ActorID,
        method: &str,
        params: &Value,
        value: TokenAmount,
        keep: bool,
    ) -> Result<Effect> {
        let kind = self
            .chain
            .kind_of(to)
            .with_context(|| format!("{} has no known methods", self.label(to)))?;
        let method = catalog::method(catalog::interface(kind)?, method)?;
        let params = self.saved.fill(params, &self.chain)?;
        let bytes = surety_human::encode(&method.params, &params, &self.chain).context("params")?;
        let target = format!("{}.{}", self.label(to), method.name);
        let mut action = if keep {
            format!("{} sends {target}", self.label(from))
        } else {
            format!("ask {target}")
        };
        if !value.is_zero() {
            action += &format!(" with {}", format_tokens(&value));
        }
        let mut fork = (!keep).then(|| self.chain.clone());
        let chain = fork.as_mut().unwrap_or(&mut self.chain);
        let receipt =
            chain.send_raw(from, to, method.number, bytes, |message| message.value = value)?;
        self.effect_of(action, receipt, &method.returns)
    }

    fn effect_of(&self, action: String, receipt: Receipt, returns: &Shape) -> Result<Effect> {
        let returned =
            receipt.is_ok().then(|| output::parse(returns, &receipt.data)).transpose()?;
        let events = receipt.events.iter().filter_map(|event| {
            catalog::decode_event(
                self.chain.deployment.kind_of(event.emitter)?,
                &event.event.entries,
            )
        });
        let events = events.collect();
        Ok(Effect {
            action,
            returned: returned.map(|value| (returns.clone(), value)),
            events,
            receipt: Some(receipt),
        })
    }

    fn sign(
        &self,
        document: &str,
        by: &str,
        actor: Option<&str>,
        params: &Value,
    ) -> Result<Effect> {
        let (checker, document) = catalog::document(document)?;
        let key =
            self.chain.key(self.id(by)?).with_context(|| format!("{} has no key", quote(by)))?;
        let domain = self.chain.domain(self.id(actor.unwrap_or(checker.name))?);
        let fields = self.saved.fill(params, &self.chain)?;
        let signed =
            signing::sign_json(document, &fields, &self.chain, domain, key).context("params")?;
        Ok(Effect {
            action: format!("{} signs a {}", printable(by), document.name),
            returned: Some((
                document.signed.clone(),
                to_ipld(&document.signed, &signed, &self.chain)?,
            )),
            ..Effect::default()
        })
    }

    fn network(&mut self, verb: &str, details: &Value) -> Result<Effect> {
        let mut returned = None;
        let action = match verb {
            "advance" => {
                let Advance(epochs) = self.read(details)?;
                let left = LAST_EPOCH - self.chain.epoch();
                ensure!((0..=left).contains(&epochs), "time can advance by 0 to {left} epochs");
                self.chain.advance(epochs);
                format!("time moves on by {}", format_duration(epochs))
            }
            "reward" => {
                let Reward { miner, amount } = self.read(details)?;
                self.chain.reward(miner, amount.clone())?;
                format!("{} earns {}", self.label(miner), format_tokens(&amount))
            }
            "claim" => {
                let Claim { miner, allocations } = self.read(details)?;
                returned = Some((u64::shape(), self.chain.claim(miner, &allocations)?.into()));
                format!(
                    "{} seals and claims allocations {allocations:?} in one sector",
                    self.label(miner)
                )
            }
            "seal" => {
                let Seal { miner, sector, until, notify, pieces } = self.read_seal(details)?;
                let action = format!(
                    "{} seals sector {sector} and tells {}",
                    self.label(miner),
                    self.label(notify)
                );
                let receipt =
                    Receipt::clone(&*self.chain.seal(miner, sector, until, notify, pieces)?);
                return self.effect_of(action, receipt, &SectorContentChanged::returns_shape());
            }
            "terminate" => {
                let Terminate { miner, sector } = self.read(details)?;
                self.chain.set_sector(miner, sector, SectorStatus::Dead)?;
                format!("{} terminates sector {sector}", self.label(miner))
            }
            _ => {
                ensure!(
                    self.read::<bool>(details)?,
                    "it cannot be undone, so only `true` is taken"
                );
                self.chain.end_datacap()?;
                "the network ends DataCap".into()
            }
        };
        Ok(Effect { action, returned, ..Effect::default() })
    }
}

fn free_name<'a>(chain: &Chain, name: &'a str) -> Result<&'a str> {
    if chain.id_named(name).is_some() {
        bail!(NAME_IS_TAKEN);
    }
    Ok(name)
}

fn add_account(chain: &mut Chain, name: &str, details: &Value) -> Result<()> {
    let details = if details.is_string() || details.is_number() {
        &json!({ "balance": details })
    } else {
        details
    };
    let Account { balance, key } = from_json(details, chain)?;
    let kind = match key {
        KeyType::F1 => KeyKind::Secp256k1,
        KeyType::F3 => KeyKind::Bls,
        KeyType::F410 => KeyKind::Delegated,
    };
    chain.try_account(free_name(chain, name)?, kind, balance).map(drop)
}
