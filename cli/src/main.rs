//! The `surety` command.

mod commands;
mod deals;
mod doctor;
mod height;
mod invocation;
mod manual;
mod network;
mod options;
mod output;
mod params;
mod report;
mod state_output;
mod terminal;

use std::process::ExitCode;

use clap::Parser;
use surety_human::text::printable_lines;

/// Nested actor calls run on the caller's stack, and the FVM allows 1,024 of them.
const STACK_BYTES: usize = 64 << 20;

/// Surety: Filecoin actors that hold service providers to their word.
#[derive(Parser)]
#[command(name = "surety", version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let Cli { command } = Cli::parse();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.run());
    match worker.expect("a thread starts").join() {
        Ok(Ok(code)) => code,
        Ok(Err(error)) => {
            eprintln!("error: {}", printable_lines(&format!("{error:#}")));
            ExitCode::FAILURE
        }
        Err(panic) => std::panic::resume_unwind(panic),
    }
}
