//! Stories in YAML: named accounts, steps, and what must come of each. See `docs/scenarios.md`.

mod expect;
mod file;
mod object;
mod report;
mod runner;
mod saved;

pub use file::Scenario;
pub use report::{Failure, Holding, Report, StepReport};
pub use runner::Runner;

macro_rules! stories {
    ($($file:literal,)*) => {
        &[$(($file, include_str!(concat!("../../../fixtures/scenarios/", $file))),)*]
    };
}

/// The file name and the text of each story that `surety demo` tells.
pub const DEMOS: &[(&str, &str)] = stories![
    "storage-payout.yaml",
    "deals-month.yaml",
    "oracle-reports.yaml",
    "relay-month.yaml",
    "fabric-content.yaml",
];
