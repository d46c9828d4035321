//! Matching the names that people type, and printing text that they supplied.

use serde_json::Value;

/// Quotations in errors are cut to this many characters.
const QUOTE_CHARS: usize = 80;

fn folded(name: &str) -> String {
    name.chars().filter(|c| !"-_ ".contains(*c)).flat_map(char::to_lowercase).collect()
}

/// Whether two names differ only in case and word separators: `set-policy` is `SetPolicy`.
pub fn same_name(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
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

/// Says that there is no such `kind`, with the nearest choice or else all of them.
pub fn unknown<'a>(kind: &str, wanted: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<_> = choices.into_iter().collect();
    let typed: String = folded(wanted).chars().take(QUOTE_CHARS).collect();
    let likeness = |choice: &str| strsim::jaro_winkler(&typed, &folded(choice));
    let nearest = choices.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let advice = match nearest {
        Some(choice) if likeness(choice) > 0.8 => format!("; did you mean `{choice}`?"),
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

/// Indented JSON that is safe for a terminal.
pub fn pretty_json(value: &Value) -> String {
    let escape = |c: char| {
        if c != '\n' && is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() }
    };
    format!("{value:#}").chars().map(escape).collect()
}

/// A number with its thousands set off by commas.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
