//! A number as it was written, in any locale: its sign, digits, marks and unit.

use crate::text::quote;

/// Spaces and apostrophes, which only ever set thousands apart.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// A point or a comma.
pub type Mark = char;

/// The parts of a text such as `-1,234.5e3 FIL`, none of which is checked yet.
#[derive(Clone, Copy, Debug)]
pub struct Figure<'a> {
    /// The whole text.
    pub text: &'a str,
    /// Whether it has a minus sign.
    pub is_negative: bool,
    /// The digits, with their marks.
    pub digits: &'a str,
    /// The power of ten after an `e`, with its sign, or nothing.
    pub exponent: &'a str,
    /// What follows the number, or nothing.
    pub unit: &'a str,
}

impl<'a> Figure<'a> {
    /// Takes a text apart.
    pub fn split(text: &'a str) -> Self {
        let text = text.trim();
        let is_negative = text.starts_with(['-', '−']);
        let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
        // In Turkish the sign comes first.
        if let Some(digits) = unsigned.strip_prefix('%') {
            return Self { text, is_negative, digits: digits.trim(), exponent: "", unit: "%" };
        }
        let end = unsigned.find(|c: char| c.is_alphabetic() || c == '%');
        let (digits, rest) = unsigned.split_at(end.unwrap_or(unsigned.len()));
        let (exponent, unit) = split_exponent(rest).unwrap_or(("", rest));
        Self { text, is_negative, digits: digits.trim(), exponent, unit: unit.trim() }
    }

    /// The mark of digits such as `1,234` or `2.500`, which could be decimal or set off thousands.
    pub fn unclear_mark(&self) -> Option<Mark> {
        let (before, after) = self.digits.split_once(['.', ','])?;
        let could_be_thousands = self.exponent.is_empty()
            && is_first_group(before)
            && after.len() == 3
            && is_digits(after);
        self.decimal_mark().filter(|_| could_be_thousands)
    }

    /// The decimal mark, if there is any mark: the last one, or the other where that one repeats.
    pub fn decimal_mark(&self) -> Option<Mark> {
        let last = self.digits.chars().rfind(|c| matches!(c, '.' | ','))?;
        Some(if self.digits.matches(last).count() > 1 { other(last) } else { last })
    }

    /// The bare digits before and after a decimal mark, if they are digits and any groups are sound.
    pub fn around(&self, mark: Mark) -> Option<(String, String)> {
        let digits = self.digits.replace('_', "");
        let (whole, fraction) = digits.split_once(mark).unwrap_or((&digits, ""));
        let groups: Vec<_> =
            whole.split(|c| c == other(mark) || GROUP_MARKS.contains(&c)).collect();
        let is_grouped_well = match groups.as_slice() {
            // India puts two digits in each group but the last.
            [first, middle @ .., last] => {
                is_first_group(first)
                    && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                    && last.len() == 3
            }
            _ => true,
        };
        let whole = groups.concat();
        let has_digits = !whole.is_empty() || !fraction.is_empty();
        (is_grouped_well && has_digits && is_digits(&whole) && is_digits(fraction))
            .then(|| (whole, fraction.into()))
    }

    /// Why a figure with an [unclear mark](Self::unclear_mark) is refused.
    pub fn mark_doubt(&self) -> String {
        let (whole, rest) = self.digits.split_once(['.', ',']).unwrap_or_default();
        let decimal = match rest.trim_end_matches('0') {
            "" => whole.into(),
            // Three decimals would raise the same doubt again.
            three if three.len() == 3 => format!("{whole}.{three}0"),
            fewer => format!("{whole}.{fewer}"),
        };
        let sign = if self.is_negative { "-" } else { "" };
        let written = |number: &str| quote(format!("{sign}{number} {}", self.unit).trim_end());
        format!(
            "{} could have a decimal mark or thousands; write {} or {}",
            quote(self.text),
            written(&decimal),
            written(&format!("{whole}{rest}"))
        )
    }

    /// Why a share from 0 to 1 without a unit is refused.
    pub fn share_doubt(&self) -> String {
        let share = self.approximate(self.decimal_mark().unwrap_or('.')).unwrap_or_default();
        let percent = |number: f64| {
            format!("{}%", format!("{number:.10}").trim_end_matches('0').trim_end_matches('.'))
        };
        format!(
            "{} could be a percentage or a fraction; write `{}` or `{}`",
            quote(self.text),
            percent(share),
            percent(share * 100.0)
        )
    }

    /// Whether it is above 0 and at most 1 with no unit, so that as a share it has two meanings.
    pub fn could_be_fraction(&self) -> bool {
        let number = || self.approximate(self.decimal_mark().unwrap_or('.'));
        self.unit.is_empty() && number().is_some_and(|number| number > 0.0 && number <= 1.0)
    }

    /// The nearest float, for a measurement that is rounded anyway.
    pub fn approximate(&self, mark: Mark) -> Option<f64> {
        let (whole, fraction) = self.around(mark)?;
        let exponent = if self.exponent.is_empty() { "0" } else { self.exponent };
        let size: f64 = format!("{whole}.{fraction}e{exponent}").parse().ok()?;
        Some(if self.is_negative { -size } else { size })
    }
}

/// The power after an `e`, and the rest. In `5EiB` and `2epochs` the letter starts a unit.
fn split_exponent(text: &str) -> Option<(&str, &str)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let power = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let rest = power.trim_start_matches(|c: char| c.is_ascii_digit());
    (rest.len() < power.len()).then(|| signed.split_at(signed.len() - rest.len()))
}

/// The mark that sets off thousands where this one is decimal, and the reverse.
pub(crate) fn other(mark: Mark) -> Mark {
    if mark == '.' { ',' } else { '.' }
}

pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether these digits could stand before the first mark of a grouped number.
pub(crate) fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}
