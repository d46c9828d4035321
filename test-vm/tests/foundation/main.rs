//! What holds for every actor and every scenario.

mod mocks;
mod scenarios;
