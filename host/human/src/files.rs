//! Reading text files as people really save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_saphyr::UserMessageFormatter;

use crate::document::plain;
pub use crate::document::{Document, unfenced};
use crate::text::printable;

/// The largest text file that is read.
pub const MAX_FILE_BYTES: u64 = 8 << 20;

/// Reads a text file: UTF-8 or UTF-16, with or without a byte order mark, or else Windows-1252.
/// Every kind of line ending becomes `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(
            bytes.len() as u64 <= MAX_FILE_BYTES,
            "it is larger than {} MiB",
            MAX_FILE_BYTES >> 20
        );
        decode_text(&bytes)
    };
    read().with_context(|| format!("cannot read {}", shown(path)))
}

/// A path as it may be printed.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// As [`read_text`], from bytes.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.with_context(|| format!("it is not valid {} text", encoding.name()))?;
    ensure!(!text.contains('\0'), "it is not a text file");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Parses YAML, or JSON with any comments, with YAML's own types. Errors name the line. Nesting and
/// aliases are limited. Values that a person typed go through [`parse_value`] instead.
pub fn parse_yaml<T: DeserializeOwned>(text: &str) -> Result<T> {
    let options = serde_saphyr::options! {
        // `no` and `on` stay words, and `007` stays an id.
        strict_booleans: true,
        leading_zero_numbers_as_strings: true,
        with_snippet: false,
        // No file of the largest size holds more, unless by aliases.
        budget: serde_saphyr::budget! {
            max_nodes: MAX_FILE_BYTES as usize,
            max_events: MAX_FILE_BYTES as usize,
        },
    };
    let (text, _) = plain(text)?;
    serde_saphyr::from_str_with_options(&text, options).map_err(|error| {
        let cause = printable(&error.render_with_formatter(&UserMessageFormatter));
        // Any amount from 19 FIL up, in attoFIL, is such a number.
        let advice = if cause.contains("number out of range") { "; put it in quotes" } else { "" };
        anyhow!("{cause}{advice}")
    })
}

/// Reads a YAML or JSON file.
pub fn read_value(path: &Path) -> Result<Value> {
    parse_value(&read_text(path)?)
        .with_context(|| format!("{} is not valid YAML or JSON", shown(path)))
}

/// Parses JSON, JSON Lines or YAML, and keeps each value as it was written for
/// [`to_ipld`](crate::to_ipld) to read: see [`Document`].
pub fn parse_value(text: &str) -> Result<Value> {
    Ok(Document::parse(text)?.value)
}
