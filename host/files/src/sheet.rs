//! The rows of a spreadsheet's export, whatever its columns mean.

use anyhow::{Result, ensure};
use surety_human::files::unfenced;
use surety_human::ids::tidy;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// A table starts among this many rows at the top.
const MAX_FIRST_ROW: usize = 50;

/// The most faulty rows that one error lists.
const MAX_FAULTS_SHOWN: usize = 20;

/// A line that is put after the text. A quote that is never closed swallows it, with every row
/// before it, and the CSV reader takes no offence at that.
const END: &str = "\0";

/// A row's cells, with the line that it starts on.
pub type Record = (usize, Vec<String>);

/// The separator under which a table starts soonest, and the table's rows. It has at least one.
pub fn find_table(
    text: &str,
    is_first: &dyn Fn(&[&str]) -> bool,
) -> Result<Option<(u8, Vec<Record>)>> {
    let text = format!("{}\n{END}", unfenced(text));
    let first_line = |separator| {
        let mut top = records(&text, separator).take(MAX_FIRST_ROW);
        let (line, _) = top.find(|(_, cells)| is_first(&as_strs(cells)))?;
        Some((line, separator))
    };
    let Some((line, separator)) = SEPARATORS.into_iter().filter_map(first_line).min() else {
        return Ok(None);
    };
    let mut records: Vec<_> = records(&text, separator).skip_while(|(at, _)| *at < line).collect();
    let (last_line, last) = records.pop().unwrap_or_default();
    ensure!(last == [END], "row {last_line}: a quote is never closed");
    Ok(Some((separator, records)))
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    let mut format = csv::ReaderBuilder::new();
    format.delimiter(separator).has_headers(false).flexible(true);
    // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
    format.from_reader(text.as_bytes()).into_records().flatten().map(move |record| {
        let (line, start) = record.position().map_or((0, 0), |at| (at.line(), at.byte()));
        // A record's position is that of the empty lines before it.
        let empty = text.bytes().skip(start as usize).take_while(|byte| *byte == b'\n').count();
        (line as usize + empty, record.iter().map(unwrapped).collect())
    })
}

/// A cell without padding, smart quotes, or the marks by which a spreadsheet keeps it as text.
fn unwrapped(cell: &str) -> String {
    let cell = tidy(cell);
    let quoted = cell.strip_prefix('=').unwrap_or(cell).strip_prefix('"');
    let inner = quoted.and_then(|rest| rest.strip_suffix('"'));
    inner.or_else(|| cell.strip_prefix('\'')).map_or(cell, tidy).into()
}

pub fn as_strs(cells: &[String]) -> Vec<&str> {
    cells.iter().map(String::as_str).collect()
}

/// Whether a row is empty, or only a rule.
pub fn is_blank(cells: &[String]) -> bool {
    cells.iter().all(|cell| cell.chars().all(|c| "-=:\u{1a}".contains(c)))
}

/// Whether a row's first cell starts a comment. `#REF!` is a formula that failed.
pub fn starts_comment(first: &str) -> bool {
    let is_failed_formula = first == "#N/A" || first.ends_with(['!', '?']) && !first.contains(' ');
    first.starts_with('#') && !is_failed_formula
}

/// One error for all the rows, or whatever `noun` calls them, that cannot be read.
pub fn list_faults(faults: &[String], noun: &str) -> String {
    let shown = faults[..faults.len().min(MAX_FAULTS_SHOWN)].join("\n  ");
    match faults.len() {
        1 => shown,
        count @ ..=MAX_FAULTS_SHOWN => format!("{count} {noun}s cannot be read:\n  {shown}"),
        count => format!("{count} {noun}s cannot be read, of which the first are:\n  {shown}"),
    }
}
