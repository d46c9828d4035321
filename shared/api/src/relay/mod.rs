//! The relay market: consumers subscribe, providers stake, and signed sessions are paid monthly.

mod clock;
mod error;
mod geolocation;
pub mod pairing;
mod plan;
mod policy;
pub mod projects;
mod spec;

pub use clock::Clock;
pub use error::{Error, refusal};
pub use geolocation::Geolocation;
pub use plan::*;
pub use policy::*;
pub use spec::*;

/// The longest name of a chain, plan, interface, add-on or extension.
pub const MAX_NAME: usize = 32;
/// The longest description.
pub const MAX_DESCRIPTION: usize = 500;
/// The most steps of each kind that one upkeep message takes.
pub const MAX_STEPS: u32 = 100;
