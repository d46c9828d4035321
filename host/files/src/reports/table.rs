//! Finding the header and the rows in a spreadsheet's export.

use anyhow::{Context, Result, ensure};

use super::columns::{Layout, is_header};
use super::figures::Cell;
use super::{Row, Sheet};
use crate::sheet::{as_strs, find_table, is_blank, starts_comment};

/// The rows under the header, or nothing if the text has no header.
pub(super) fn read(text: &str) -> Result<Option<Sheet>> {
    let Some((separator, records)) = find_table(text, &is_header)? else { return Ok(None) };
    let line = records[0].0;
    let mut headings = as_strs(&records[0].1);
    while headings.pop_if(|heading| heading.is_empty()).is_some() {}
    let layout = Layout::of(&headings).with_context(|| format!("row {line}"))?;
    let table = Table { headings, width: records[0].1.len(), layout, separator };
    let rows = records[1..].iter().filter(|(_, cells)| table.is_data(cells));
    let rows = rows.map(|(line, cells)| (*line, table.row(cells))).collect();
    Ok(Some(Sheet { noun: "row", rows, ignored: table.layout.ignored }))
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
        let is_header = cells.iter().take(self.headings.len()).eq(&self.headings);
        !(is_blank(cells) || is_header || self.is_comment(cells))
    }

    /// `#3` may be a site's name in a row of figures.
    fn is_comment(&self, cells: &[String]) -> bool {
        let has_provider = cells.get(self.layout.provider).is_some_and(|cell| !cell.is_empty());
        let is_full_row = cells.len() >= self.headings.len() && has_provider;
        starts_comment(&cells[0]) && (self.layout.provider == 0 || !is_full_row)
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
