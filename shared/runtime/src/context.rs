//! What a handler can see and do.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use fvm_sdk as sdk;
use fvm_shared::error::ErrorNumber;
use fvm_shared::event::ActorEvent;
use surety_api::signing::Domain;
use surety_api::{
    Abort, Access, ActorID, Address, ChainEpoch, Cid, Error, Events, Result, TokenAmount, ensure,
};

use crate::calls::Outgoing;
use crate::signatures::PublicKey;
use crate::{ActorState, dispatch, state, store};

/// The message being handled, and the chain around it.
pub struct Context {
    access: Access,
    caller_checked: Cell<bool>,
    /// The root as the FVM has it, to tell whether there is anything to write or to read again.
    committed: RefCell<(Cid, Vec<u8>)>,
    pub(crate) deferred: RefCell<Vec<Outgoing>>,
    /// The keys found to be their signers', so that a batch hashes and resolves each one once.
    pub(crate) known_keys: RefCell<BTreeMap<Address, PublicKey>>,
}

impl Context {
    pub(crate) fn new(access: Access) -> Self {
        Self {
            access,
            caller_checked: Cell::new(false),
            committed: RefCell::default(),
            deferred: RefCell::default(),
            known_keys: RefCell::default(),
        }
    }

    /// The immediate sender.
    pub fn caller(&self) -> ActorID {
        sdk::message::caller()
    }

    /// The account that signed the outermost message and pays for its gas.
    pub fn origin(&self) -> ActorID {
        sdk::message::origin()
    }

    /// This actor.
    pub fn id(&self) -> ActorID {
        sdk::message::receiver()
    }

    /// The FIL sent with the message, which is already part of the balance.
    pub fn value(&self) -> TokenAmount {
        sdk::message::value_received()
    }

    /// This actor's balance, before any payment that waits for the commit.
    pub fn balance(&self) -> TokenAmount {
        sdk::sself::current_balance()
    }

    /// Another actor's balance, if it exists.
    pub fn balance_of(&self, actor: ActorID) -> Option<TokenAmount> {
        sdk::actor::balance_of(actor)
    }

    /// The current height.
    pub fn epoch(&self) -> ChainEpoch {
        sdk::network::curr_epoch()
    }

    /// The tipset's time in Unix seconds.
    pub fn timestamp(&self) -> u64 {
        sdk::network::tipset_timestamp()
    }

    /// What signatures for this actor are bound to.
    pub fn domain(&self) -> Domain {
        Domain { chain_id: sdk::network::chain_id().into(), actor: self.id() }
    }

    /// The ID behind an address. An ID address is taken at its word.
    pub fn resolve(&self, address: &Address) -> Result<ActorID> {
        Ok(self.try_resolve(address).ok_or(Error::UnknownAddress { address: *address })?)
    }

    /// As [`Self::resolve`], where an unknown address is no error.
    pub fn try_resolve(&self, address: &Address) -> Option<ActorID> {
        sdk::actor::resolve_address(address)
    }

    /// An actor's code, if the actor exists.
    pub fn code_of(&self, actor: ActorID) -> Option<Cid> {
        sdk::actor::get_actor_code_cid(&Address::new_id(actor))
    }

    /// An actor's position in the network's manifest, if it is listed there. That does not make it
    /// built in: a network may list Surety's actors too, after the others.
    pub fn builtin_type(&self, actor: ActorID) -> Option<i32> {
        sdk::actor::get_builtin_actor_type(&self.code_of(actor)?)
    }

    /// The caller check of a method declared with `caller = "..."`, whose words name the error.
    pub fn authorize(&self, allowed: bool) -> Result<()> {
        self.authorize_or(allowed, || Error::WrongCaller {
            caller: self.caller(),
            allowed: self.access.to_string(),
        })
    }

    /// As [`Self::authorize`], with an error that says more.
    pub fn authorize_or<E: Into<Abort>>(
        &self,
        allowed: bool,
        error: impl FnOnce() -> E,
    ) -> Result<()> {
        self.caller_checked.set(true);
        ensure!(allowed, error());
        Ok(())
    }

    pub(crate) fn forgot_caller_check(&self) -> bool {
        matches!(self.access, Access::Checked(_)) && !self.caller_checked.get()
    }

    /// Emits an event. The FVM discards it if the message aborts.
    pub fn emit(&self, event: impl Events) {
        match sdk::event::emit_event(&ActorEvent { entries: event.entries() }) {
            Ok(()) => {}
            Err(ErrorNumber::ReadOnly) => dispatch::exit(Error::ReadOnly.into()),
            Err(cause) => dispatch::exit(Error::internal(cause).into()),
        }
    }

    pub(crate) fn root(&self) -> Result<Cid> {
        Ok(sdk::sself::root().map_err(Error::internal)?)
    }

    pub(crate) fn load<S: ActorState>(&self, root: Cid) -> Result<S> {
        let block = store::read(&root)?;
        let state = state::decode(&block)?;
        self.committed.replace((root, block));
        Ok(state)
    }

    /// Writes the state, unless it is as it was.
    pub(crate) fn commit<S: ActorState>(&self, state: &S) -> Result<()> {
        let block = state::encode(state)?;
        if block != self.committed.borrow().1 {
            ensure!(!sdk::vm::read_only(), Error::ReadOnly);
            let root = store::write(&block)?;
            sdk::sself::set_root(&root).map_err(Error::internal)?;
            self.committed.replace((root, block));
        }
        Ok(())
    }

    /// Reads the state again if a callee called back and changed it.
    pub(crate) fn refresh<S: ActorState>(&self, state: &mut S) -> Result<()> {
        let root = self.root()?;
        if root != self.committed.borrow().0 {
            *state = self.load(root)?;
        }
        Ok(())
    }
}
