//! Typed errors: how they travel, and those that every actor can return.

use serde::Serialize;

use crate::interface::ErrorInfo;
use crate::{ActorID, Address, ExitCode, Percent, Role, TokenAmount, errors, wire};

/// What a handler returns.
pub type Result<T, E = Abort> = std::result::Result<T, E>;

/// Returns the error unless the condition holds.
#[macro_export]
#[doc(hidden)]
macro_rules! ensure_or_return {
    ($condition:expr, $error:expr $(,)?) => {
        if !$condition {
            return Err($error.into());
        }
    };
}
#[doc(inline)]
pub use ensure_or_return as ensure;

/// An enum declared with `#[errors]`.
pub trait Errors {
    /// The error as it leaves the actor.
    fn abort(&self) -> Abort;
    /// Describes every variant.
    fn describe() -> Vec<ErrorInfo>;
}

/// Why a message ends without effect.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Abort {
    /// The receipt's exit code.
    pub exit_code: ExitCode,
    /// The receipt's return data: the CBOR of `["Name", [field, ...]]`.
    pub data: Vec<u8>,
}

impl Abort {
    /// Encodes an error.
    pub fn new(exit_code: ExitCode, name: &str, fields: &impl Serialize) -> Self {
        Self { exit_code, data: wire::encode(&(name, fields)) }
    }

    /// The error's name, if the data starts as a typed error does.
    ///
    /// The fields are not read: a callee could nest them deeply enough to overflow the stack.
    pub fn name(&self) -> Option<String> {
        let (length, rest) = match self.data.as_slice() {
            [0x82, 0x78, length, rest @ ..] => (*length, rest),
            [0x82, header @ 0x60..0x78, rest @ ..] => (header - 0x60, rest),
            _ => return None,
        };
        String::from_utf8(rest.get(..length.into())?.into()).ok()
    }
}

impl<E: Errors> From<E> for Abort {
    fn from(error: E) -> Self {
        error.abort()
    }
}

/// Errors that any actor can return.
#[errors]
pub enum Error {
    /// This actor has no method {number}.
    #[exit(USR_UNHANDLED_MESSAGE)]
    UnknownMethod { number: u64 },
    /// The params are not this method's CBOR: {cause}.
    #[exit(USR_SERIALIZATION)]
    MalformedParams { cause: String },
    /// {field} has length {had}, and the limit is {limit}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    TooLong { field: String, had: u64, limit: u64 },
    /// {field} may not be empty or zero.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    Empty { field: String },
    /// {field} is {had}, and must be from {least} to {most}.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    OutOfRange { field: String, had: i64, least: i64, most: i64 },
    /// {field} is negative, or more than 127 bits of attoFIL.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    AmountOutOfRange { field: String },
    /// {field} is {had}, which is above 100%.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    PercentTooHigh { field: String, had: Percent },
    /// This method takes no FIL, and {value} was sent.
    #[exit(USR_NOT_PAYABLE)]
    NotPayable { value: TokenAmount },
    /// {address} is not on chain yet. Send it any amount of FIL first.
    #[exit(USR_NOT_FOUND)]
    UnknownAddress { address: Address },
    /// {caller} may not send this method, which is for {allowed}.
    #[exit(USR_FORBIDDEN)]
    WrongCaller { caller: ActorID, allowed: String },
    /// {account} does not have the {role} role.
    #[exit(USR_FORBIDDEN)]
    MissingRole { account: ActorID, role: Role },
    /// This actor has no use for the {role} role.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    UnusedRole { role: Role },
    /// The last admin cannot leave.
    #[exit(USR_FORBIDDEN)]
    LastAdmin,
    /// The signature was not made by {signer} for this message, actor and chain.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    BadSignature { signer: Address },
    /// The cursor's entry has been removed. Start again from the first page.
    #[exit(USR_NOT_FOUND)]
    StaleCursor,
    /// {method} on {actor} failed with exit code {exit_code}.
    #[exit(USR_UNSPECIFIED)]
    CallFailed { actor: Address, method: String, exit_code: u32 },
    /// {actor} accepted {method} but gave no answer of the right type.
    #[exit(USR_ILLEGAL_ARGUMENT)]
    NoAnswer { actor: Address, method: String },
    /// This method changes state, and was called read-only.
    #[exit(USR_READ_ONLY)]
    ReadOnly,
    /// This actor has been constructed already.
    #[exit(USR_FORBIDDEN)]
    AlreadyConstructed,
    /// The state has format {had}, and this code reads format {needed}. Run `surety upgrade`.
    #[exit(USR_ILLEGAL_STATE)]
    WrongFormat { had: u64, needed: u64 },
    /// The actor cannot go on: {cause}.
    #[exit(USR_ILLEGAL_STATE)]
    Internal { cause: String },
    /// The calldata is no call of handle_filecoin_method: {cause}.
    #[exit(USR_SERIALIZATION)]
    MalformedCalldata { cause: String },
    /// Method {number} cannot be sent as Ethereum calldata.
    #[exit(USR_FORBIDDEN)]
    NotForEthereum { number: u64 },
}

impl Error {
    /// [`Error::Empty`] for this field.
    pub fn empty(field: &str) -> Self {
        Self::Empty { field: field.into() }
    }

    /// [`Error::Internal`] for a failure that no input should be able to cause.
    pub fn internal(cause: impl ToString) -> Self {
        Self::Internal { cause: cause.to_string() }
    }
}

/// Refuses a number outside its range.
pub fn check_range(
    field: &str,
    had: impl TryInto<i64>,
    range: std::ops::RangeInclusive<i64>,
) -> Result<(), Error> {
    let had = had.try_into().unwrap_or(i64::MAX);
    let (least, most) = (*range.start(), *range.end());
    ensure!(range.contains(&had), Error::OutOfRange { field: field.into(), had, least, most });
    Ok(())
}
