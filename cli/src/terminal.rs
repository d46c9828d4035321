//! Writing to the terminal.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use serde_json::Value;

static IS_UNREAD: AtomicBool = AtomicBool::new(false);

/// Whether the output's reader has gone, so that a command which only prints can stop.
pub fn is_unread() -> bool {
    IS_UNREAD.load(Ordering::Relaxed)
}

/// Prints a line. A reader that has had enough, as `head` does, is no error.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            IS_UNREAD.store(true, Ordering::Relaxed);
            Ok(())
        }
        written => written.context("cannot write the output"),
    }
}

/// Prints JSON for scripts.
pub fn print_json(value: &Value) -> Result<()> {
    print(surety_human::text::pretty_json(value))
}

/// Shows on a terminal that work goes on, and nothing elsewhere. It clears when dropped.
pub fn spinner(message: &'static str) -> ProgressBar {
    let spinner = ProgressBar::new_spinner().with_message(message);
    spinner.enable_steady_tick(Duration::from_millis(120));
    spinner
}

/// The exit code of a command that ran to its end: 0 if all was well, and 1 if not.
pub fn verdict(all_is_well: bool) -> ExitCode {
    if all_is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Prints JSON on one line, for a stream that scripts read as it comes.
pub fn print_json_line(value: &Value) -> Result<()> {
    print(surety_human::text::pretty_json(value).lines().map(str::trim_start).collect::<String>())
}

/// A count with its noun, which takes an `s`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
