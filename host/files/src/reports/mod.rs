//! Measurements for the oracle, from a spreadsheet's CSV or from JSON.
//!
//! A wrong figure can cost a provider its bond, so nothing is guessed: a file is read whole, or
//! refused with the row and cause of each doubt.

mod columns;
mod figures;
mod list;
mod table;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use surety_api::oracle::{Indicators, Report, Subject};
use surety_human::files::{read_text, shown};
use surety_human::{Names, from_json};

use self::columns::Column;
use self::figures::{Cell, Evidence};
use crate::sheet::list_faults;

/// What a file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reports {
    /// One report for each row, in the file's order.
    pub reports: Vec<Report>,
    /// The headings of the columns that were not read.
    pub ignored: Vec<String>,
}

/// A file's rows, before their cells are read.
#[derive(Default)]
struct Sheet {
    /// What the file's positions are called.
    noun: &'static str,
    /// Each row by its number, or why it cannot be read.
    rows: Vec<(usize, Result<Row>)>,
    ignored: Vec<String>,
}

struct Row {
    provider: Value,
    figures: Vec<(Column, Cell)>,
}

/// Reads a file of reports. `names` resolves providers that are not given as IDs.
pub fn read(path: &Path, names: &dyn Names) -> Result<Reports> {
    parse(&read_text(path)?, names).with_context(|| shown(path))
}

/// As [`read`], from text whose lines end in `\n`.
pub fn parse(text: &str, names: &dyn Names) -> Result<Reports> {
    let Sheet { noun, rows, ignored } = match table::read(text)? {
        Some(sheet) => sheet,
        None if list::is_one(text) => list::read(text)?,
        None => bail!(
            "it has no header row that names a `provider` and an indicator such as `availability`"
        ),
    };
    ensure!(!rows.is_empty(), "it has no reports");
    let sound_rows = rows.iter().filter_map(|(_, row)| row.as_ref().ok());
    let evidence = Evidence::among(sound_rows.flat_map(|row| &row.figures));

    let (mut reports, mut faults, mut first_rows) = (Vec::new(), Vec::new(), BTreeMap::new());
    for (number, row) in rows {
        let report = row.and_then(|row| row.report(&evidence, names)).and_then(|report| {
            let first = *first_rows.entry(report.provider).or_insert(number);
            ensure!(first == number, "{noun} {first} has the same provider; delete one of them");
            Ok(report)
        });
        match report {
            Ok(report) => reports.push(report),
            Err(cause) => faults.push(format!("{noun} {number}: {cause:#}")),
        }
    }
    ensure!(faults.is_empty(), list_faults(&faults, noun));
    Ok(Reports { reports, ignored })
}

impl Row {
    fn report(self, evidence: &Evidence, names: &dyn Names) -> Result<Report> {
        let provider = subject(&self.provider, names).context("provider")?;
        let mut indicators = Indicators::default();
        for (column, figure) in &self.figures {
            let value = figure.value(column, evidence).context(column.indicator.name)?;
            (column.indicator.set)(&mut indicators, value);
        }
        ensure!(
            indicators != Indicators::default(),
            "it has no figures, and would erase the provider's last report; delete it"
        );
        Ok(Report { provider, indicators })
    }
}

fn subject(provider: &Value, names: &dyn Names) -> Result<Subject> {
    let text = provider.as_str().map(str::trim);
    ensure!(text != Some("") && !provider.is_null(), "it is missing");
    Ok(from_json(provider, names)?)
}
