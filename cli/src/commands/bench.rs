use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use serde_json::{Value, json};
use surety_human::text::grouped;
use surety_test_vm::bench::{self, Row, report};

use super::PlatformArgs;
use crate::terminal::{print, print_json, spinner, verdict};

/// How many of a row's charges are shown.
const LARGEST: usize = 3;

/// Measure gas, and exit 1 if a row is over its budget or grows too fast with the state
#[derive(clap::Args)]
pub struct Args {
    /// Only the rows whose names start with this, such as `sla.settle`
    #[arg(default_value = "", hide_default_value = true)]
    prefix: String,
    #[command(flatten)]
    platform: PlatformArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Leave out the rows whose state is slow to build
    #[arg(long)]
    quick: bool,
    /// Also write the table and its chart, as gas-table.md and gas.svg, into this folder
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let builtins = self.platform.open()?;
        let working = spinner("starting");
        let rows = bench::run(&builtins, &self.prefix, self.quick, |rows| {
            working.set_message(rows.join(", "))
        })?;
        drop(working);
        if let Some(folder) = &self.report {
            report::write(&rows, &builtins, folder)?;
        }
        if self.json {
            let kind = if builtins.are_mocks() { "mocks" } else { "real" };
            print_json(
                &json!({ "builtin_actors": kind, "rows": rows.iter().map(row_json).collect::<Value>() }),
            )?;
        } else {
            print_table(&rows)?;
            if builtins.are_mocks() {
                print(
                    "The built-in actors were mocks. Give --builtin-actors for figures to compare with the peer's.",
                )?;
            }
        }
        Ok(verdict(rows.iter().all(|row| row.fault(&rows).is_none())))
    }
}

fn row_json(Row { budget, gas, charges }: &Row) -> (String, Value) {
    let charges: Value = charges.iter().cloned().collect();
    let row = json!({ "gas": gas, "budget": budget.budget, "peer": budget.peer, "floor": budget.floor, "charges": charges });
    (budget.name.clone(), row)
}

fn print_table(rows: &[Row]) -> Result<()> {
    let line = |[name, gas, budget, peer, ratio, growth, charges]: [&str; 7]| {
        print(format_args!(
            "{name:<28}{gas:>13}{budget:>13}{peer:>15}{ratio:>9}{growth:>7}  {charges}"
        ))
    };
    line(["row", "gas", "budget", "peer", "peer/gas", "growth", "largest charges"])?;
    for row @ Row { budget, gas, charges } in rows {
        let peer = budget.peer.map_or("-".into(), grouped);
        let ratio =
            budget.peer.map_or("-".into(), |peer| format!("{:.1}x", peer as f64 / *gas as f64));
        let growth = row.growth(rows).map_or("-".into(), |growth| format!("{growth:.2}x"));
        let largest = charges
            .iter()
            .take(LARGEST)
            .map(|(name, part)| format!("{name} {}%", part * 100 / gas));
        let notes: Vec<_> = row.fault(rows).map(String::from).into_iter().chain(largest).collect();
        line([
            &budget.name,
            &grouped(*gas),
            &grouped(budget.budget),
            &peer,
            &ratio,
            &growth,
            &notes.join(", "),
        ])?;
    }
    bench::mean_advantage(rows).map_or(Ok(()), |mean| {
        print(format_args!("\nGeometric mean of peer/gas: {mean:.1}x, over the sla. rows"))
    })
}
