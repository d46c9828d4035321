//! The Surety CAR, and what integrators do with it.

mod bundle;
pub mod carry;
pub mod catalog;
pub mod check;
mod config;
mod deployment;
pub mod install;
mod label;
pub mod markets;
pub mod signing;
mod state_file;
pub mod upgrade;
pub mod verify;

pub use bundle::{Bundle, Module};
pub use config::Config;
pub use deployment::Deployment;
pub use install::install;
pub use label::Label;
pub use markets::Market;
pub use state_file::StateFile;
pub use upgrade::upgrade;
