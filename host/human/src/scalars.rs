//! Reading one value from the text as it was written.

use ipld_core::ipld::Ipld;
use ipld_core::serde::to_ipld as ipld_of;
use serde_json::Value;
use surety_api::{BigNumber, Cid, Shape};

use crate::addresses::{Names, parse_actor_id, parse_address};
use crate::figure::Figure;
use crate::ids::tidy;
use crate::scale::Scale;
use crate::text::{find_named, quote};
use crate::units::{self, narrow};

/// The text of a string, a number or a flag.
pub fn as_written(value: &Value) -> Result<String, String> {
    /// A float holds this many digits for certain.
    const EXACT_DIGITS: usize = 15;
    let digits = |float: f64| float.to_string().replace(['.', '-'], "");
    let is_inexact = |float| digits(float).trim_start_matches('0').len() > EXACT_DIGITS;
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Number(number) if number.is_f64() && number.as_f64().is_some_and(is_inexact) => {
            Err(format!("{number} has too many digits to be exact; put it in quotes"))
        }
        Value::Bool(_) | Value::Number(_) => Ok(value.to_string()),
        Value::Null => Err("a value is needed".into()),
        _ => Err(format!("expected one value, and found {}", quote(&value.to_string()))),
    }
}

/// `scale` is that of a plain number; every other shape has its own.
pub(crate) fn read(
    shape: &Shape,
    scale: Scale,
    text: &str,
    names: &dyn Names,
) -> Result<Ipld, String> {
    let serialized = |ipld: Result<Ipld, _>| ipld.map_err(|cause| format!("{cause}"));
    Ok(match shape {
        Shape::Bool => match text.trim().to_ascii_lowercase().as_str() {
            "true" | "yes" => true.into(),
            "false" | "no" => false.into(),
            _ => return Err(format!("{} is neither true nor false", quote(text))),
        },
        Shape::Uint(max) => match narrow::<u64>(scale.read(text, 0)?, text)? {
            number if number > *max => return Err(format!("{number} is above the limit of {max}")),
            number => number.into(),
        },
        Shape::Int => narrow::<i64>(scale.read(text, 0)?, text)?.into(),
        Shape::Decimal(places) => narrow::<u64>(scale.read(text, *places)?, text)?.into(),
        Shape::BigInt => serialized(ipld_of(BigNumber(units::parse_big(text)?)))?,
        Shape::Percent => units::parse_percent(text)?.into(),
        Shape::Flags(flags) => parse_flags(flags, text)?.into(),
        Shape::Tokens => serialized(ipld_of(units::parse_tokens(text)?))?,
        Shape::DataCap => serialized(ipld_of(units::parse_datacap(text)?))?,
        Shape::Size => units::parse_size(text)?.into(),
        Shape::Epoch => units::parse_epoch(text, || names.now())?.into(),
        Shape::Duration => units::parse_duration(text)?.into(),
        Shape::ActorId => parse_actor_id(text, names)?.into(),
        Shape::Address => Ipld::Bytes(parse_address(text, names)?.to_bytes()),
        Shape::Cid => Ipld::Link(
            text.trim().parse::<Cid>().map_err(|_| format!("{} is not a CID", quote(text)))?,
        ),
        Shape::Text => text.into(),
        Shape::Bytes => Ipld::Bytes(parse_hex(text)?),
        Shape::FixedBytes(length) => Ipld::Bytes(parse_fixed(text, *length)?),
        _ => return Err("stored maps cannot be typed in".into()),
    })
}

pub(crate) fn parse_hex(text: &str) -> Result<Vec<u8>, String> {
    let digits = text.trim().trim_start_matches("0x").trim_start_matches("0X");
    hex::decode(digits).map_err(|cause| format!("{} is not hex: {cause}", quote(text)))
}

/// Hex of the full length, or a shorter label that is padded with zeros.
fn parse_fixed(text: &str, length: usize) -> Result<Vec<u8>, String> {
    if text.to_ascii_lowercase().starts_with("0x") || text.len() == 2 * length {
        let bytes = parse_hex(text)?;
        let had = bytes.len();
        return if had == length {
            Ok(bytes)
        } else {
            Err(format!("expected {length} bytes, and found {had}"))
        };
    }
    if text.is_empty() || text.len() > length {
        return Err(format!(
            "expected {length} bytes in hex, or a label of at most {length} bytes"
        ));
    }
    Ok(text.bytes().chain(std::iter::repeat(0)).take(length).collect())
}

/// Names and numbers, between commas or bars.
pub(crate) fn parse_flags(flags: &'static [(&str, u64)], text: &str) -> Result<u64, String> {
    let figure = Figure::split(text);
    if let Some((first, second)) = figure.digits.split_once(',')
        && figure.unclear_mark().is_some()
    {
        let (one, two) = (format!("{first}{second}"), format!("{first}|{second}"));
        return Err(format!(
            "{} could be one number or two; write `{one}` or `{two}`",
            quote(text)
        ));
    }
    text.split([',', '|']).map(tidy).try_fold(0, |bits, part| {
        let named = || find_named("name", part, flags, |(name, _)| name).map(|(_, bits)| *bits);
        Ok(bits | units::parse_integer::<u64>(part).or_else(|_| named())?)
    })
}
