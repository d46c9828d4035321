//! Numbers as spreadsheets write them, in any locale.

use anyhow::{Context, Result, ensure};
use surety_api::Percent;
use surety_human::text::quote;

use super::columns::{Column, Quantity};

/// What people and programs write for an indicator that was not measured.
const NOT_MEASURED: &[&str] = &["", "-", "–", "—", "n/a", "#n/a", "na", "null", "none", "nan"];

/// Spaces and apostrophes, which only ever set thousands apart.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A difference below this part of the stored unit is a float's noise, as in 99.94999999999999.
const NOISE: f64 = 1e-6;

/// A point or a comma.
type Mark = char;

/// A cell that is not empty.
pub struct Figure {
    text: String,
    /// JSON's own numbers have a decimal point whatever the locale.
    is_json_number: bool,
}

/// What a file's figures show of its decimal mark.
#[derive(Clone, Copy)]
pub struct Marks {
    of_file: Option<Mark>,
    of_speeds: Option<Mark>,
}

impl Marks {
    pub fn among<'a>(figures: impl Iterator<Item = &'a (Column, Figure)> + Clone) -> Self {
        let speeds =
            figures.clone().filter(|(column, _)| column.indicator.quantity == Quantity::Speed);
        Self { of_file: decimal_mark(figures), of_speeds: decimal_mark(speeds) }
    }

    /// The mark for digits such as `2.500`, which show none. Taking that speed for 2.5 could cost
    /// a provider its score, so only other speeds are evidence of it.
    fn of_unclear(self, digits: &str, quantity: Quantity) -> Option<Mark> {
        let is_doubtful = |mark| quantity == Quantity::Speed && digits.contains(mark);
        self.of_file.filter(|&mark| !is_doubtful(mark) || self.of_speeds.is_some())
    }
}

/// The decimal mark of figures that show one, and never the other.
fn decimal_mark<'a>(figures: impl Iterator<Item = &'a (Column, Figure)>) -> Option<Mark> {
    let mut marks = figures
        .filter(|(_, figure)| !figure.is_json_number)
        .filter_map(|(column, figure)| figure.own_mark(column.indicator.quantity));
    let first = marks.next()?;
    marks.all(|mark| mark == first).then_some(first)
}

impl Figure {
    /// The figure in a cell, unless the cell says that nothing was measured.
    pub fn in_cell(cell: &str) -> Option<Self> {
        let text = cell.trim();
        let is_absent = NOT_MEASURED.iter().any(|word| word.eq_ignore_ascii_case(text));
        (!is_absent).then(|| Self { text: text.into(), is_json_number: false })
    }

    pub fn of_json(number: &serde_json::Number) -> Self {
        Self { text: number.to_string(), is_json_number: true }
    }

    /// The figure in the unit that the oracle stores, rounded against the provider.
    pub fn value(&self, column: &Column, marks: Marks) -> Result<u32> {
        let (quantity, shown) = (column.indicator.quantity, quote(&self.text));
        let (digits, exponent, unit) = self.parts();
        ensure!(!digits.starts_with(['-', '−']), "{shown} is negative");
        let mark = self.own_mark(quantity).or(marks.of_unclear(digits, quantity));
        ensure!(
            mark.is_some() || !digits.contains(['.', ',']),
            "{shown} could have a decimal mark or thousands; write it without the mark, or with \
             another number of decimals"
        );
        let number = plain(digits, mark.unwrap_or('.'))
            .and_then(|digits| format!("{digits}{exponent}").parse::<f64>().ok())
            .with_context(|| format!("{shown} is not a number"))?;

        let scale = (!unit.is_empty()).then(|| quantity.scale_of(unit)).transpose()?;
        let scale = scale.or(column.scale);
        let could_be_fraction = quantity == Quantity::Share && number > 0.0 && number <= 1.0;
        ensure!(
            scale.is_some() || !could_be_fraction,
            "{shown} could be a percentage or a fraction; add %, or put (%) or (fraction) in the \
             heading"
        );
        let exact = number * scale.unwrap_or(quantity.units()[0].1);
        let is_above_all = quantity == Quantity::Share && exact > f64::from(Percent::ALL.0) + NOISE;
        ensure!(!is_above_all, "{shown} is above 100%");
        let rounded = match quantity {
            Quantity::Time => (exact - NOISE).ceil(),
            Quantity::Share | Quantity::Speed => (exact + NOISE).floor(),
        };
        ensure!(rounded <= f64::from(u32::MAX), "{shown} is too large");
        Ok(rounded as u32)
    }

    /// The digits with their marks, the exponent, and the unit.
    fn parts(&self) -> (&str, &str, &str) {
        let text = self.text.trim_start_matches('+');
        // In Turkish the sign comes first.
        if let Some(digits) = text.strip_prefix('%') {
            return (digits.trim(), "", "%");
        }
        let end = text.find(|c: char| c.is_alphabetic() || c == '%').unwrap_or(text.len());
        let (digits, rest) = text.split_at(end);
        let after_exponent = rest.strip_prefix(['e', 'E']).map(|power| {
            power.trim_start_matches(|c: char| c.is_ascii_digit() || "+-".contains(c))
        });
        let (exponent, unit) = rest.split_at(rest.len() - after_exponent.unwrap_or(rest).len());
        (digits.trim(), exponent, unit.trim())
    }

    /// The decimal mark that this figure shows by itself. `1,234` shows none, unless it is a share.
    fn own_mark(&self, quantity: Quantity) -> Option<Mark> {
        if self.is_json_number {
            return Some('.');
        }
        let (digits, exponent, _) = self.parts();
        let (before, after) = digits.rsplit_once(['.', ','])?;
        let last = if digits[before.len()..].starts_with('.') { '.' } else { ',' };
        if before.contains(last) {
            return Some(other(last));
        }
        let could_be_thousands = quantity != Quantity::Share
            && exponent.is_empty()
            && after.len() == 3
            && (1..=3).contains(&before.len())
            && !before.starts_with('0');
        (!could_be_thousands).then_some(last)
    }
}

fn other(mark: Mark) -> Mark {
    if mark == '.' { ',' } else { '.' }
}

/// The digits with a decimal point and no groups, if any groups are sound.
fn plain(digits: &str, mark: Mark) -> Option<String> {
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<_> = whole.split(|c| c == other(mark) || GROUP_MARKS.contains(&c)).collect();
    let is_grouped_well = match groups.as_slice() {
        // India puts two digits in each group but the last.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                && last.len() == 3
        }
        _ => true,
    };
    let whole = groups.concat();
    let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    (is_grouped_well && is_digits).then(|| format!("{whole}.{fraction}"))
}
