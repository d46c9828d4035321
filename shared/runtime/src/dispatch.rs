//! From a message to its handler, and from the handler's result to the receipt.

use fvm_ipld_encoding::ipld_block::IpldBlock;
use fvm_ipld_encoding::{CBOR, DAG_CBOR};
use fvm_sdk::{self as sdk, NO_DATA_BLOCK_ID};
use fvm_shared::sys::SendFlags;
use surety_api::builtin::{INIT, SYSTEM};
use surety_api::method::MAX_PARAMS_BYTES;
use surety_api::{Abort, Access, Error, Interface, Method, Result, ensure, wire};

use crate::roles::{self, HasRoles};
use crate::{ActorState, Context, ethereum, store};

/// What the FVM gives a new actor as its state: an empty CBOR list.
const UNCONSTRUCTED: &[u8] = &[0x80];

/// Decoding errors quote their input, and the sender pays for every byte returned.
const MAX_CAUSE_CHARS: usize = 120;

/// A function that serves method `M`. `Kind` tells those that take `&S` from those that change it.
pub trait Handler<S, M: Method, Kind> {
    /// Whether the state has to be committed afterwards.
    const WRITES: bool;

    /// Runs the function.
    fn run(self, ctx: &Context, state: &mut S, params: M) -> Result<M::Returns>;
}

/// The kind of a handler that takes `&State`.
pub enum Reads {}

/// The kind of a handler that takes `&mut State`.
pub enum Writes {}

impl<S, M: Method, F: Fn(&Context, &S, M) -> Result<M::Returns>> Handler<S, M, Reads> for F {
    const WRITES: bool = false;

    fn run(self, ctx: &Context, state: &mut S, params: M) -> Result<M::Returns> {
        self(ctx, state, params)
    }
}

impl<S, M: Method, F: Fn(&Context, &mut S, M) -> Result<M::Returns>> Handler<S, M, Writes> for F {
    const WRITES: bool = true;

    fn run(self, ctx: &Context, state: &mut S, params: M) -> Result<M::Returns> {
        const { assert!(!matches!(M::ACCESS, Access::Query), "a query's handler takes &State") };
        self(ctx, state, params)
    }
}

/// Something that is told an actor's handlers: the dispatcher, or a description being gathered.
pub trait Table<S> {
    /// Lists the constructor.
    fn constructor<M: Method>(&mut self, construct: impl Fn(&Context, M) -> Result<S>);
    /// Lists a method.
    fn method<M: Method, Kind>(&mut self, handler: impl Handler<S, M, Kind>);
}

#[doc(hidden)]
pub fn list_role_methods<S: ActorState + HasRoles>(table: &mut impl Table<S>) {
    table.method(roles::grant_role::<S>);
    table.method(roles::revoke_role::<S>);
    table.method(roles::renounce_role::<S>);
    table.method(roles::has_role::<S>);
}

impl<S> Table<S> for Interface {
    fn constructor<M: Method>(&mut self, _: impl Fn(&Context, M) -> Result<S>) {
        *self = std::mem::take(self).with_method::<M>();
    }

    fn method<M: Method, Kind>(&mut self, _: impl Handler<S, M, Kind>) {
        *self = std::mem::take(self).with_method::<M>();
        if M::NUMBER == surety_api::roles::GrantRole::NUMBER {
            *self = std::mem::take(self).with_events::<surety_api::roles::Event>();
        }
    }
}

/// Runs the one handler whose method number is the message's.
pub struct Dispatcher {
    number: u64,
    params: u32,
    outcome: Option<Result<Vec<u8>>>,
}

impl Dispatcher {
    /// Starts on the current message.
    pub fn new(params: u32) -> Self {
        sdk::vm::set_panic_handler();
        let (number, params) = if ethereum::is_entry() {
            ethereum::open(params).unwrap_or_else(|abort| exit(abort))
        } else {
            (sdk::message::method_number(), params)
        };
        Self { number, params, outcome: None }
    }

    /// Returns the block id of the return value, or aborts.
    pub fn finish(self) -> u32 {
        let unknown = || Err(Error::UnknownMethod { number: self.number }.into());
        let data = match self.outcome.unwrap_or_else(unknown) {
            Ok(data) if ethereum::is_entry() => ethereum::answer(&data),
            Ok(data) if data.is_empty() => return NO_DATA_BLOCK_ID,
            Ok(data) => data,
            Err(abort) => exit(abort),
        };
        sdk::ipld::put_block(CBOR, &data)
            .unwrap_or_else(|cause| exit(Error::internal(cause).into()))
    }

    fn read_params<M: Method>(&self, ctx: &Context) -> Result<M> {
        let value = ctx.value();
        ensure!(M::PAYABLE || value.is_zero(), Error::NotPayable { value });
        let bytes = params_bytes(self.params)?;
        let params: M =
            wire::decode_payload(&bytes).map_err(|cause| malformed(&cause.description))?;
        params.check("params")?;
        Ok(params)
    }

    fn construct<S: ActorState, M: Method>(
        &self,
        construct: impl Fn(&Context, M) -> Result<S>,
    ) -> Result<Vec<u8>> {
        let ctx = Context::new(Access::Constructor);
        ctx.authorize([SYSTEM, INIT].contains(&ctx.caller()))?;
        ensure!(store::read(&ctx.root()?)? == UNCONSTRUCTED, Error::AlreadyConstructed);
        ctx.commit(&construct(&ctx, self.read_params(&ctx)?)?)?;
        conclude(&ctx)?;
        Ok(Vec::new())
    }

    // Not inlined, so that a message pays for no other handler's stack frame.
    #[inline(never)]
    fn handle<S, M, Kind, H>(&self, handler: H) -> Result<Vec<u8>>
    where
        S: ActorState,
        M: Method,
        H: Handler<S, M, Kind>,
    {
        let ctx = Context::new(M::ACCESS);
        let params = self.read_params(&ctx)?;
        let mut state: S = ctx.load(ctx.root()?)?;
        if let Access::Role(role) = M::ACCESS {
            let roles = state.roles().ok_or_else(|| Error::internal("the actor has no roles"))?;
            roles.require(ctx.caller(), role)?;
        }
        let returned = handler.run(&ctx, &mut state, params)?;
        if H::WRITES {
            ctx.commit(&state)?;
        }
        // The instance ends here, so freeing the cached trees would only cost gas.
        std::mem::forget(state);
        conclude(&ctx)?;
        Ok(wire::encode_payload(&returned))
    }
}

impl<S: ActorState> Table<S> for Dispatcher {
    fn constructor<M: Method>(&mut self, construct: impl Fn(&Context, M) -> Result<S>) {
        if self.number == M::NUMBER {
            self.outcome = Some(self.construct(construct));
        }
    }

    fn method<M: Method, Kind>(&mut self, handler: impl Handler<S, M, Kind>) {
        if self.number == M::NUMBER {
            self.outcome = Some(self.handle(handler));
        }
    }
}

fn params_bytes(block: u32) -> Result<Vec<u8>> {
    let Some(IpldBlock { codec, data }) =
        sdk::message::params_raw(block).map_err(Error::internal)?
    else {
        return Ok(Vec::new());
    };
    wire::check_length("params", data.len(), MAX_PARAMS_BYTES)?;
    ensure!([CBOR, DAG_CBOR].contains(&codec), malformed("the codec is not CBOR"));
    Ok(data)
}

fn malformed(cause: &str) -> Error {
    Error::MalformedParams { cause: cause.chars().take(MAX_CAUSE_CHARS).collect() }
}

/// Sends what waited for the commit.
fn conclude(ctx: &Context) -> Result<()> {
    ensure!(!ctx.forgot_caller_check(), Error::internal("the handler did not check its caller"));
    for message in ctx.deferred.take() {
        message.send(None, SendFlags::empty())?;
    }
    Ok(())
}

/// Ends the message. The error's name is also the abort's text, which Lotus shows in traces.
pub(crate) fn exit(abort: Abort) -> ! {
    let name = abort.name();
    let abort = if ethereum::is_entry() { ethereum::revert(&abort) } else { abort };
    let data = (!abort.data.is_empty()).then_some(IpldBlock { codec: CBOR, data: abort.data });
    sdk::vm::exit(abort.exit_code.value(), data, name.as_deref())
}
