//! The content fabric on the real FVM.

mod billing;
mod bonds;
mod commits;
mod content;
mod governance;
mod keys;
mod lists;
mod members;
mod nodes;
mod sla;
mod soak;
mod spaces;
mod third_parties;
mod world;
