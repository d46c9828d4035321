//! A chain with named accounts, typed calls and a clock.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use surety_api::builtin::{BURN, DATACAP, SYSTEM, VERIFREG};
use surety_api::signing::Domain;
use surety_api::{
    ActorID, Address, ChainEpoch, Cid, Document, Epochs, Method, Signed, TokenAmount, evm, wire,
};
use surety_bundle::signing::sign_payload;
use surety_bundle::{Bundle, Config, Deployment, Market, check};
use surety_human::Names;
use surety_human::text::by_name;
use surety_machine::{ApplyKind, Blocks, Key, KeyKind, Machine, Message, Network, Session};
use surety_runtime::store::with_blocks;
use surety_runtime::{ActorState, state};

use crate::audits::{Audits, assert_none};
use crate::genesis::TREASURY;
use crate::miners::Allocation;
use crate::soak::Watch;
use crate::{Builtins, Outcome, Receipt};

const WELL_KNOWN: [(&str, ActorID); 3] =
    [("burn", BURN), ("verifreg", VERIFREG), ("datacap", DATACAP)];

/// Whole FIL.
pub fn fil(amount: i64) -> TokenAmount {
    TokenAmount::from_whole(amount)
}

/// An explicit message as it ran, from which a test vector can be made.
#[derive(Clone)]
pub struct Applied {
    /// The chain before it.
    pub before: Machine,
    /// The message.
    pub message: Message,
    /// Its result.
    pub receipt: Receipt,
    /// The state root after it.
    pub after: Cid,
}

/// A chain for tests. A clone is a fork.
///
/// The typed verbs panic where a test should fail: if the FVM itself does, or an invariant breaks.
#[derive(Clone)]
pub struct Chain {
    /// The FVM and its state.
    pub machine: Machine,
    /// Where our actors are.
    pub deployment: Deployment,
    /// Whether every invariant is checked after each typed message. Turn it off to build large states.
    pub checks_invariants: bool,
    /// Every explicit message from now on, if this is set.
    pub journal: Option<Vec<Applied>>,
    names: BTreeMap<String, ActorID>,
    keys: BTreeMap<ActorID, Key>,
    pub(crate) allocations: BTreeMap<u64, Allocation>,
    pub(crate) session: Session,
    pub(crate) audits: Audits,
    /// Set during an episode of a soak.
    pub(crate) watch: Option<Watch>,
}

/// Setting up.
impl Chain {
    /// A chain with these markets at their default settings. `admin` holds every role.
    pub fn with(markets: &[Market]) -> Self {
        Self::configured(&Config::of(markets))
    }

    /// A chain with these settings.
    pub fn configured(config: &Config) -> Self {
        let mut chain = Self::empty();
        chain.install(config).expect("the markets install");
        chain
    }

    /// A chain with no market yet, for a config that names accounts.
    pub fn empty() -> Self {
        Self::genesis(&Builtins::from_env(), Blocks::default(), Network::default())
            .expect("genesis builds")
    }

    /// Carries on from a state. Accounts get their names and keys back by being asked for again.
    pub fn resume(machine: Machine, deployment: Deployment) -> Self {
        Self {
            machine,
            deployment,
            checks_invariants: true,
            journal: None,
            names: WELL_KNOWN.into_iter().map(|(name, id)| (name.into(), id)).collect(),
            keys: BTreeMap::new(),
            allocations: BTreeMap::new(),
            session: Session::default(),
            audits: Audits::default(),
            watch: None,
        }
    }

    /// Installs markets from the embedded bundle.
    pub fn install(&mut self, config: &Config) -> Result<()> {
        let mut config = config.clone();
        config.admin.get_or_insert(Self::key_named("admin").address());
        config.root_key.get_or_insert(Self::key_named("root").address());
        self.deployment = surety_bundle::install(&mut self.machine, Bundle::embedded(), &config)?;
        Ok(())
    }

    pub(crate) fn key_named(name: &str) -> Key {
        Key::for_testing(KeyKind::Secp256k1, name)
    }

    /// What [`Self::account`] starts with.
    pub fn default_balance() -> TokenAmount {
        fil(1_000_000)
    }

    /// The f1 account with this name, created and funded if it is new.
    pub fn account(&mut self, name: &str) -> ActorID {
        self.account_of(KeyKind::Secp256k1, name)
    }

    /// As [`Self::account`], with any kind of key.
    pub fn account_of(&mut self, kind: KeyKind, name: &str) -> ActorID {
        self.try_account(name, kind, Self::default_balance()).expect("the account is created")
    }

    /// As [`Self::account_of`], with any balance.
    pub fn try_account(
        &mut self,
        name: &str,
        kind: KeyKind,
        balance: TokenAmount,
    ) -> Result<ActorID> {
        self.import(name, Key::for_testing(kind, name), balance)
    }

    /// Names the account of a key, creating it with this balance if it is new.
    pub fn import(&mut self, name: &str, key: Key, balance: TokenAmount) -> Result<ActorID> {
        let id = match self.machine.resolve(&key.address())? {
            Some(id) => id,
            None => self.fund(key.address(), balance)?,
        };
        self.keys.insert(id, key);
        self.name(name, id);
        Ok(id)
    }

    /// Pays new FIL to an address, creating its account if need be.
    pub fn fund(&mut self, to: Address, amount: TokenAmount) -> Result<ActorID> {
        let payment = self.machine.message(Address::new_id(TREASURY), to, 0, Vec::new());
        let result = self.session.apply(
            &mut self.machine,
            Message { value: amount, ..payment },
            ApplyKind::Implicit,
        )?;
        let code = result.msg_receipt.exit_code;
        ensure!(
            code.is_success(),
            "cannot fund {to}: {}",
            surety_human::receipts::describe_exit_code(code)
        );
        let id = to.id().map_or_else(|_| self.machine.resolve(&to), |id| Ok(Some(id)))?;
        id.context("a funded address has an ID")
    }

    /// Gives an actor a name.
    pub fn name(&mut self, name: &str, id: ActorID) {
        self.names.insert(name.into(), id);
    }
}

/// Looking.
impl Chain {
    /// One of our actors, or anything else that has a name.
    #[track_caller]
    pub fn actor(&self, name: &str) -> ActorID {
        self.id_named(name).unwrap_or_else(|| panic!("nothing is named {name}"))
    }

    /// The ID that has this name, if one has.
    pub fn id_named(&self, name: &str) -> Option<ActorID> {
        self.names.get(name).copied().or_else(|| self.deployment.id(name))
    }

    /// Everything that has a name, in order of ID.
    pub fn named(&self) -> Vec<(String, ActorID)> {
        let singletons = self
            .deployment
            .actors
            .keys()
            .filter_map(|name| Some((name.clone(), self.deployment.id(name)?)));
        let mut all: Vec<_> = self.names.clone().into_iter().chain(singletons).collect();
        all.sort_by_key(|(_, id)| *id);
        all
    }

    /// The account that holds every role by default.
    pub fn admin(&self) -> ActorID {
        self.actor("admin")
    }

    /// An account's key.
    pub fn key(&self, account: ActorID) -> Option<&Key> {
        self.keys.get(&account)
    }

    /// The current height.
    pub fn epoch(&self) -> ChainEpoch {
        self.machine.epoch
    }

    /// An actor's entry in the state tree.
    pub fn entry(&self, actor: ActorID) -> surety_machine::ActorState {
        self.session.actor(&self.machine, actor).expect("the actor exists")
    }

    /// An actor's FIL.
    pub fn balance(&self, actor: ActorID) -> TokenAmount {
        self.entry(actor).balance
    }

    /// Which interface in the catalog an actor has.
    pub fn kind_of(&self, actor: ActorID) -> Option<&str> {
        let is_miner = || {
            let code = self.session.actor(&self.machine, actor).ok()?.code;
            (code == self.miner_code().ok()??).then_some("storageminer")
        };
        match actor {
            VERIFREG => Some("verifiedregistry"),
            DATACAP => Some("datacap"),
            _ => self.deployment.kind_of(actor).or_else(is_miner),
        }
    }

    /// Looks into an actor's state, for what no query shows.
    pub fn inspect<S: ActorState, T>(&self, actor: ActorID, look: impl FnOnce(S) -> T) -> T {
        let head = self.entry(actor).state;
        let root = self.machine.blocks.read(&head).expect("its state is stored");
        with_blocks(self.machine.blocks.clone(), || {
            look(state::decode(&root).expect("its state is an S"))
        })
    }

    /// Every violated invariant.
    pub fn violations(&self) -> Result<Vec<String>> {
        check::violations(&self.machine, &self.deployment)
    }

    /// Fails the test if any invariant is violated.
    #[track_caller]
    pub fn assert_invariants(&self) {
        assert_none(self.violations());
    }

    /// What signatures for an actor are bound to.
    pub fn domain(&self, actor: ActorID) -> Domain {
        Domain { chain_id: self.machine.network.chain_id, actor }
    }
}

/// Acting.
impl Chain {
    /// Lets time pass, with no messages.
    pub fn advance(&mut self, epochs: Epochs) {
        self.machine.epoch += epochs;
    }

    /// Lets time pass until this height.
    #[track_caller]
    pub fn advance_to(&mut self, epoch: ChainEpoch) {
        assert!(epoch >= self.epoch(), "epoch {epoch} has passed");
        self.machine.epoch = epoch;
    }

    /// Sends a method.
    #[track_caller]
    pub fn send<M: Method>(&mut self, from: ActorID, to: ActorID, params: M) -> Outcome<M> {
        self.send_with(from, to, params, |_| {})
    }

    /// Sends a method with FIL.
    #[track_caller]
    pub fn send_value<M: Method>(
        &mut self,
        from: ActorID,
        to: ActorID,
        params: M,
        value: TokenAmount,
    ) -> Outcome<M> {
        self.send_with(from, to, params, |message| message.value = value)
    }

    /// Sends a method in a message that the test adjusts: its gas limit, say.
    #[track_caller]
    pub fn send_with<M: Method>(
        &mut self,
        from: ActorID,
        to: ActorID,
        params: M,
        adjust: impl FnOnce(&mut Message),
    ) -> Outcome<M> {
        let call = evm::Call::of(&params);
        let receipt = match self.watch {
            Some(_) => self.send_watched((from, to), M::NAME, call, adjust),
            None => self.send_raw(from, to, call.method, call.params, adjust),
        };
        Outcome::new(self.checked(receipt))
    }

    /// Pays FIL with method 0, which runs no code.
    #[track_caller]
    pub fn pay(&mut self, from: ActorID, to: ActorID, amount: TokenAmount) {
        let receipt = self.send_raw(from, to, 0, Vec::new(), |message| message.value = amount);
        assert!(self.checked(receipt).is_ok(), "the payment failed");
    }

    /// What a method returns. It must succeed, and the chain is not changed.
    #[track_caller]
    pub fn query<M: Method>(&self, to: ActorID, params: M) -> M::Returns {
        self.try_query(to, params).ok()
    }

    /// As [`Self::query`], where it may fail.
    pub fn try_query<M: Method>(&self, to: ActorID, params: M) -> Outcome<M> {
        let receipt = self.dry_run(to, M::NUMBER, wire::encode_payload(&params));
        Outcome::new(receipt.expect("the FVM runs"))
    }

    pub(crate) fn dry_run(&self, to: ActorID, method: u64, params: Vec<u8>) -> Result<Receipt> {
        let [from, to] = [SYSTEM, to].map(Address::new_id);
        let message = self.machine.message(from, to, method, params);
        Ok(self.session.dry_run(&self.machine, message, ApplyKind::Implicit)?.into())
    }

    /// Signs a document for an actor on this chain.
    pub fn sign<D: Document>(&self, signer: ActorID, actor: ActorID, message: D) -> Signed<D> {
        self.sign_for(signer, self.domain(actor), message)
    }

    /// Signs a document for any chain and actor.
    pub fn sign_for<D: Document>(&self, signer: ActorID, domain: Domain, message: D) -> Signed<D> {
        let key = self.key(signer).expect("the signer is a named account");
        let signature =
            sign_payload(key, &message.payload(domain)).expect("this kind of key can sign it");
        Signed { message, signer: key.address(), signature }
    }

    /// Sends any bytes. From a named account the message is explicit, as a user's would be; from
    /// any other actor it is implicit. Invariants are not checked.
    pub fn send_raw(
        &mut self,
        from: ActorID,
        to: ActorID,
        method: u64,
        params: Vec<u8>,
        adjust: impl FnOnce(&mut Message),
    ) -> Result<Receipt> {
        let key = self.key(from).map(Key::address);
        let sender = key.unwrap_or(Address::new_id(from));
        let mut message = self.machine.message(sender, Address::new_id(to), method, params);
        message.sequence = self.session.actor(&self.machine, from)?.sequence;
        adjust(&mut message);
        self.apply(message, if key.is_some() { ApplyKind::Explicit } else { ApplyKind::Implicit })
    }

    /// Runs a message as it is.
    pub fn apply(&mut self, message: Message, kind: ApplyKind) -> Result<Receipt> {
        let before = self.machine.clone();
        let receipt =
            Receipt::from(self.session.apply(&mut self.machine, message.clone(), kind)?);
        self.observe(&receipt.events);
        if let (Some(journal), ApplyKind::Explicit) = (&mut self.journal, kind) {
            journal.push(Applied {
                before,
                message,
                receipt: receipt.clone(),
                after: self.machine.root,
            });
        }
        Ok(receipt)
    }

    #[track_caller]
    pub(crate) fn checked(&mut self, receipt: Result<Receipt>) -> Receipt {
        let receipt = receipt.expect("the FVM runs");
        if self.checks_invariants && receipt.exit_code.is_success() {
            self.audit_changes();
        }
        receipt
    }
}

impl Names for Chain {
    fn address_named(&self, name: &str) -> Option<Address> {
        self.id_named(name).or_else(|| by_name(&self.names, name).copied()).map(Address::new_id)
    }

    fn id_of(&self, address: &Address) -> Option<ActorID> {
        self.machine.resolve(address).ok()?
    }

    fn name_of(&self, id: ActorID) -> Option<String> {
        let named = self.names.iter().find(|(_, named)| **named == id);
        named.map(|(name, _)| name.clone()).or_else(|| self.deployment.name_of(id))
    }

    fn now(&self) -> Option<ChainEpoch> {
        Some(self.epoch())
    }
}
