//! Paid deals, on the mocks or on the real built-in actors, with the same expectations.

mod endings;
mod funds;
mod install;
mod offers;
mod opening;
mod past_bugs;
mod sealing;
mod searches;
mod settlement;
mod soak;
mod terminations;
mod world;
