use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use serde_json::json;
use surety_human::files::shown;
use surety_human::text::printable_lines;
use surety_test_vm::scenario::Scenario;

use super::PlatformArgs;
use crate::terminal::{print, print_json, verdict};

/// Run scenario files, and exit 1 if any is malformed or an expectation fails
#[derive(clap::Args)]
pub struct Args {
    /// The scenario files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    platform: PlatformArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Tell each story, as `demo` does
    #[arg(long, short, conflicts_with = "json")]
    verbose: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let builtins = self.platform.open()?;
        let mut results = Vec::new();
        for file in &self.files {
            match Scenario::open(file).and_then(|scenario| scenario.run(&builtins)) {
                Ok(report) => {
                    if self.verbose {
                        print(&report)?;
                    }
                    if !self.json {
                        print(report.verdict())?;
                    }
                    results.push(report.to_json());
                }
                Err(error) => {
                    let error = format!("{error:#}");
                    eprintln!("error: {}", printable_lines(&error));
                    results.push(json!({ "file": shown(file), "passed": false, "error": error }));
                }
            }
        }
        let passed = results.iter().all(|result| result["passed"] == true);
        if self.json {
            print_json(&json!({ "passed": passed, "scenarios": results }))?;
        }
        Ok(verdict(passed))
    }
}
