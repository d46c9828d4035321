//! Checks against code that we did not write.

mod tester;
mod wire_types;
