//! Calls to other actors. None that can change anything leaves while state is uncommitted.

use fvm_ipld_encoding::CBOR;
use fvm_ipld_encoding::ipld_block::IpldBlock;
use fvm_shared::METHOD_SEND;
use fvm_shared::error::ErrorNumber;
use fvm_shared::sys::SendFlags;
use surety_api::{
    Abort, ActorID, Address, Error, ExitCode, Method, Result, TokenAmount, Zero, wire,
};

use crate::{ActorState, Context};

/// A call that did not give an answer. `?` turns it into our own abort.
#[derive(Debug)]
pub struct CallFailure {
    /// The callee's exit code and data. The code is zero if it succeeded without an answer.
    pub abort: Abort,
    to: Box<Address>,
    method: &'static str,
}

impl From<CallFailure> for Abort {
    fn from(CallFailure { abort, to, method }: CallFailure) -> Self {
        let (code, actor, method) = (abort.exit_code, *to, method.into());
        if code.is_success() {
            return Error::NoAnswer { actor, method }.into();
        }
        let ours = Abort::from(Error::CallFailed { actor, method, exit_code: code.value() });
        match abort.name() {
            // An actor may not exit with a system code.
            _ if code.is_system_error() => ours,
            // Another of our actors has named the cause, which says more than we could.
            Some(_) => abort,
            None => Abort { exit_code: code, ..ours },
        }
    }
}

/// A message to another actor.
pub(crate) struct Outgoing {
    to: Address,
    name: &'static str,
    number: u64,
    params: Vec<u8>,
    value: TokenAmount,
}

impl Outgoing {
    fn of<M: Method>(to: ActorID, params: &M, value: TokenAmount) -> Self {
        let params = wire::encode_payload(params);
        Self { to: Address::new_id(to), name: M::NAME, number: M::NUMBER, params, value }
    }

    pub(crate) fn send(self, gas: Option<u64>, flags: SendFlags) -> Result<Vec<u8>, CallFailure> {
        let Self { to, name, number, params, value } = self;
        let params = (!params.is_empty()).then_some(IpldBlock { codec: CBOR, data: params });
        let (exit_code, data) = match fvm_sdk::send::send(&to, number, params, value, gas, flags) {
            Ok(reply) => (reply.exit_code, reply.return_data.map(|block| block.data)),
            Err(ErrorNumber::NotFound) => (ExitCode::SYS_INVALID_RECEIVER, None),
            Err(ErrorNumber::InsufficientFunds) => (ExitCode::SYS_INSUFFICIENT_FUNDS, None),
            Err(ErrorNumber::ReadOnly) => (ExitCode::USR_READ_ONLY, None),
            Err(_) => (ExitCode::SYS_ASSERTION_FAILED, None),
        };
        let data = data.unwrap_or_default();
        if exit_code.is_success() {
            return Ok(data);
        }
        Err(CallFailure { abort: Abort { exit_code, data }, to: to.into(), method: name })
    }
}

fn ask<M: Method>(call: Outgoing, gas: Option<u64>, flags: SendFlags) -> Answer<M> {
    let to = call.to;
    let data = call.send(gas, flags)?;
    wire::decode_payload(&data).map_err(|_| CallFailure {
        abort: Abort { exit_code: ExitCode::OK, data },
        to: to.into(),
        method: M::NAME,
    })
}

type Answer<M> = Result<<M as Method>::Returns, CallFailure>;

impl Context {
    /// Asks an actor that we trust, read-only.
    pub fn query<M: Method>(&self, to: ActorID, params: &M) -> Answer<M> {
        ask::<M>(Outgoing::of(to, params, TokenAmount::zero()), None, SendFlags::READ_ONLY)
    }

    /// Asks an actor that we do not trust: read-only, and with at most `gas`.
    ///
    /// If the message has less than `gas` left and the callee uses it up, the whole message runs
    /// out of gas. So a sender cannot make the callee fail by choosing a low limit.
    pub fn query_capped<M: Method>(&self, to: ActorID, params: &M, gas: u64) -> Answer<M> {
        ask::<M>(Outgoing::of(to, params, TokenAmount::zero()), Some(gas), SendFlags::READ_ONLY)
    }

    /// Commits the state, calls an actor, and reads the state again if the callee changed it.
    ///
    /// A commit costs a write of the root, so where the order is free, call first and change
    /// afterwards. Copies taken from the state before the call may be stale after it.
    pub fn call<S: ActorState, M: Method>(
        &self,
        state: &mut S,
        to: ActorID,
        params: &M,
    ) -> Result<M::Returns> {
        Ok(self.try_call(state, to, params, TokenAmount::zero())??)
    }

    /// As [`Self::call`], with FIL, and leaving the callee's failure to the handler.
    pub fn try_call<S: ActorState, M: Method>(
        &self,
        state: &mut S,
        to: ActorID,
        params: &M,
        value: TokenAmount,
    ) -> Result<Answer<M>> {
        self.commit(state)?;
        let answer = ask::<M>(Outgoing::of(to, params, value), None, SendFlags::empty());
        self.refresh(state)?;
        Ok(answer)
    }

    /// Calls an actor once the handler has returned and its state is committed. If the call
    /// fails, the whole message does.
    pub fn call_after_commit<M: Method>(&self, to: ActorID, params: &M, value: TokenAmount) {
        self.deferred.borrow_mut().push(Outgoing::of(to, params, value));
    }

    /// Pays with method 0, which runs none of the recipient's code, once the state is committed.
    pub fn pay_after_commit(&self, to: Address, value: TokenAmount) {
        if !value.is_zero() {
            let payment = Outgoing { to, name: "Send", number: METHOD_SEND, params: vec![], value };
            self.deferred.borrow_mut().push(payment);
        }
    }
}
