//! The account actor, which stands behind f1 and f3 addresses.

use crate::{Bytes, method};

/// Says whether the account's key signed a message. A bad signature aborts.
#[method(query, returns = bool)]
pub struct AuthenticateMessage {
    /// The signature, without a type byte.
    pub signature: Bytes,
    /// The bytes that were signed.
    pub message: Bytes,
}
