use std::process::ExitCode;

use anyhow::Result;
use serde_json::{Value, json};
use surety_human::text::printable;

use crate::doctor::{Finding, Level, examine};
use crate::options::NetworkArgs;
use crate::terminal::{print, print_json, spinner, verdict};

/// Say whether a node and a deployment fit, and what to do; exit 1 if there is a problem
#[derive(clap::Args)]
pub struct Args {
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    network: NetworkArgs,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let network = self.network.open()?;
        let working = spinner("asking the node");
        let findings = examine(&network);
        drop(working);
        let passed = findings.iter().all(|finding| finding.level != Level::Problem);
        if self.json {
            let findings: Value = findings.iter().map(to_json).collect();
            print_json(&json!({ "passed": passed, "findings": findings }))?;
        } else {
            findings.iter().try_for_each(print_finding)?;
        }
        Ok(verdict(passed))
    }
}

fn to_json(Finding { subject, level, detail, advice }: &Finding) -> Value {
    json!({ "subject": subject, "level": level.name(), "detail": detail, "advice": advice })
}

fn print_finding(Finding { subject, level, detail, advice }: &Finding) -> Result<()> {
    print(format_args!("{:<9}{subject:<13}{}", level.name(), printable(detail)))?;
    advice.iter().try_for_each(|advice| print(format_args!("{:<22}-> {}", "", printable(advice))))
}
