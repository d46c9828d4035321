use std::process::ExitCode;

use anyhow::{Result, ensure};
use surety_human::text::unknown;
use surety_test_vm::scenario::{DEMOS, Scenario};

use super::BuiltinsArg;
use crate::terminal::{print, spinner};

/// Tell each market's story, step by step, on the real FVM
#[derive(clap::Args)]
pub struct Args {
    /// Tell only this market's: storage, deals, relay or fabric
    market: Option<String>,
    #[command(flatten)]
    builtins: BuiltinsArg,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let wanted = self.market.unwrap_or_default().to_lowercase();
        let stories: Vec<_> = DEMOS.iter().filter(|(file, _)| file.starts_with(&wanted)).collect();
        let markets = DEMOS.iter().filter_map(|(file, _)| file.split('-').next());
        ensure!(!stories.is_empty(), unknown("market", &wanted, markets));
        let builtins = self.builtins.open()?;
        for (file, text) in stories {
            let working = spinner("compiling the actors and running the story");
            let report = Scenario::parse(file, text)?.run(&builtins)?;
            drop(working);
            print(&report)?;
            ensure!(report.failure.is_none(), report.verdict());
        }
        Ok(ExitCode::SUCCESS)
    }
}
