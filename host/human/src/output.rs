//! From CBOR to JSON, or to a line for people.

use anyhow::{Context, Result, bail, ensure};
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use serde_json::{Value, json};
use surety_api::shape::{Variant, is_plain};
use surety_api::{Address, BigNumber, Shape, wire};

use crate::Names;
use crate::text::printable;
use crate::units::{format_datacap, format_decimal, format_duration, format_size, format_tokens};

/// Longer byte strings and lists are cut short in a line for people.
const SHOWN_BYTES: usize = 10;
const SHOWN_ITEMS: usize = 12;

/// Parses the bytes of params or a return, which are absent for a method that has none.
pub fn parse(shape: &Shape, bytes: &[u8]) -> Result<Ipld> {
    if bytes.is_empty() {
        ensure!(*shape == Shape::Unit, "there are no bytes to decode");
        return Ok(Ipld::Null);
    }
    wire::decode(bytes)
        .map_err(|cause| anyhow::anyhow!("the bytes are not CBOR: {}", cause.description))
}

/// The JSON of params or a return.
pub fn decode(shape: &Shape, bytes: &[u8]) -> Result<Value> {
    to_json(shape, &parse(shape, bytes)?)
}

/// The JSON of a value, which reads back as the same bytes. Amounts are strings in FIL; sizes and
/// times are numbers of bytes and epochs.
pub fn to_json(shape: &Shape, value: &Ipld) -> Result<Value> {
    render(shape, value, None)
}

/// One printable line, with names and units.
pub fn describe(shape: &Shape, value: &Ipld, names: &dyn Names) -> String {
    render(shape, value, Some(names))
        .map_or_else(|cause| format!("{cause:#}"), |json| line(&json, true))
}

fn line(value: &Value, is_outermost: bool) -> String {
    match value {
        Value::Null => "none".into(),
        Value::String(text) => printable(text),
        Value::Array(items) => {
            let mut shown: Vec<_> =
                items.iter().take(SHOWN_ITEMS).map(|item| line(item, false)).collect();
            shown.extend(
                (items.len() > SHOWN_ITEMS)
                    .then(|| format!("and {} more", items.len() - SHOWN_ITEMS)),
            );
            format!("[{}]", shown.join(", "))
        }
        Value::Object(fields) => {
            let present = fields.iter().filter(|(_, value)| !value.is_null());
            let shown: Vec<_> =
                present.map(|(key, value)| format!("{key}: {}", line(value, false))).collect();
            if is_outermost { shown.join(", ") } else { format!("{{{}}}", shown.join(", ")) }
        }
        other => other.to_string(),
    }
}

/// `people` is set where the result is to be read rather than parsed.
fn render(shape: &Shape, value: &Ipld, people: Option<&dyn Names>) -> Result<Value> {
    Ok(match (shape, value) {
        (Shape::Unit | Shape::Option(_) | Shape::Map(_), Ipld::Null) => Value::Null,
        (Shape::Bool, Ipld::Bool(flag)) => json!(flag),
        (Shape::Text, Ipld::String(text)) => json!(text),
        (Shape::Cid | Shape::Map(_), Ipld::Link(cid)) => json!(cid.to_string()),
        (Shape::Option(inner), _) => render(inner, value, people)?,
        (Shape::Encoded(inner), Ipld::Bytes(bytes)) => {
            render(inner, &parse(inner, bytes)?, people)?
        }
        (Shape::List(item), Ipld::List(items)) => {
            items.iter().map(|value| render(item, value, people)).collect::<Result<_>>()?
        }
        (Shape::Record { name, fields, .. }, Ipld::List(values)) => {
            let (had, needed) = (values.len(), fields.len());
            ensure!(had == needed, "{name} has {needed} fields, and the bytes have {had}");
            let mut object = serde_json::Map::new();
            for (field, value) in fields.iter().zip(values) {
                object.insert(
                    field.name.into(),
                    render(&field.shape, value, people).context(field.name)?,
                );
            }
            object.into()
        }
        (Shape::Enum { variants, .. }, _) => {
            let (variant, data) = split_variant(variants, value)?;
            match render(&variant.shape, data, people).context(variant.name)? {
                _ if variant.shape == Shape::Unit => json!(variant.name),
                data if variant.implied => data,
                data => json!({ variant.name: data }),
            }
        }
        (_, Ipld::Integer(number)) => integer(shape, *number, people)?,
        (_, Ipld::Bytes(bytes)) => byte_string(shape, bytes, people)?,
        _ => bail!("the bytes hold a {:?} where another type belongs", value.kind()),
    })
}

/// The variant that an enum's value is of, and its data.
pub fn split_variant<'a>(
    variants: &'a [Variant],
    value: &'a Ipld,
) -> Result<(&'a Variant, &'a Ipld)> {
    let (position, data) = match value {
        Ipld::List(pair) if pair.len() == 2 && !is_plain(variants) => (&pair[0], &pair[1]),
        position => (position, &Ipld::Null),
    };
    let variant =
        from_ipld(position.clone()).ok().and_then(|position: usize| variants.get(position));
    Ok((variant.context("the bytes name no known variant")?, data))
}

fn integer(shape: &Shape, number: i128, people: Option<&dyn Names>) -> Result<Value> {
    let signed = || i64::try_from(number).context("a number is out of range");
    let unsigned = || u64::try_from(number).context("a number is out of range");
    Ok(match (shape, people) {
        (Shape::Duration, Some(_)) => json!(format_duration(signed()?)),
        (Shape::Size, Some(_)) => json!(format_size(unsigned()?)),
        (Shape::Percent, Some(_)) => json!(format!("{}%", format_decimal(unsigned()?, 2))),
        (Shape::Int | Shape::Epoch | Shape::Duration, _) => json!(signed()?),
        (Shape::Uint(_) | Shape::Size, _) => json!(unsigned()?),
        (Shape::Percent, _) => decimal(unsigned()?, 2),
        (Shape::Decimal(places), _) => decimal(unsigned()?, *places),
        (Shape::ActorId, _) => address(Address::new_id(unsigned()?), people),
        (Shape::Flags(flags), _) => named_flags(flags, unsigned()?),
        _ => bail!("the bytes hold a number where another type belongs"),
    })
}

/// A JSON number where a float holds it exactly, and a string otherwise.
fn decimal(units: u64, places: u32) -> Value {
    let text = format_decimal(units, places);
    let number = (text.len() <= 15).then(|| serde_json::from_str(&text).ok()).flatten();
    number.unwrap_or(Value::String(text))
}

fn named_flags(flags: &[(&str, u64)], bits: u64) -> Value {
    if let Some((name, _)) = flags.iter().find(|(_, exactly)| *exactly == bits) {
        return json!(name);
    }
    let parts = flags.iter().filter(|(_, bit)| bit.is_power_of_two() && bits & bit != 0);
    let (names, covered): (Vec<_>, Vec<u64>) = parts.copied().unzip();
    if bits != 0 && covered.iter().sum::<u64>() == bits {
        json!(names.join(","))
    } else {
        json!(bits)
    }
}

fn address(address: Address, people: Option<&dyn Names>) -> Value {
    let name = people
        .and_then(|names| names.name_of(address.id().ok().or_else(|| names.id_of(&address))?));
    json!(name.unwrap_or_else(|| address.to_string()))
}

fn byte_string(shape: &Shape, bytes: &[u8], people: Option<&dyn Names>) -> Result<Value> {
    let as_ipld = || Ipld::Bytes(bytes.into());
    let label = || {
        let label = std::str::from_utf8(bytes).ok()?.trim_end_matches('\0');
        (!label.is_empty() && label.bytes().all(|byte| byte.is_ascii_graphic())).then_some(label)
    };
    Ok(match (shape, people) {
        (Shape::Tokens, _) => json!(format_tokens(&from_ipld(as_ipld())?)),
        (Shape::DataCap, _) => json!(format_datacap(&from_ipld(as_ipld())?)),
        (Shape::BigInt, _) => json!(from_ipld::<BigNumber>(as_ipld())?.0.to_string()),
        (Shape::Address, _) => address(Address::from_bytes(bytes)?, people),
        (Shape::FixedBytes(length), _) if bytes.len() != *length => {
            bail!("expected {length} bytes, and found {}", bytes.len())
        }
        (Shape::FixedBytes(_), Some(_)) if label().is_some() => json!(label()),
        (Shape::Bytes | Shape::FixedBytes(_), Some(_)) if bytes.len() > SHOWN_BYTES => {
            json!(format!("0x{}...", hex::encode(&bytes[..SHOWN_BYTES])))
        }
        (Shape::Bytes | Shape::FixedBytes(_) | Shape::Map(_), _) => {
            json!(format!("0x{}", hex::encode(bytes)))
        }
        _ => bail!("the bytes hold a byte string where another type belongs"),
    })
}
