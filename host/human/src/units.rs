//! Amounts, sizes and times in the units that people use.

use surety_api::units::{DAY, HOUR};
use surety_api::{BigInt, ChainEpoch, Epochs, Size, TokenAmount, Zero};

use crate::figure::Figure;
use crate::scale::Scale;
use crate::text::quote;
use crate::unit_names::SIZE_UNITS;

const FIL_PLACES: u32 = 18;

pub(crate) fn narrow<T: TryFrom<BigInt>>(number: BigInt, text: &str) -> Result<T, String> {
    T::try_from(number).map_err(|_| format!("{} is out of range", quote(text)))
}

/// Reads `1.5 FIL` or `20 nanoFIL`. A bare whole number is attoFIL, as in Lotus's JSON.
pub fn parse_tokens(text: &str) -> Result<TokenAmount, String> {
    let figure = Figure::split(text);
    if figure.unit.to_ascii_lowercase().ends_with("lava") {
        return Err(format!("{} is in a Lava denomination; give the amount in FIL", quote(text)));
    }
    let could_be_fil = figure.digits.contains('.')
        || figure.decimal_mark() == Some(',')
        || figure.exponent.starts_with('-');
    let is_zero = !figure.digits.contains(|digit| matches!(digit, '1'..='9'));
    if figure.unit.is_empty() && could_be_fil && !is_zero {
        let with = |unit| quote(&format!("{} {unit}", figure.text));
        return Err(format!(
            "{} needs a unit: {} or {}",
            quote(text),
            with("FIL"),
            with("attoFIL")
        ));
    }
    Scale::TOKENS.read(text, 0).map(TokenAmount::from_atto)
}

/// Reads DataCap as the size that it pays for: `64 GiB`, or a number of bytes.
pub fn parse_datacap(text: &str) -> Result<TokenAmount, String> {
    let figure = Figure::split(text);
    if figure.unit.is_empty() && figure.unclear_mark().is_some() {
        return parse_big(text).map(TokenAmount::from_whole);
    }
    Scale::BYTES.read(text, FIL_PLACES).map(TokenAmount::from_atto)
}

/// Reads an integer of any size, which may be a number of bytes such as `1 PiB`.
pub fn parse_big(text: &str) -> Result<BigInt, String> {
    Scale::BYTES.read(text, 0)
}

/// Reads `32 GiB`, or a number of bytes.
pub fn parse_size(text: &str) -> Result<Size, String> {
    narrow(parse_big(text)?, text)
}

/// Reads `180d`, `12h`, or a number of epochs.
pub fn parse_duration(text: &str) -> Result<Epochs, String> {
    narrow(Scale::EPOCHS.read(text, 0)?, text)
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
    narrow(Scale::COUNT.read(text, 0)?, text)
}

/// Reads a decimal number as a count of units of its last place.
pub fn parse_decimal(text: &str, places: u32) -> Result<u64, String> {
    narrow(Scale::COUNT.read(text, places)?, text)
}

/// Reads `99.5%` or `99.5` as hundredths of a percent. Up to 1, a share needs its sign.
pub fn parse_percent(text: &str) -> Result<u16, String> {
    let figure = Figure::split(text);
    if figure.could_be_fraction() {
        return Err(figure.share_doubt());
    }
    narrow(Scale::PERCENT.read(text, 2)?, text)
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
    let mut units = SIZE_UNITS.iter().map(|(names, factor)| (names[0], *factor));
    let divides = |(_, factor): &(&str, u64)| size >= *factor && size.is_multiple_of(*factor);
    let (unit, factor) = units.find(divides).unwrap_or(("B", 1));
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
