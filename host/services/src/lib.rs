//! The monitor, the attestator and the keeper. See `docs/services.md`.

pub mod attest;
pub mod frame;
pub mod keeper;
pub mod monitor;
