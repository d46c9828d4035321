//! Readers for the files that users already have. See `docs/files.md`.
//!
//! Policies, project keys, proposals and endpoints are written as Lava's users write them, and
//! [`adapt`] reshapes them into our params. Values are left to `surety_human`, which reads any
//! method's JSON. [`reports`] reads the oracle's measurements from a spreadsheet, and [`pieces`] a
//! deal's pieces.

pub mod endpoints;
mod object;
mod params;
pub mod pieces;
pub mod policy;
mod proposals;
pub mod reports;
mod roots;
mod sheet;

pub use params::adapt;
