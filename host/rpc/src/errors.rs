//! The typed errors with which an actor can abort.

use std::sync::LazyLock;

use surety_api::interface::ErrorInfo;
use surety_api::{Error, Errors, fabric, relay, storage};
use surety_human::receipts::Decoded;

/// Every market's errors, since an actor may pass on the error of another that it called.
pub fn all() -> &'static [ErrorInfo] {
    static ALL: LazyLock<Vec<ErrorInfo>> = LazyLock::new(|| {
        let markets = [storage::Error::describe, relay::Error::describe, fabric::Error::describe];
        [Error::describe(), markets.map(|describe| describe()).concat()].concat()
    });
    &ALL
}

/// Reads an abort's return data.
pub fn decode(data: &[u8]) -> Option<Decoded> {
    Decoded::error(all(), data)
}
