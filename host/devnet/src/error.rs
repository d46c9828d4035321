//! The errors that a client tells apart by their code.

use surety_api::ExitCode;
use surety_rpc::types::Hex;

/// An error with one of Lotus's codes.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
pub struct Coded(pub i32, pub String);

/// An Ethereum call that failed. Its revert data goes in the error's `data`, where wallets look.
#[derive(Debug, thiserror::Error)]
#[error("message execution failed (exit=[{exit}], vm error=[{cause}])")]
pub struct Reverted {
    pub exit: ExitCode,
    pub cause: String,
    pub data: Hex,
}
