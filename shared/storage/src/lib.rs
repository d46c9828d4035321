//! What the actors that count sealed pieces have in common.
//!
//! Their scoring is in [`surety_api::storage::scoring`], where programs off chain use it too.

pub mod miners;
pub mod sectors;
