//! Amounts, sizes and times in the units that people use. No step goes through a float.

use surety_api::units::{DAY, EPOCH_SECONDS, HOUR};
use surety_api::{BigInt, ChainEpoch, Epochs, Size, TokenAmount, Zero};

use crate::text::{quote, unknown};

/// No quantity needs more, and long digit strings are slow to convert.
const MAX_QUANTITY_CHARS: usize = 100;

const FIL_PLACES: u32 = 18;

type Units = &'static [(&'static str, u64)];

const TOKEN_UNITS: Units = &[
    ("FIL", 10u64.pow(18)),
    ("milliFIL", 10u64.pow(15)),
    ("microFIL", 10u64.pow(12)),
    ("nanoFIL", 10u64.pow(9)),
    ("picoFIL", 10u64.pow(6)),
    ("femtoFIL", 10u64.pow(3)),
    ("attoFIL", 1),
];

const SIZE_UNITS: Units = &[
    ("EiB", 1 << 60),
    ("PiB", 1 << 50),
    ("TiB", 1 << 40),
    ("GiB", 1 << 30),
    ("MiB", 1 << 20),
    ("KiB", 1 << 10),
    ("B", 1),
    ("PB", 10u64.pow(15)),
    ("TB", 10u64.pow(12)),
    ("GB", 10u64.pow(9)),
    ("MB", 10u64.pow(6)),
    ("kB", 10u64.pow(3)),
];

const MINUTE: u64 = 60 / EPOCH_SECONDS;

const TIME_UNITS: Units = &[
    ("w", 7 * DAY as u64),
    ("d", DAY as u64),
    ("day", DAY as u64),
    ("days", DAY as u64),
    ("h", HOUR as u64),
    ("hour", HOUR as u64),
    ("hours", HOUR as u64),
    ("min", MINUTE),
    ("epoch", 1),
    ("epochs", 1),
];

/// Reads a number and a unit as a whole number of `smallest`. Without a unit it counts `bare`.
fn parse_quantity(text: &str, units: Units, bare: u64, smallest: &str) -> Result<BigInt, String> {
    parse_scaled(text, units, bare, 1, smallest)
}

fn parse_scaled(
    text: &str,
    units: Units,
    bare: u64,
    scale: u64,
    smallest: &str,
) -> Result<BigInt, String> {
    let text = text.trim();
    let not_a_number = || format!("{} is not a number", quote(text));
    if text.len() > MAX_QUANTITY_CHARS {
        return Err(not_a_number());
    }
    let unit_start = text.find(|c: char| c.is_alphabetic() || c == '%').unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_start);
    let number = number.trim().replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    if !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(not_a_number());
    }
    let digits: BigInt = format!("{whole}{fraction}").parse().map_err(|_| not_a_number())?;
    let factor = match units.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit)) {
        Some((_, factor)) => *factor,
        None if unit.is_empty() => bare,
        None if units.is_empty() => return Err(not_a_number()),
        None => return Err(unknown("unit", unit, units.iter().map(|(name, _)| *name))),
    };
    let (scaled, divisor) = (digits * factor * scale, BigInt::from(10).pow(fraction.len() as u32));
    if !(&scaled % &divisor).is_zero() {
        return Err(format!("{} is not a whole number{smallest}", quote(text)));
    }
    Ok(scaled / divisor)
}

fn narrow<T: TryFrom<BigInt>>(number: BigInt, text: &str) -> Result<T, String> {
    T::try_from(number).map_err(|_| format!("{} is out of range", quote(text)))
}

/// Reads `1.5 FIL` or `20 nanoFIL`. A bare whole number is attoFIL, as in Lotus's JSON.
pub fn parse_tokens(text: &str) -> Result<TokenAmount, String> {
    if text.to_ascii_lowercase().trim_end().ends_with("lava") {
        return Err(format!("{} is in a Lava denomination; give the amount in FIL", quote(text)));
    }
    if text.contains('.') && !text.contains(char::is_alphabetic) {
        return Err(format!("{} needs a unit, as in 1.5 FIL", quote(text)));
    }
    parse_quantity(text, TOKEN_UNITS, 1, " of attoFIL").map(TokenAmount::from_atto)
}

/// Reads DataCap as the size that it pays for: `64 GiB`, or a number of bytes.
pub fn parse_datacap(text: &str) -> Result<TokenAmount, String> {
    parse_scaled(text, SIZE_UNITS, 1, TokenAmount::PRECISION, " of token units")
        .map(TokenAmount::from_atto)
}

/// Reads an integer of any size, which may be a number of bytes such as `1 PiB`.
pub fn parse_big(text: &str) -> Result<BigInt, String> {
    parse_quantity(text, SIZE_UNITS, 1, " of bytes")
}

/// Reads `32 GiB`, or a number of bytes.
pub fn parse_size(text: &str) -> Result<Size, String> {
    narrow(parse_big(text)?, text)
}

/// Reads `180d`, `12h`, or a number of epochs.
pub fn parse_duration(text: &str) -> Result<Epochs, String> {
    narrow(parse_quantity(text, TIME_UNITS, 1, " of epochs")?, text)
}

/// Reads a height, or one relative to the chain's: `now`, `now+30d`, `now-1`.
pub fn parse_epoch(
    text: &str,
    now: impl FnOnce() -> Option<ChainEpoch>,
) -> Result<ChainEpoch, String> {
    let compact = text.replace(' ', "").to_ascii_lowercase();
    let Some(offset) = compact.strip_prefix("now") else {
        return parse_duration(text);
    };
    let offset = if offset.is_empty() { 0 } else { parse_duration(offset)? };
    let now = now().ok_or("`now` needs a chain to ask; give the epoch as a number")?;
    narrow(BigInt::from(now) + offset, text)
}

/// Reads an integer that fits `T`.
pub fn parse_integer<T: TryFrom<BigInt>>(text: &str) -> Result<T, String> {
    narrow(parse_quantity(text, &[], 1, "")?, text)
}

/// Reads a decimal number as a count of units of its last place.
pub fn parse_decimal(text: &str, places: u32) -> Result<u64, String> {
    let smallest = format!(" of {}", format_decimal(1, places));
    narrow(parse_quantity(text, &[], 10u64.pow(places), &smallest)?, text)
}

/// Reads `99.5%` or `99.5` as hundredths of a percent.
pub fn parse_percent(text: &str) -> Result<u16, String> {
    narrow(parse_quantity(text, &[("%", 100)], 100, " of 0.01%")?, text)
}

/// Writes a count of units of a decimal place, without trailing zeros.
pub fn format_decimal(units: impl Into<BigInt>, places: u32) -> String {
    let (units, places) = (units.into(), places as usize);
    let digits = format!("{:0>width$}", units.magnitude().to_string(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if units < BigInt::zero() { "-" } else { "" };
    format!("{sign}{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.').into()
}

/// Writes an amount exactly, in FIL.
pub fn format_tokens(amount: &TokenAmount) -> String {
    format!("{} FIL", format_decimal(amount.atto().clone(), FIL_PLACES))
}

/// Writes DataCap exactly, as a size.
pub fn format_datacap(amount: &TokenAmount) -> String {
    let bytes = format_decimal(amount.atto().clone(), FIL_PLACES);
    bytes.parse().map_or_else(|_| format!("{bytes} B"), format_size)
}

/// Writes a size exactly, in the largest binary unit that divides it.
pub fn format_size(size: Size) -> String {
    let divides = |(_, factor): &&(&str, u64)| size >= *factor && size.is_multiple_of(*factor);
    let (unit, factor) = SIZE_UNITS.iter().find(divides).unwrap_or(&("B", 1));
    format!("{} {unit}", size / factor)
}

/// Writes a duration exactly, in days or hours where they divide it.
pub fn format_duration(epochs: Epochs) -> String {
    let (count, unit) = match epochs {
        0 => (0, "epoch"),
        _ if epochs % DAY == 0 => (epochs / DAY, "day"),
        _ if epochs % HOUR == 0 => (epochs / HOUR, "hour"),
        _ => (epochs, "epoch"),
    };
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}
