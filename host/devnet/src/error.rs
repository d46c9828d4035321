//! The errors that a client tells apart by their code.

/// An error with one of Lotus's codes.
#[derive(Debug, thiserror::Error)]
#[error("{1}")]
pub struct Coded(pub i32, pub String);
