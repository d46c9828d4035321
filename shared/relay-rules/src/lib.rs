//! The relay market's pure rules, which its actors and the host share.

pub mod names;
pub mod policy;
