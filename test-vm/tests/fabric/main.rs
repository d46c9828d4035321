//! The content fabric on the real FVM.

mod billing;
mod bonds;
mod cases;
mod commits;
mod content;
mod governance;
mod keys;
mod lists;
mod members;
mod migration;
mod nodes;
mod pending;
mod readings;
mod searches;
mod seats;
mod sla;
mod soak;
mod spaces;
mod third_parties;
mod withdrawals;
mod world;
