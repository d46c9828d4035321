//! A cell's figure, in the light of the file's other figures.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};
use surety_api::Percent;
use surety_human::figure::{Figure, Mark};
use surety_human::text::quote;

use super::columns::{Column, Quantity};

/// What people and programs write for an indicator that was not measured.
const NOT_MEASURED: &[&str] = &["", "-", "–", "—", "n/a", "#n/a", "na", "null", "none", "nan"];

/// A difference below this part of the stored unit is a float's noise, as in 99.94999999999999.
const NOISE: f64 = 1e-6;

/// A cell that is not empty.
pub struct Cell {
    text: String,
    /// JSON's own numbers have a decimal point whatever the locale.
    is_json_number: bool,
}

/// What a file's figures show of how to read each other.
pub struct Evidence {
    mark_of_file: Option<Mark>,
    mark_of_speeds: Option<Mark>,
    /// The shares that have a figure above 1, and so are not fractions.
    in_percent: BTreeSet<&'static str>,
}

impl Evidence {
    pub fn among<'a>(cells: impl Iterator<Item = &'a (Column, Cell)> + Clone) -> Self {
        let of = |quantity| cells.clone().filter(move |(c, _)| c.indicator.quantity == quantity);
        let mut in_percent = BTreeSet::new();
        for (column, cell) in of(Quantity::Share) {
            let name = column.indicator.name;
            if !in_percent.contains(name) && cell.is_above_one() {
                in_percent.insert(name);
            }
        }
        let mark_of_speeds = decimal_mark(of(Quantity::Speed));
        Self { mark_of_file: decimal_mark(cells), mark_of_speeds, in_percent }
    }

    /// The decimal mark of a figure such as `2.500`. Taking that speed for 2.5 could cost a
    /// provider its score, so only other speeds are evidence of it.
    fn settle(&self, unclear: Mark, quantity: Quantity) -> Option<Mark> {
        let is_doubtful = |mark| quantity == Quantity::Speed && mark == unclear;
        self.mark_of_file.filter(|&mark| !is_doubtful(mark) || self.mark_of_speeds.is_some())
    }
}

/// The decimal mark of figures that show one, and never the other. JSON's numbers count only where
/// no text shows it.
fn decimal_mark<'a>(cells: impl Iterator<Item = &'a (Column, Cell)> + Clone) -> Option<Mark> {
    let shown_by = |is_json_number| -> BTreeSet<Mark> {
        let alike = cells.clone().filter(|(_, cell)| cell.is_json_number == is_json_number);
        alike.filter_map(|(column, cell)| cell.own_mark(column.indicator.quantity)).collect()
    };
    let marks =
        Some(shown_by(false)).filter(|all| !all.is_empty()).unwrap_or_else(|| shown_by(true));
    marks.first().copied().filter(|_| marks.len() == 1)
}

impl Cell {
    /// A cell, unless it says that nothing was measured.
    pub fn of_text(text: &str) -> Option<Self> {
        let text = text.trim();
        let is_absent = NOT_MEASURED.iter().any(|word| word.eq_ignore_ascii_case(text));
        (!is_absent).then(|| Self { text: text.into(), is_json_number: false })
    }

    pub fn of_json(number: &serde_json::Number) -> Self {
        Self { text: number.to_string(), is_json_number: true }
    }

    /// The figure in the unit that the oracle stores, rounded against the provider.
    pub fn value(&self, column: &Column, evidence: &Evidence) -> Result<u32> {
        let (figure, quantity) = (Figure::split(&self.text), column.indicator.quantity);
        let shown = || quote(&self.text);
        ensure!(!figure.is_negative, "{} is negative", shown());
        let mark = match self.unclear_mark(&figure, quantity) {
            Some(mark) => evidence.settle(mark, quantity).with_context(|| figure.mark_doubt())?,
            None => figure.decimal_mark().unwrap_or('.'),
        };
        let number = figure.approximate(mark);
        let number = number.with_context(|| format!("{} is not a number", shown()))?;

        let scale = match figure.unit {
            "" if quantity == Quantity::Share && number > 0.0 && number <= 1.0 => {
                scale_of_small_share(&figure, column, evidence)?
            }
            "" => column.scale.unwrap_or(quantity.default_scale()),
            unit => quantity.scale_of(unit)?,
        };
        let exact = number * scale;
        let is_above_all = quantity == Quantity::Share && exact > f64::from(Percent::ALL.0) + NOISE;
        ensure!(!is_above_all, "{} is above 100%", shown());
        let rounded = match quantity {
            Quantity::Time => (exact - NOISE).ceil(),
            Quantity::Share | Quantity::Speed => (exact + NOISE).floor(),
        };
        ensure!(rounded <= f64::from(u32::MAX), "{} is too large", shown());
        Ok(rounded as u32)
    }

    fn is_above_one(&self) -> bool {
        let figure = Figure::split(&self.text);
        figure.approximate(figure.decimal_mark().unwrap_or('.')).is_some_and(|number| number > 1.0)
    }

    /// No share is in the thousands.
    fn unclear_mark(&self, figure: &Figure, quantity: Quantity) -> Option<Mark> {
        figure.unclear_mark().filter(|_| !self.is_json_number && quantity != Quantity::Share)
    }

    /// The decimal mark that this figure shows by itself.
    fn own_mark(&self, quantity: Quantity) -> Option<Mark> {
        let figure = Figure::split(&self.text);
        figure.decimal_mark().filter(|_| self.unclear_mark(&figure, quantity).is_none())
    }
}

/// A heading's `%` is not enough: programs export a column that is shown in percent as fractions.
fn scale_of_small_share(figure: &Figure, column: &Column, evidence: &Evidence) -> Result<f64> {
    let is_percent = |scale| scale == Quantity::Share.default_scale();
    match column.scale {
        None => bail!("{}, or put (%) or (fraction) in the heading", figure.share_doubt()),
        Some(scale)
            if is_percent(scale) && !evidence.in_percent.contains(column.indicator.name) =>
        {
            bail!(
                "{}, or put (fraction) in the heading: no figure under it is above 1",
                figure.share_doubt()
            )
        }
        Some(scale) => Ok(scale),
    }
}
