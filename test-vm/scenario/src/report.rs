//! What happened in a scenario, for people and for scripts.

use std::fmt;

use serde::Serialize;
use serde_json::{Value, json};
use surety_api::TokenAmount;
use surety_human::text::{grouped, printable};
use surety_human::units::format_tokens;

/// A scenario that has been played, to its end or to its first failure.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Its file.
    pub file: String,
    /// Its title.
    pub name: String,
    /// The steps that were played.
    pub steps: Vec<StepReport>,
    /// The expectation that was not met.
    pub failure: Option<Failure>,
    /// Everyone whose balance changed.
    pub holdings: Vec<Holding>,
}

/// A step, in words.
#[derive(Clone, Debug, Serialize)]
pub struct StepReport {
    /// Where it starts in the file.
    pub line: u64,
    /// The story's own words.
    pub say: Option<String>,
    /// What was done.
    pub action: String,
    /// The gas, if it was a message.
    pub gas: Option<u64>,
    /// What it returned.
    pub returned: Option<String>,
    /// Its typed error.
    pub refusal: Option<String>,
    /// Our actors' events.
    pub events: Vec<String>,
}

/// An expectation that was not met.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    /// The step, counted from one.
    pub step: usize,
    /// Where it starts in the file.
    pub line: u64,
    /// What was compared.
    pub what: String,
    /// What the file says.
    pub expected: String,
    /// What happened.
    pub actual: String,
}

/// Someone's FIL at the end.
#[derive(Clone, Debug)]
pub struct Holding {
    /// Whose.
    pub name: String,
    /// The balance.
    pub balance: TokenAmount,
    /// Its change since the first step.
    pub change: TokenAmount,
}

impl Report {
    /// The report for scripts.
    pub fn to_json(&self) -> Value {
        let balances = self
            .holdings
            .iter()
            .map(|holding| (holding.name.clone(), format_tokens(&holding.balance)));
        json!({
            "file": self.file,
            "name": self.name,
            "passed": self.failure.is_none(),
            "failure": self.failure,
            "steps": self.steps,
            "balances": balances.collect::<Value>(),
        })
    }

    /// One line if it passed, and the failure if not.
    pub fn verdict(&self) -> String {
        let Some(Failure { step, line, what, expected, actual }) = &self.failure else {
            return format!("ok      {} ({} steps)", self.file, self.steps.len());
        };
        let action = self.steps.last().map_or("", |step| &step.action);
        format!(
            "FAILED  {}:{line}: step {step} ({action}): {what}\n  expected: {expected}\n  actual:   {actual}",
            self.file
        )
    }
}

/// The story, step by step.
impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let title = printable(&self.name);
        writeln!(out, "{title}\n{}", "=".repeat(title.chars().count()))?;
        self.steps.iter().try_for_each(|step| write!(out, "{step}"))?;
        if !self.holdings.is_empty() {
            writeln!(out, "\nWho ended up with what:")?;
        }
        for Holding { name, balance, change } in &self.holdings {
            let sign = if change.is_positive() { "+" } else { "" };
            writeln!(
                out,
                "    {:<16} {} ({sign}{})",
                printable(name),
                format_tokens(balance),
                format_tokens(change)
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for StepReport {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(say) = &self.say {
            writeln!(out, "\n{}", printable(say.trim()))?;
        }
        if !self.action.is_empty() {
            let gas = self.gas.map(|gas| format!(" [{} gas]", grouped(gas))).unwrap_or_default();
            writeln!(out, "    {}{gas}", self.action)?;
        }
        let details = [
            ("event", self.events.as_slice()),
            ("result", self.returned.as_slice()),
            ("refused", self.refusal.as_slice()),
        ];
        for (kind, lines) in details {
            lines.iter().try_for_each(|line| writeln!(out, "        {kind}: {line}"))?;
        }
        Ok(())
    }
}
