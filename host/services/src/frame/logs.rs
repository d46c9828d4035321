//! The log, on standard error.

use std::fmt::{self, Debug};

use surety_api::wire;
use surety_human::text::printable;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields, layer};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

/// The form of a log's lines.
#[wire]
pub enum LogFormat {
    /// `error:`, `warning:` or `note:`, the message, and `key=value` pairs.
    Text,
    /// An object with a timestamp, a level, the message and its fields.
    Json,
}

/// Does nothing in a program that has a log already.
pub fn start(format: Option<LogFormat>, is_loop: bool) {
    let level = if is_loop || format.is_some() { Level::INFO } else { Level::WARN };
    let lines = layer().with_writer(std::io::stderr);
    let lines = match format {
        Some(LogFormat::Json) => lines.json().flatten_event(true).boxed(),
        _ => lines.event_format(Plain).boxed(),
    };
    let ours = Targets::new().with_target("surety", level);
    drop(tracing_subscriber::registry().with(lines).with(ours).try_init());
}

/// Lines that read as those of every other command.
struct Plain;

impl<S, N> FormatEvent<S, N> for Plain
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, _: &FmtContext<S, N>, mut out: Writer, event: &Event) -> fmt::Result {
        let mut line = String::from(match *event.metadata().level() {
            Level::ERROR => "error:",
            Level::WARN => "warning:",
            _ => "note:",
        });
        event.record(&mut |field: &Field, value: &dyn Debug| {
            line += &match field.name() {
                "message" => format!(" {value:?}"),
                name => format!(" {name}={value:?}"),
            };
        });
        writeln!(out, "{}", printable(&line))
    }
}
