//! The relay market's pure rules, which its actors and the host share.
//!
//! [`pair`] is the function that the pairing actor runs. Given the answer of `GetDraw`, it tells a
//! provider whom to serve without a message.

pub mod complaints;
mod draw;
mod filters;
pub mod names;
pub mod overdraft;
pub mod parties;
pub mod policy;
pub mod qos;
pub mod reputation;
mod scores;
pub mod services;
pub mod sharing;
pub mod terms;
mod timeline;

pub use draw::{Urn, pair};
pub use filters::is_active;
pub use timeline::Timeline;
