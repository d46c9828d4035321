//! The Surety CAR, and what integrators do with it.

mod bundle;
pub mod carry;
pub mod catalog;
pub mod check;
mod config;
pub mod install;
mod installer;
mod label;
pub mod markets;
mod migration;
pub mod signing;
mod state_file;
pub mod upgrade;
pub mod verify;
mod view;

pub use bundle::{Bundle, Module};
pub use config::Config;
pub use install::install;
pub use label::Label;
pub use markets::Market;
pub use state_file::StateFile;
pub use surety_deployment::{Deployment, is_actor_name};
pub use upgrade::upgrade;
