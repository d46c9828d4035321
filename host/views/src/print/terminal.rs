//! A view as lines of text.

use surety_api::ChainEpoch;
use surety_human::text::{grouped, printable};

use super::label;
use crate::{Cell, Fields, Sheet, Table, View};

/// A longer value in a table is cut, so that one moniker cannot push the rest off the screen.
const MAX_CELL_CHARS: usize = 60;

impl View {
    /// The view for a terminal. A line that starts with `$` after its indent is a command.
    pub fn text(&self) -> String {
        let mut page = Page { lines: Vec::new(), now: self.height };
        let height = grouped(self.height.unsigned_abs());
        page.line(0, &format!("{} at height {height}", heading(&self.sheet)));
        page.body(&self.sheet);
        for part in &self.sheet.parts {
            page.gap();
            page.line(0, &format!("== {} ==", heading(part)));
            page.body(part);
        }
        page.gap();
        let verdict = if self.attention.is_empty() { "Nothing needs" } else { "Needs" };
        page.line(0, &format!("{verdict} attention"));
        for task in &self.attention {
            page.line(1, &format!("[{}] {}", task.urgency.key(), task.text));
            task.command.iter().for_each(|command| page.line(2, &format!("   $ {command}")));
        }
        page.lines.join("\n")
    }
}

fn heading(sheet: &Sheet) -> String {
    match sheet.place.id() {
        id if id.is_empty() => sheet.title.clone(),
        _ => format!("{} {}", label(sheet.kind), sheet.title),
    }
}

struct Page {
    lines: Vec<String>,
    now: ChainEpoch,
}

impl Page {
    /// Every line passes through here, so no text can move the cursor or start a line of its own.
    fn line(&mut self, depth: usize, text: &str) {
        self.lines.push("  ".repeat(depth) + printable(text).trim_end());
    }

    fn gap(&mut self) {
        self.lines.push(String::new());
    }

    fn body(&mut self, sheet: &Sheet) {
        self.facts(&sheet.facts);
        for section in sheet.telling_sections() {
            self.gap();
            self.line(0, section.title);
            self.facts(&section.facts);
            section.tables.iter().filter(|table| !table.is_blank()).for_each(|it| self.table(it));
            section.failure.iter().for_each(|why| self.line(1, &format!("Incomplete: {why}")));
        }
        for note in &sheet.notes {
            self.gap();
            self.line(0, note);
        }
    }

    fn facts(&mut self, facts: &Fields) {
        let known = facts.iter().filter(|(_, cell)| !matches!(cell, Cell::None));
        let rows = known.map(|(key, cell)| vec![label(key), cell.words(self.now)]).collect();
        self.columns(1, rows);
    }

    fn table(&mut self, table: &Table) {
        self.line(1, &format!("{}:", label(table.key)));
        let head = table.rows.first().map(|row| row.iter().map(|(key, _)| label(key)).collect());
        let words = |row: &Fields| row.iter().map(|(_, cell)| cut(cell.words(self.now))).collect();
        let rows = head.into_iter().chain(table.rows.iter().map(words)).collect();
        self.columns(2, rows);
        table.note.iter().for_each(|note| self.line(2, note));
        if table.next.is_some() {
            self.line(2, "There may be more: --all looks through everything.");
        }
    }

    fn columns(&mut self, depth: usize, rows: Vec<Vec<String>>) {
        let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(width));
        for row in &rows {
            let padded = row.iter().zip(&widths).map(|(text, &width)| format!("{text:width$}  "));
            self.line(depth, &padded.collect::<String>());
        }
    }
}

fn cut(words: String) -> String {
    match words.char_indices().nth(MAX_CELL_CHARS) {
        Some((end, _)) => format!("{}...", &words[..end]),
        None => words,
    }
}
