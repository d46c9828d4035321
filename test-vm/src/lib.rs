//! All that a test needs: the chain, which is the real FVM running the bundle's Wasm with gas, and
//! its users.
//!
//! ```text
//! let mut chain = Chain::with(&[Market::Oracle]);
//! let (oracle, stranger) = (chain.actor("oracle"), chain.account("stranger"));
//! chain.send(chain.admin(), oracle, SetSli { reports }).ok();
//! chain.send(stranger, oracle, SetSli { reports }).refused(Error::MissingRole { .. });
//! ```
//!
//! The built-in actors are mocks, unless `SURETY_BUILTIN_ACTORS` names a real bundle.

pub use surety_bench as bench;
pub use surety_scenario as scenario;
pub use surety_test_chain::*;
pub use surety_vectors as vectors;
