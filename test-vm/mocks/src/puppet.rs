//! An actor that does as a test tells it: a third-party registry, a contract that holds a role, or
//! a recipient that misbehaves.

use fvm_ipld_encoding::CBOR;
use fvm_ipld_encoding::ipld_block::IpldBlock;
use fvm_sdk::{message, send, sself, vm};
use fvm_shared::sys::SendFlags;
use surety_api::{ActorID, Address, Bytes, ExitCode, Method, TokenAmount, Zero, method, wire};
use surety_runtime::store;

/// A message for the puppet to send.
#[wire]
pub struct Call {
    /// The receiver.
    pub to: ActorID,
    /// The method's number.
    pub method: u64,
    /// Its params.
    pub params: Bytes,
    /// The FIL to send.
    pub value: TokenAmount,
}

impl Call {
    /// A typed call without value.
    pub fn of<M: Method>(to: ActorID, params: &M) -> Self {
        Self {
            to,
            method: M::NUMBER,
            params: Bytes(wire::encode_payload(params)),
            value: TokenAmount::zero(),
        }
    }
}

/// What the puppet does on any method but [`Forward`]. This is its whole state.
#[wire]
pub enum Behaviour {
    /// Succeeds with these bytes.
    Answer(Bytes),
    /// Aborts with this exit code.
    Fail(u32),
    /// Loops until its gas is gone.
    BurnGas,
    /// Makes a call, ignores how that went, and succeeds.
    CallBack {
        /// The call.
        call: Call,
        /// What it then returns.
        answer: Bytes,
    },
    /// Passes some methods on to another actor, and forbids the rest.
    Filter {
        /// The other actor.
        to: ActorID,
        /// The methods that pass.
        methods: Vec<u64>,
    },
}

/// Has the puppet send a message, and end as that message does.
#[method(anyone, payable)]
pub struct Forward(pub Call);

/// Handles any method.
pub fn invoke_any(params: u32) -> u32 {
    let params =
        message::params_raw(params).ok().flatten().map(|block| block.data).unwrap_or_default();
    let method = message::method_number();
    let (code, data) = if method == Forward::NUMBER {
        perform(wire::decode(&params).expect("the params are a call"))
    } else {
        let state = store::read(&sself::root().expect("it has a root")).expect("it has a state");
        behave(wire::decode(&state).expect("its state is a behaviour"), method, params)
    };
    vm::exit(code.value(), block(data), None)
}

fn behave(behaviour: Behaviour, method: u64, params: Vec<u8>) -> (ExitCode, Vec<u8>) {
    match behaviour {
        Behaviour::Answer(answer) => (ExitCode::OK, answer.0),
        Behaviour::Fail(code) => (ExitCode::new(code), Vec::new()),
        Behaviour::BurnGas => loop {
            fvm_sdk::gas::charge("burn", 100_000_000);
        },
        Behaviour::CallBack { call, answer } => {
            perform(call);
            (ExitCode::OK, answer.0)
        }
        Behaviour::Filter { to, methods } if methods.contains(&method) => {
            perform(Call { to, method, params: Bytes(params), value: TokenAmount::zero() })
        }
        Behaviour::Filter { .. } => (crate::FORBIDDEN, Vec::new()),
    }
}

fn perform(Call { to, method, params, value }: Call) -> (ExitCode, Vec<u8>) {
    match send::send(&Address::new_id(to), method, block(params.0), value, None, SendFlags::empty())
    {
        Ok(reply) if reply.exit_code.is_success() || !reply.exit_code.is_system_error() => {
            (reply.exit_code, reply.return_data.map(|block| block.data).unwrap_or_default())
        }
        _ => (ExitCode::USR_UNSPECIFIED, Vec::new()),
    }
}

fn block(data: Vec<u8>) -> Option<IpldBlock> {
    (!data.is_empty()).then_some(IpldBlock { codec: CBOR, data })
}
