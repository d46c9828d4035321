//! Pieces as rows, with a header or without.

use anyhow::{Context, Result, bail, ensure};
use surety_api::storage::deals::Piece;
use surety_human::files::unfenced;

use super::Entries;
use super::columns::{Layout, names_cid};
use super::values::{piece, read_cid};
use crate::sheet::{as_strs, find_table, is_blank, starts_comment};

/// The rows, or nothing if the text has neither a header nor a piece CID.
pub(super) fn read(text: &str) -> Result<Option<Entries>> {
    let text = &*unfenced(text);
    // A title may be the one word `Data`, so a first row of one cell is the last resort.
    let is_wide = |cells: &[&str]| cells.iter().filter(|it| !it.is_empty()).count() > 1;
    let table = match find_table(text, &|cells| is_wide(cells) && starts_table(cells))? {
        None => find_table(text, &starts_table)?,
        found => found,
    };
    let Some((_, records)) = table else { return Ok(None) };
    let (line, first) = &records[0];
    let header = Layout::of(&as_strs(first)).with_context(|| format!("row {line}"))?;
    let layout = match header {
        Some(layout) => layout,
        None => {
            // With no header to say so, a row above the first sound one may be a piece too.
            let mut above = text.lines().take(line - 1).map(str::trim).zip(1..);
            let stray = above.find(|(row, _)| !row.is_empty() && !starts_comment(row));
            if let Some((_, number)) = stray {
                bail!("row {number}: it has no piece CID, and names no `piece_cid` column");
            }
            unheaded(first).with_context(|| format!("row {line}"))?
        }
    };
    let is_data = |cells: &Vec<String>| {
        let is_header = header.is_some() && cells == first;
        let is_numbered = layout.cid > 0 && cells.get(layout.cid).is_some_and(|it| is_cid(it));
        !(is_blank(cells) || is_header || starts_comment(&cells[0]) && !is_numbered)
    };
    let rows = records.iter().filter(|(_, cells)| is_data(cells));
    Ok(Some(rows.map(|(line, cells)| (*line, row(cells, first.len(), layout))).collect()))
}

fn is_cid(cell: &str) -> bool {
    read_cid(cell).is_ok()
}

fn starts_table(cells: &[&str]) -> bool {
    cells.iter().any(|cell| names_cid(cell) || is_cid(cell))
}

/// Without a header, the size is the cell after the CID, or else the only other one.
fn unheaded(cells: &[String]) -> Result<Layout> {
    let cid = cells.iter().position(|cell| is_cid(cell)).context("it has no piece CID")?;
    let size = match cells.len() {
        2 => Some(1 - cid),
        width => Some(cid + 1).filter(|next| *next < width),
    };
    Ok(Layout { cid, size: size.map(|at| (at, "")) })
}

fn row(cells: &[String], width: usize, layout: Layout) -> Result<Piece> {
    let is_padded = cells.iter().skip(width).all(String::is_empty);
    ensure!(
        is_padded,
        "it has {} cells, and the first row has {width}; put quotes around any that holds a separator",
        cells.len()
    );
    let cell = |at: usize| cells.get(at).map_or("", String::as_str);
    let (size, unit) = layout.size.map_or(("", ""), |(at, unit)| (cell(at), unit));
    piece(cell(layout.cid), size, unit)
}
