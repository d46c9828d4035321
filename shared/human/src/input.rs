//! From JSON to CBOR.

use ipld_core::ipld::Ipld;
use ipld_core::serde::to_ipld as ipld_of;
use serde_json::{Map, Value};
use surety_api::shape::{Field, Variant, is_plain};
use surety_api::{BigNumber, Cid, Shape, Wire, wire};

use crate::addresses::{Names, NoNames, parse_actor_id, parse_address};
use crate::text::{find_named, quote, same_name};
use crate::units;

/// What is wrong with a value, and where in it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{path}{}{cause}", if path.is_empty() { "" } else { ": " })]
pub struct InputError {
    /// The way to the field, such as `reports[2].provider`.
    pub path: String,
    /// What is wrong with it.
    pub cause: String,
}

impl InputError {
    fn under(mut self, step: &str) -> Self {
        let dot = if self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        self.path = format!("{step}{dot}{}", self.path);
        self
    }
}

impl From<String> for InputError {
    fn from(cause: String) -> Self {
        Self { path: String::new(), cause }
    }
}

type Result<T> = std::result::Result<T, InputError>;

/// The bytes of params or a return, which are absent for a method that has none.
pub fn encode(shape: &Shape, value: &Value, names: &dyn Names) -> Result<Vec<u8>> {
    let ipld = to_ipld(shape, value, names)?;
    Ok(if *shape == Shape::Unit { Vec::new() } else { wire::encode(&ipld) })
}

/// Reads JSON into a wire type.
pub fn from_json<T: Wire>(value: &Value, names: &dyn Names) -> Result<T> {
    let bytes = wire::encode(&to_ipld(&T::shape(), value, names)?);
    Ok(wire::decode(&bytes).map_err(|cause| cause.description)?)
}

/// A record with every field at its declared default.
///
/// # Panics
/// If a field has none.
pub fn defaults<T: Wire>() -> T {
    from_json(&Value::Null, &NoNames).expect("every field has a default")
}

/// Reads JSON as a value of a shape. Any scalar may be given as a string.
pub fn to_ipld(shape: &Shape, value: &Value, names: &dyn Names) -> Result<Ipld> {
    match (shape, value) {
        (Shape::Unit | Shape::Option(_), Value::Null) => Ok(Ipld::Null),
        (Shape::Unit, Value::Object(fields)) if fields.is_empty() => Ok(Ipld::Null),
        (Shape::Unit, Value::Array(items)) if items.is_empty() => Ok(Ipld::Null),
        (Shape::Unit, _) => Err(String::from("no value is taken here").into()),
        (Shape::Bool, Value::Null) => Ok(Ipld::Bool(false)),
        (Shape::Option(inner), _) => to_ipld(inner, value, names),
        (Shape::Encoded(inner), _) => match value.as_str().and_then(|text| text.strip_prefix("0x"))
        {
            Some(digits) => Ok(Ipld::Bytes(parse_hex(digits)?)),
            None => Ok(Ipld::Bytes(wire::encode(&to_ipld(inner, value, names)?))),
        },
        (Shape::List(item), _) => list(item, value, names),
        (Shape::Record { fields, .. }, _) => record(fields, value, names),
        (Shape::Enum { name, variants, .. }, _) => variant(name, variants, value, names),
        (Shape::Flags(flags), Value::Array(items)) => {
            let parts: Result<Vec<_>> = items.iter().map(scalar_text).collect();
            Ok(parse_flags(flags, &parts?.join(","))?.into())
        }
        (Shape::Cid, Value::Object(link)) if link.contains_key("/") => {
            to_ipld(shape, &link["/"], names)
        }
        // YAML reads an unquoted 0x12 as the number 18, which has lost its length.
        (Shape::Bytes | Shape::FixedBytes(_), Value::Number(_)) => {
            Err(String::from("expected bytes, and found a number; put them in quotes").into())
        }
        _ => Ok(scalar(shape, &scalar_text(value)?, names)?),
    }
}

fn scalar_text(value: &Value) -> Result<String> {
    /// A float holds this many digits for certain.
    const EXACT_DIGITS: usize = 15;
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Bool(flag) => Ok(flag.to_string()),
        Value::Number(number) => match number.as_f64().filter(|_| number.is_f64()) {
            None => Ok(number.to_string()),
            Some(float) => {
                let text = float.to_string();
                if text.replace(['.', '-'], "").trim_start_matches('0').len() > EXACT_DIGITS {
                    return Err(format!(
                        "{number} has too many digits to be exact; put it in quotes"
                    )
                    .into());
                }
                Ok(text)
            }
        },
        Value::Null => Err(String::from("a value is needed").into()),
        _ => Err(format!("expected one value, and found {}", quote(&value.to_string())).into()),
    }
}

fn scalar(shape: &Shape, text: &str, names: &dyn Names) -> std::result::Result<Ipld, String> {
    let serialized = |ipld: std::result::Result<Ipld, _>| ipld.map_err(|cause| format!("{cause}"));
    Ok(match shape {
        Shape::Bool => match text.trim().to_ascii_lowercase().as_str() {
            "true" | "yes" => true.into(),
            "false" | "no" => false.into(),
            _ => return Err(format!("{} is neither true nor false", quote(text))),
        },
        Shape::Uint(max) => match units::parse_integer::<u64>(text)? {
            number if number > *max => return Err(format!("{number} is above the limit of {max}")),
            number => number.into(),
        },
        Shape::Int => units::parse_integer::<i64>(text)?.into(),
        Shape::BigInt => serialized(ipld_of(BigNumber(units::parse_big(text)?)))?,
        Shape::Decimal(places) => units::parse_decimal(text, *places)?.into(),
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

fn parse_hex(text: &str) -> std::result::Result<Vec<u8>, String> {
    let digits = text.trim().trim_start_matches("0x").trim_start_matches("0X");
    hex::decode(digits).map_err(|cause| format!("{} is not hex: {cause}", quote(text)))
}

/// Hex of the full length, or a shorter label that is padded with zeros.
fn parse_fixed(text: &str, length: usize) -> std::result::Result<Vec<u8>, String> {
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

fn parse_flags(flags: &'static [(&str, u64)], text: &str) -> std::result::Result<u64, String> {
    text.split([',', '|']).map(str::trim).try_fold(0, |bits, part| {
        let named = || find_named("name", part, flags, |(name, _)| name).map(|(_, bits)| *bits);
        Ok(bits | part.parse::<u64>().or_else(|_| named())?)
    })
}

/// A list may be given as one item, or as scalars between commas.
fn list(item: &Shape, value: &Value, names: &dyn Names) -> Result<Ipld> {
    let is_scalar = !matches!(item, Shape::Record { .. } | Shape::List(_) | Shape::Flags(_));
    let spelled_out: Vec<Value>;
    let items = match value {
        Value::Null => &[],
        Value::Array(items) => items.as_slice(),
        Value::String(text) if is_scalar => {
            spelled_out = text.split_terminator(',').map(|part| part.trim().into()).collect();
            &spelled_out
        }
        single => std::slice::from_ref(single),
    };
    let read = |(position, value)| {
        to_ipld(item, value, names).map_err(|error| error.under(&format!("[{position}]")))
    };
    items.iter().enumerate().map(read).collect::<Result<_>>().map(Ipld::List)
}

fn record(fields: &[Field], value: &Value, names: &dyn Names) -> Result<Ipld> {
    let given = match (value, fields) {
        (Value::Object(given), _) => given,
        (Value::Null, _) => &Map::new(),
        (_, [only]) => &Map::from_iter([(only.name.to_string(), value.clone())]),
        _ => {
            let wanted: Vec<_> = fields.iter().map(|field| field.name).collect();
            return Err(format!("expected an object with {}", wanted.join(", ")).into());
        }
    };
    for key in given.keys() {
        find_named("field", key, fields, |field| field.name)?;
    }
    let read = |field: &Field| {
        let mut values = given.iter().filter(|(key, _)| same_name(key, field.name));
        let value = match (values.next(), values.next(), field.default) {
            (Some(_), Some(_), _) => Err(String::from("it is given twice").into()),
            (Some((_, value)), None, _)
                if !value.is_null() || matches!(field.shape, Shape::Option(_)) =>
            {
                to_ipld(&field.shape, value, names)
            }
            (_, _, Some(default)) => to_ipld(&field.shape, &default_value(default)?, names),
            _ if field.is_optional() => to_ipld(&field.shape, &Value::Null, names),
            _ => Err(String::from("it is missing").into()),
        };
        value.map_err(|error| error.under(field.name))
    };
    fields.iter().map(read).collect::<Result<_>>().map(Ipld::List)
}

fn default_value(text: &str) -> Result<Value> {
    if !text.starts_with(['{', '[']) {
        return Ok(text.into());
    }
    Ok(crate::files::parse_yaml(text).map_err(|cause| cause.to_string())?)
}

fn variant(name: &str, variants: &[Variant], value: &Value, names: &dyn Names) -> Result<Ipld> {
    let is_named = |key: &str| variants.iter().any(|variant| same_name(variant.name, key));
    let implied = variants.iter().find(|variant| variant.implied);
    let tagged = value.as_object().filter(|object| object.len() == 1).and_then(|o| o.iter().next());
    let (key, data) = match (tagged, implied) {
        (Some((key, data)), _) if implied.is_none() || is_named(key) => (key.clone(), data),
        (_, Some(implied)) => (implied.name.into(), value),
        _ => (scalar_text(value)?, &Value::Null),
    };
    let by_position = key.parse::<usize>().ok().and_then(|position| variants.get(position));
    let chosen = by_position.map_or_else(|| find_named(name, &key, variants, |v| v.name), Ok)?;
    let position =
        Ipld::from(variants.iter().take_while(|other| other.name != chosen.name).count());
    let data = to_ipld(&chosen.shape, data, names);
    let data =
        data.map_err(|error| if chosen.implied { error } else { error.under(chosen.name) })?;
    Ok(if is_plain(variants) { position } else { Ipld::List(vec![position, data]) })
}
