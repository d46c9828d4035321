//! Running one message after another on the same FVM, as a node does within a tipset.

use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use cid::Cid;
use fvm::executor::{ApplyKind, ApplyRet, DefaultExecutor, Executor};
use fvm::machine::Machine as _;
use fvm_shared::ActorID;
use fvm_shared::message::Message;
use fvm_shared::state::ActorState;

use crate::Machine;
use crate::externs::Predictable;
use crate::machine::{Kernel, size_on_chain};
use crate::tree::SYSTEM;

/// Gives the results of [`Machine`]'s own methods, without decoding the state tree for each.
///
/// It keeps the FVM of the last call, and makes another when it is given a machine that has moved.
#[derive(Default)]
pub struct Session(Mutex<Option<Box<Running>>>);

struct Running {
    at: Machine,
    executor: DefaultExecutor<Kernel>,
}

/// An FVM cannot be copied, so a clone starts without one.
impl Clone for Session {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Running {
    fn has_state_of(&self, machine: &Machine) -> bool {
        self.at.root == machine.root && self.at.blocks.is(&machine.blocks)
    }

    fn stands_at(&self, machine: &Machine) -> bool {
        let Machine { epoch, network, tracing, .. } = &self.at;
        self.has_state_of(machine)
            && (epoch, network, tracing) == (&machine.epoch, &machine.network, &machine.tracing)
    }

    fn execute(&mut self, message: Message, kind: ApplyKind) -> Result<ApplyRet> {
        let size = size_on_chain(&message)?;
        self.executor.execute_message(message, kind, size)
    }
}

impl Session {
    /// As [`Machine::apply`].
    pub fn apply(
        &self,
        machine: &mut Machine,
        message: Message,
        kind: ApplyKind,
    ) -> Result<ApplyRet> {
        let mut running = self.take(machine)?;
        let result = running.execute(message, kind)?;
        machine.root = Executor::flush(&mut running.executor)?;
        running.at.root = machine.root;
        *self.kept() = Some(running);
        Ok(result)
    }

    /// What a message would come to. Nothing is changed.
    pub fn dry_run(
        &self,
        machine: &Machine,
        message: Message,
        kind: ApplyKind,
    ) -> Result<ApplyRet> {
        let mut running = self.take(machine)?;
        running.executor.state_tree_mut().begin_transaction();
        let result = running.execute(message, kind)?;
        running.executor.state_tree_mut().end_transaction(true)?;
        *self.kept() = Some(running);
        Ok(result)
    }

    /// As [`Machine::actor`].
    pub fn actor(&self, machine: &Machine, id: ActorID) -> Result<ActorState> {
        match self.kept().as_ref().filter(|running| running.has_state_of(machine)) {
            Some(running) => {
                let actor = running.executor.state_tree().get_actor(id)?;
                actor.with_context(|| format!("there is no actor f0{id}"))
            }
            None => machine.actor(id),
        }
    }

    /// As [`Machine::builtin_codes`].
    pub fn builtin_codes(&self, machine: &Machine) -> Result<Vec<(String, Cid)>> {
        machine.manifest_of(&self.actor(machine, SYSTEM)?)
    }

    /// The root that the state would have with another entry for one actor. Nothing is changed.
    pub fn root_with(&self, machine: &Machine, id: ActorID, other: ActorState) -> Result<Cid> {
        let (actual, mut running) = (self.actor(machine, id)?, self.take(machine)?);
        running.executor.state_tree_mut().set_actor(id, other);
        let root = Executor::flush(&mut running.executor)?;
        running.executor.state_tree_mut().set_actor(id, actual);
        *self.kept() = Some(running);
        Ok(root)
    }

    /// Whoever takes the FVM puts it back only on success, since a failure can leave it broken.
    fn take(&self, machine: &Machine) -> Result<Box<Running>> {
        let kept = self.kept().take();
        match kept.filter(|running| running.stands_at(machine)) {
            Some(running) => Ok(running),
            None => {
                let executor = machine.executor(Predictable::default())?;
                Ok(Box::new(Running { at: machine.clone(), executor }))
            }
        }
    }

    fn kept(&self) -> MutexGuard<'_, Option<Box<Running>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
