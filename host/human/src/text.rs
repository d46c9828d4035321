//! Matching the names that people type, and printing text that they supplied.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::pasted::{is_padding, tidy};
use crate::unit_names::loses_unit;

/// Quotations in errors are cut to this many characters.
const QUOTE_CHARS: usize = 80;

/// Lists in notes are cut to this many items.
const QUOTED_ITEMS: usize = 20;

/// A name in lower case, without what sets its words apart.
pub fn folded(name: &str) -> String {
    letters(name).collect()
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !matches!(c, '-' | '_') && !is_padding(*c)).flat_map(char::to_lowercase)
}

/// Whether two names differ only in case and word separators: `set-policy` is `SetPolicy`.
pub fn same_name(a: &str, b: &str) -> bool {
    a == b || letters(a).eq(letters(b))
}

/// The value under a name in any spelling, unless several are.
pub fn by_name<'a, T>(named: &'a BTreeMap<String, T>, wanted: &str) -> Option<&'a T> {
    let mut alike = named.iter().filter(|(name, _)| same_name(name, wanted));
    alike.next().filter(|_| alike.next().is_none()).map(|(_, value)| value)
}

/// Finds an item by name, or says that there is no such `kind` and what might have been meant.
pub fn find_named<'a, T>(
    kind: &str,
    wanted: &str,
    items: &'a [T],
    name: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T, String> {
    let found = items.iter().find(|item| same_name(name(item), wanted));
    found.ok_or_else(|| unknown(kind, wanted, items.iter().map(name)))
}

/// Says that there is no such `kind`, with the nearest choice or else all of them. To suggest
/// `advance` for `advance_days` would turn days into epochs, so that is never the nearest.
pub fn unknown<'a>(kind: &str, wanted: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    let typed: String = folded(wanted).chars().take(QUOTE_CHARS).collect();
    let likeness = |choice: &str| strsim::jaro_winkler(&typed, &folded(choice));
    let nearest = choices.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let advice = match nearest {
        Some(choice) if likeness(choice) > 0.8 && !loses_unit(wanted, choice) => {
            format!("; did you mean `{choice}`?")
        }
        Some(_) => format!("; the choices are {}", choices.join(", ")),
        None => String::new(),
    };
    format!("unknown {kind} {}{advice}", quote(wanted))
}

/// Characters that could move the cursor, or reorder or hide what a terminal shows.
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text for one line of a terminal, with unsafe characters written as escapes.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if is_unsafe(c) { c.escape_default().to_string() } else { c.into() })
        .collect()
}

/// As [`printable`], keeping line breaks.
pub fn printable_lines(text: &str) -> String {
    text.lines().map(printable).collect::<Vec<_>>().join("\n")
}

/// A short, printable quotation for an error.
pub fn quote(text: &str) -> String {
    let start: String = text.chars().take(QUOTE_CHARS).collect();
    format!("`{}{}`", printable(&start), if start.len() < text.len() { "..." } else { "" })
}

/// Quotations of the first of these texts, and how many more there are.
pub fn quote_all(texts: &[impl AsRef<str>]) -> String {
    let quoted: Vec<_> = texts.iter().take(QUOTED_ITEMS).map(|text| quote(text.as_ref())).collect();
    match texts.len() - quoted.len() {
        0 => quoted.join(", "),
        more => format!("{} and {more} more", quoted.join(", ")),
    }
}

/// Tells of input that was taken, but may not mean what its writer meant.
pub fn warn(doubt: &str) {
    eprintln!("warning: {}", printable(doubt));
}

/// Indented JSON that is safe for a terminal, and whose texts read back exactly.
pub fn pretty_json(value: &Value) -> String {
    let (json, mut kept) = (format!("{value:#}"), String::new());
    let mut rest = json.as_str();
    while let Some(start) = rest.find('"') {
        let (before, from_quote) = rest.split_at(start);
        let (string, after) = from_quote.split_at(string_length(from_quote));
        kept += before;
        kept += with_edge_escaped(string).as_deref().unwrap_or(string);
        rest = after;
    }
    let mut safe = String::with_capacity(kept.len());
    for c in kept.chars().chain(rest.chars()) {
        if c != '\n' && is_unsafe(c) { safe += &escaped(c) } else { safe.push(c) }
    }
    safe
}

/// The length of the JSON string at the start of a text, with its quotes. Unclosed, it is all of it.
pub(crate) fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => return at + 1,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    text.len()
}

/// Readers drop padding and quote marks from around a text, unless one of its ends is an escape.
fn with_edge_escaped(string: &str) -> Option<String> {
    let text: String = serde_json::from_str(string).ok()?;
    if tidy(&text).len() == text.len() {
        return None;
    }
    let inside = |part: &str| {
        let json = Value::from(part).to_string();
        json[1..json.len() - 1].to_string()
    };
    let mut rest = text.chars();
    Some(if text.ends_with(is_padding) {
        let last = escaped(rest.next_back()?);
        format!("\"{}{last}\"", inside(rest.as_str()))
    } else {
        let first = escaped(rest.next()?);
        format!("\"{first}{}\"", inside(rest.as_str()))
    })
}

fn escaped(c: char) -> String {
    format!("\\u{:04x}", u32::from(c))
}

/// A number with its thousands set off by commas.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
