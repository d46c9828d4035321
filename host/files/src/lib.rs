//! Readers for the files that users already have. See `docs/files.md`.
//!
//! Policies, project keys, proposals and endpoints are written as Lava's users write them, and
//! [`adapt`] reshapes them into our params. Values are left to `surety_human`, which reads any
//! method's JSON. [`reports`] reads the oracle's measurements from a spreadsheet.

pub mod endpoints;
mod object;
mod params;
pub mod policy;
mod proposals;
pub mod reports;
mod roots;

pub use params::adapt;
