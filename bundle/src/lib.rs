//! The Surety CAR, and what integrators do with it.

mod bundle;
pub mod catalog;
pub mod check;
mod deployment;
pub mod install;
pub mod markets;
pub mod signing;

pub use bundle::{Bundle, Module};
pub use deployment::Deployment;
pub use install::{Config, install};
pub use markets::Market;
