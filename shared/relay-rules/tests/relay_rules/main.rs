//! The relay market's rules, tried natively.

mod draw;
mod money;
mod policy;
mod services;
mod weights;

use surety_api::Result;

/// The name of the error that a rule gave.
fn refusal<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.expect_err("it should be refused").name().expect("a typed error")
}

fn texts(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}
