//! Finding the header and the rows in a spreadsheet's export.

use anyhow::{Context, Result, ensure};
use surety_human::files::unfenced;
use surety_human::ids::tidy;

use super::columns::{Layout, is_header};
use super::figures::Cell;
use super::{Row, Sheet};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The header is among this many rows at the top.
const MAX_HEADER_ROW: usize = 50;

/// A line that is put after the text. A quote that is never closed swallows it, with every row
/// before it, and the CSV reader takes no offence at that.
const END: &str = "\0";

/// The rows under the header, or nothing if the text has no header.
pub(super) fn read(text: &str) -> Result<Option<Sheet>> {
    let text = format!("{}\n{END}", unfenced(text));
    let header_line = |separator| {
        let mut top = records(&text, separator).take(MAX_HEADER_ROW);
        let (line, _) = top.find(|(_, cells)| is_header(&as_strs(cells)))?;
        Some((line, separator))
    };
    let Some((line, separator)) = SEPARATORS.into_iter().filter_map(header_line).min() else {
        return Ok(None);
    };
    let mut records: Vec<_> = records(&text, separator).skip_while(|(at, _)| *at < line).collect();
    let (last_line, last) = records.pop().unwrap_or_default();
    ensure!(last == [END], "row {last_line}: a quote is never closed");

    let mut headings = as_strs(&records[0].1);
    while headings.pop_if(|heading| heading.is_empty()).is_some() {}
    let layout = Layout::of(&headings).with_context(|| format!("row {line}"))?;
    let table = Table { headings, width: records[0].1.len(), layout, separator };
    let rows = records[1..].iter().filter(|(_, cells)| table.is_data(cells));
    let rows = rows.map(|(line, cells)| (*line, table.row(cells))).collect();
    Ok(Some(Sheet { noun: "row", rows, ignored: table.layout.ignored }))
}

/// Each record's cells, with the line that it starts on.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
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

fn as_strs(cells: &[String]) -> Vec<&str> {
    cells.iter().map(String::as_str).collect()
}

struct Table<'a> {
    /// Without any empty ones at the end.
    headings: Vec<&'a str>,
    /// The number of cells in the header's row.
    width: usize,
    layout: Layout,
    separator: u8,
}

impl Table<'_> {
    /// Whether this is more than an empty row, a rule, a comment or the header again.
    fn is_data(&self, cells: &[String]) -> bool {
        let is_blank = cells.iter().all(|cell| cell.chars().all(|c| "-=:\u{1a}".contains(c)));
        let is_header = cells.iter().take(self.headings.len()).eq(&self.headings);
        !(is_blank || is_header || self.is_comment(cells))
    }

    /// `#REF!` is a formula that failed, and `#3` may be a site's name in a row of figures.
    fn is_comment(&self, cells: &[String]) -> bool {
        let first = cells[0].as_str();
        let has_provider = cells.get(self.layout.provider).is_some_and(|cell| !cell.is_empty());
        let is_failed_formula =
            first == "#N/A" || first.ends_with(['!', '?']) && !first.contains(' ');
        let is_full_row = cells.len() >= self.headings.len() && has_provider;
        first.starts_with('#') && !is_failed_formula && (self.layout.provider == 0 || !is_full_row)
    }

    fn row(&self, cells: &[String]) -> Result<Row> {
        let (had, needed) = (cells.len(), self.headings.len());
        ensure!(had >= needed, "it has {had} cells, and the header has {needed}");
        let is_padded = cells[needed..].iter().all(String::is_empty) && !self.may_be_split(cells);
        ensure!(
            had == needed || is_padded,
            "it has {had} cells, and the header has {needed}; put quotes around any cell that \
             holds a `{}`",
            char::from(self.separator).escape_default()
        );
        let columns = self.layout.columns.iter();
        let figures =
            columns.filter_map(|(at, column)| Some((*column, Cell::of_text(&cells[*at])?)));
        Ok(Row {
            provider: cells[self.layout.provider].as_str().into(),
            figures: figures.collect(),
        })
    }

    /// Whether a figure such as `99,5` could have become two cells, and pushed the rest along.
    fn may_be_split(&self, cells: &[String]) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        let is_split = |pair: &[String]| {
            !pair[0].is_empty() && pair[0].chars().all(is_digit) && pair[1].starts_with(is_digit)
        };
        self.separator == b',' && cells.len() > self.width && cells.windows(2).any(is_split)
    }
}
