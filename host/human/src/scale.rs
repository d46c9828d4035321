//! The units of each kind of quantity, and exact reading in them. No step goes through a float.

use surety_api::shape::Field;
use surety_api::{BigInt, Shape, Zero};

use crate::figure::{Figure, Mark, other};
use crate::text::quote;
use crate::unit_names::{
    self, EPOCH, MILLISECONDS, PERCENT_UNIT, SECOND, SECONDS, SIZE_UNITS, SPEED_UNITS, TIME_UNITS,
    TOKEN_UNITS, Unit,
};

/// No quantity needs more, and long digit strings are slow to convert.
const MAX_QUANTITY_CHARS: usize = 100;

/// Nor does any need a larger power of ten.
const MAX_EXPONENT: u32 = 100;

/// Beyond any amount, and small enough that a number is never printed too long to be read again.
const MAX_BITS: u64 = 300;

/// A percent of what is as large as a second.
const HUNDREDTH: Unit = (PERCENT_UNIT.0, SECOND / 100);

/// A kind of quantity: the units that it may be written in, and the one that it is stored in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    units: &'static [Unit],
    /// The size of the stored unit, which is also that of a number without one.
    stored: u64,
    /// The stored unit, as it follows a number.
    name: &'static str,
}

impl Scale {
    /// A plain number.
    pub const COUNT: Self = Self { units: &[], stored: 1, name: "" };
    /// FIL, stored in attoFIL.
    pub const TOKENS: Self = Self { units: TOKEN_UNITS, stored: 1, name: "attoFIL" };
    /// A size, stored in bytes.
    pub const BYTES: Self = Self { units: SIZE_UNITS, stored: 1, name: "bytes" };
    /// A time, stored in epochs.
    pub const EPOCHS: Self = Self { units: TIME_UNITS, stored: EPOCH, name: "epochs" };
    /// A time, stored in seconds.
    pub const SECONDS: Self = Self { units: TIME_UNITS, stored: SECOND, name: "seconds" };
    /// A latency. It has no larger units, since the `min` of a latency is its least.
    pub const MILLISECONDS: Self =
        Self { units: &[MILLISECONDS, SECONDS], stored: 1, name: "milliseconds" };
    /// A speed, stored in megabits a second.
    pub const MEGABITS: Self = Self { units: SPEED_UNITS, stored: 1000, name: "Mbps" };
    /// A share, in percent.
    pub const PERCENT: Self = Self { units: &[PERCENT_UNIT], stored: 1, name: "%" };
    /// A share of which 1 is all.
    pub const FRACTION: Self = Self { units: &[HUNDREDTH], stored: SECOND, name: "" };
    /// A figure of QoS, which is such a share in one report and seconds in another.
    pub const FRACTION_OR_SECONDS: Self =
        Self { units: &[HUNDREDTH, MILLISECONDS, SECONDS], stored: SECOND, name: "" };

    /// The unit of a field that is declared as a plain number, which its name or its doc gives.
    pub fn of(field: &Field) -> Self {
        let shape = if let Shape::Option(inner) = &field.shape { &**inner } else { &field.shape };
        let declares = |suffix, words| field.name.ends_with(suffix) || field.docs.contains(words);
        let is_seconds =
            declares("_seconds", "in seconds") || field.docs.starts_with("The seconds");
        let is_share = field.docs.contains("share of");
        match shape {
            Shape::Decimal(_) if is_share && is_seconds => Self::FRACTION_OR_SECONDS,
            Shape::Decimal(_) if is_share => Self::FRACTION,
            Shape::Uint(_) | Shape::Int | Shape::Decimal(_) if is_seconds => Self::SECONDS,
            Shape::Uint(_) if declares("_ms", "in milliseconds") => Self::MILLISECONDS,
            Shape::Uint(_) if declares("_mbps", "in megabits a second") => Self::MEGABITS,
            _ => Self::COUNT,
        }
    }

    /// Whether a word is a unit of any quantity.
    pub fn is_unit(word: &str) -> bool {
        unit_names::is_unit(word)
    }

    /// How many of the stored unit this unit is, for a measurement that is rounded anyway.
    pub fn ratio_of(self, unit: &str) -> Result<f64, String> {
        Ok(self.size_of(unit)? as f64 / self.stored as f64)
    }

    /// Reads a number and its unit as a count of the stored unit's last decimal place.
    pub fn read(self, text: &str, places: u32) -> Result<BigInt, String> {
        let figure = Figure::split(text);
        let not_a_number = || format!("{} is not a number", quote(figure.text));
        if figure.text.len() > MAX_QUANTITY_CHARS {
            return Err(not_a_number());
        }
        let out_of_range = || format!("{} is out of range", quote(figure.text));
        let in_range =
            |number: BigInt| (number.bits() <= MAX_BITS).then_some(number).ok_or_else(out_of_range);
        if let Some(number) = in_other_base(&figure) {
            return in_range(number * power_of_ten(places));
        }
        if figure.digits.is_empty() || (self.units.is_empty() && !figure.unit.is_empty()) {
            return Err(not_a_number());
        }
        let size = if figure.unit.is_empty() { self.stored } else { self.size_of(figure.unit)? };
        let mark = decimal_mark(&figure, places == 0 && size <= self.stored)?;
        let (whole, fraction) = figure.around(mark).ok_or_else(not_a_number)?;
        let digits: BigInt = format!("{whole}{fraction}").parse().map_err(|_| not_a_number())?;
        let exponent = if figure.exponent.is_empty() { Ok(0) } else { figure.exponent.parse() };
        let exponent = exponent.ok().filter(|power: &i32| power.unsigned_abs() <= MAX_EXPONENT);
        let exponent = exponent.ok_or_else(out_of_range)?;

        let (up, down) = (exponent.max(0).unsigned_abs(), exponent.min(0).unsigned_abs());
        let scaled = digits * size * power_of_ten(places + up);
        let divisor = power_of_ten(fraction.len() as u32 + down) * self.stored;
        if !(&scaled % &divisor).is_zero() {
            return Err(format!("{} is not a whole number{}", quote(text), self.step(places)));
        }
        in_range(if figure.is_negative { -scaled / divisor } else { scaled / divisor })
    }

    /// The least that can be stored, as the end of "a whole number".
    fn step(self, places: u32) -> String {
        let least = format!("0.{:0>width$}", 1, width = places as usize);
        match (places, self.name) {
            (0, "") => String::new(),
            (0, name) => format!(" of {name}"),
            (_, name @ ("" | "%")) => format!(" of {least}{name}"),
            (_, name) => format!(" of {least} {name}"),
        }
    }

    fn find(self, unit: &str) -> Option<&'static Unit> {
        let is_named = |name: &&str| name.eq_ignore_ascii_case(unit);
        self.units.iter().find(|(names, _)| names.iter().any(is_named))
    }

    fn size_of(self, unit: &str) -> Result<u64, String> {
        match (self.doubt(unit), self.find(unit)) {
            (Some(doubt), _) => Err(format!("{} {doubt}", quote(unit))),
            (None, Some((_, size))) => Ok(*size),
            (None, None) => Err(self.unknown(unit)),
        }
    }

    /// Why a unit that people use is not taken.
    fn doubt(self, unit: &str) -> Option<&'static str> {
        let is = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(unit));
        if is(&["mFIL"]) && unit.starts_with('M') && self == Self::TOKENS {
            Some("could be a thousandth or a million; write `milliFIL`, or the amount in `FIL`")
        } else if is(&["m"]) && self.units == TIME_UNITS {
            Some("could be minutes or months; write `min`, or the days, as in `30d`")
        } else if is(&["mo", "month", "months"]) && self.units == TIME_UNITS {
            Some("has no one length; write the days, as in `30d`")
        } else if (unit.ends_with("Bps") || unit.ends_with("B/s")) && self == Self::MEGABITS {
            Some("counts bytes; give the speed in Mbps")
        } else {
            None
        }
    }

    /// Units of very different sizes are one letter apart, so the nearest is never suggested. Only
    /// one that is written whole is, with a plural or its last letter doubled.
    fn unknown(self, unit: &str) -> String {
        let mut letters = unit.chars();
        let (last, stem) = (letters.next_back(), letters.as_str());
        let is_slip = stem.len() >= 3 && last.is_some_and(|c| c == 's' || stem.ends_with(c));
        if is_slip && self.doubt(stem).is_none() && self.find(stem).is_some() {
            return format!("{} is not one of the units; did you mean `{stem}`?", quote(unit));
        }
        let names: Vec<_> = self.units.iter().map(|(names, _)| names[0]).collect();
        format!("{} is not one of the units {}", quote(unit), names.join(", "))
    }
}

/// Where only whole numbers can be meant, `1,500` is clear and `1.500` is not. Where fractions can,
/// it is the other way around: `1.125 FIL` is how amounts are printed.
fn decimal_mark(figure: &Figure, is_whole: bool) -> Result<Mark, String> {
    match (figure.unclear_mark(), is_whole) {
        (Some(','), true) => Ok(other(',')),
        (Some('.'), false) | (None, _) => Ok(figure.decimal_mark().unwrap_or('.')),
        (Some(_), _) => Err(figure.mark_doubt()),
    }
}

/// `0x1f`, `0o17` and `0b11`, which YAML has for integers.
fn in_other_base(figure: &Figure) -> Option<BigInt> {
    let (letter, digits) = figure.unit.split_at_checked(1).filter(|_| figure.digits == "0")?;
    let base = match letter {
        "x" | "X" => 16,
        "o" | "O" => 8,
        "b" | "B" => 2,
        _ => return None,
    };
    let is_bare = figure.exponent.is_empty() && !digits.starts_with(['+', '-']);
    let number = BigInt::parse_bytes(digits.as_bytes(), base).filter(|_| is_bare)?;
    Some(if figure.is_negative { -number } else { number })
}

fn power_of_ten(power: u32) -> BigInt {
    BigInt::from(10).pow(power)
}
