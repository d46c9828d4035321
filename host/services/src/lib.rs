//! The monitor, the attestator and the keeper. See `docs/services.md`.

pub mod frame;
pub mod monitor;
