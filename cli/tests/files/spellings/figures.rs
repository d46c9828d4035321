//! Quantities in many units and locales. The sizes here are stated apart from the reader's.

use surety_api::BigInt;

use super::writer::Writer;

/// Each unit's size. The first is that of a bare number.
pub type Units = &'static [(&'static str, u64)];

const ATTO: u64 = 1;
const FIL: u64 = 1_000_000_000_000_000_000;
const DAY: u64 = 86_400_000;

pub const COUNT: Units = &[("", 1)];
pub const PERCENT: Units = &[("", 1), ("%", 1), ("percent", 1)];
pub const LATENCY: Units = &[("", 1), ("ms", 1), ("s", 1000), ("seconds", 1000)];
pub const SECONDS: Units = &[("", 1000), ("ms", 1), ("s", 1000), ("min", 60_000)];
pub const FRACTION: Units = &[("", 100), ("%", 1)];
pub const QOS: Units = &[("", 1000), ("%", 10), ("ms", 1), ("s", 1000)];
pub const SPEED: Units = &[("", 1000), ("Mbps", 1000), ("Gbit/s", 1_000_000)];
pub const TOKENS: Units = &[
    ("", ATTO),
    ("aFIL", ATTO),
    ("attoFIL", ATTO),
    ("fFIL", 1000),
    ("pFIL", 1_000_000),
    ("nFIL", FIL / 1_000_000_000),
    ("μFIL", FIL / 1_000_000),
    ("mFIL", FIL / 1000),
    ("milliFIL", FIL / 1000),
    ("FIL", FIL),
    ("fil", FIL),
    ("tFIL", FIL),
];
pub const BYTES: Units = &[
    ("", 1),
    ("bytes", 1),
    ("kB", 1000),
    ("KiB", 1024),
    ("MB", 1_000_000),
    ("G", 1 << 30),
    ("gib", 1 << 30),
    ("TiB", 1 << 40),
];
pub const EPOCHS: Units = &[
    ("", 30_000),
    ("epochs", 30_000),
    ("s", 1000),
    ("minutes", 60_000),
    ("h", DAY / 24),
    ("d", DAY),
    ("Days", DAY),
    ("weeks", 7 * DAY),
    ("y", 365 * DAY),
];

/// The decimal mark, and what sets off thousands.
const LOCALES: [(&str, &str); 8] = [
    (".", ""),
    (".", ""),
    (".", ","),
    (".", "_"),
    (".", "'"),
    (",", ""),
    (",", "."),
    (",", "\u{202f}"),
];

impl Writer {
    /// A count of the last of `places` decimal places, up to `max`, and one way to write it.
    pub fn figure(&mut self, units: Units, places: u32, max: u64) -> (BigInt, String) {
        loop {
            if let Some(drawn) = self.try_figure(units, places, max) {
                return drawn;
            }
        }
    }

    fn try_figure(&mut self, units: Units, places: u32, max: u64) -> Option<(BigInt, String)> {
        let ((unit, size), stored) = (self.pick(units), units[0].1);
        let (length, zeros) = (1 + self.below(5) as u32, self.below(4) as u32);
        let digits = self.below(10u64.pow(length)) * 10u64.pow(zeros);
        let decimals = self.pick(&[0, 0, 0, 1, 2, 3, 4]);
        let scaled = BigInt::from(digits) * size * 10u64.pow(places);
        let divisor = stored * 10u64.pow(decimals);
        let value = &scaled / divisor;
        let is_limited = units != TOKENS && places < 18;
        if &value * divisor != scaled || (is_limited && value > max.into()) {
            return None;
        }

        let (point, group) = self.pick(&LOCALES);
        let (whole, fraction) = (digits / 10u64.pow(decimals), digits % 10u64.pow(decimals));
        let mut number = surety_human::text::grouped(whole).replace(',', group);
        if decimals > 0 {
            number += &format!("{point}{fraction:0width$}", width = decimals as usize);
        }
        let has_three_decimals = decimals == 3 && (1..1000).contains(&whole);
        let has_one_group = decimals == 0 && (1000..1_000_000).contains(&whole);
        let is_whole = size <= stored && (places == 0 || (units == BYTES && unit.is_empty()));
        // Not spellings at all: `1.500 FIL` for 1500, and `400,000` for a count of 400.
        if (has_one_group && group == "." && !is_whole)
            || (has_three_decimals && point == "," && is_whole)
        {
            return None;
        }
        let is_clear = match (has_one_group, has_three_decimals) {
            (true, _) => group != "." && (group != "," || is_whole),
            (_, true) => point == "." && !is_whole,
            _ => true,
        };
        let lacks_unit = unit.is_empty()
            && ((units == TOKENS && (decimals > 0 || number.contains(['.', ','])))
                || (units == PERCENT && value <= 100.into()));
        if self.is_careful && (!is_clear || lacks_unit) {
            return None;
        }
        if !unit.is_empty() && self.below(8) == 0 {
            number = format!("{digits}e-{decimals}");
        }
        let space = if unit.is_empty() { "" } else { self.pick(&["", " ", "\u{a0}"]) };
        Some((value, format!("{number}{space}{unit}")))
    }
}
