//! From JSON to CBOR.

use ipld_core::ipld::Ipld;
use serde_json::{Map, Value};
use surety_api::shape::{Field, Variant, is_plain};
use surety_api::{Shape, Wire, wire};

use crate::addresses::{Names, NoNames};
use crate::figure::{Figure, is_digits, is_first_group};
use crate::files::parse_value;
use crate::ids::{is_prose, tidy};
use crate::scalars::{self, as_written, parse_flags, parse_hex};
use crate::scale::Scale;
use crate::text::{find_named, quote, same_name, unknown, warn};
use crate::unit_names::split_unit;

/// The most doubts that are told of one value.
const MAX_WARNINGS: usize = 5;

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
///
/// A string that could mean two things is refused. A share given as a number is a percentage, as
/// [`to_json`](crate::to_json) writes it, with a warning on standard error if it is at most 1.
pub fn to_ipld(shape: &Shape, value: &Value, names: &dyn Names) -> Result<Ipld> {
    Reader { names, doubts: 0 }.read(shape, None, value)
}

/// As [`to_ipld`], in any unit that the field's declaration names.
pub fn field_to_ipld(field: &Field, value: &Value, names: &dyn Names) -> Result<Ipld> {
    Reader { names, doubts: 0 }.read(&field.shape, Some(field), value)
}

struct Reader<'a> {
    names: &'a dyn Names,
    doubts: usize,
}

impl Reader<'_> {
    /// `field` is the nearest one that holds the value.
    fn read(&mut self, shape: &Shape, field: Option<&Field>, value: &Value) -> Result<Ipld> {
        match (shape, value) {
            (Shape::Unit | Shape::Option(_), Value::Null) => Ok(Ipld::Null),
            (Shape::Unit, Value::Object(fields)) if fields.is_empty() => Ok(Ipld::Null),
            (Shape::Unit, Value::Array(items)) if items.is_empty() => Ok(Ipld::Null),
            (Shape::Unit, _) => Err(String::from("no value is taken here").into()),
            (Shape::Bool, Value::Null) => Ok(Ipld::Bool(false)),
            (Shape::Option(inner), _) => self.read(inner, field, value),
            (Shape::Encoded(inner), _) => match value.as_str().and_then(|v| v.strip_prefix("0x")) {
                Some(digits) => Ok(Ipld::Bytes(parse_hex(digits)?)),
                None => Ok(Ipld::Bytes(wire::encode(&self.read(inner, field, value)?))),
            },
            (Shape::List(item), _) => self.list(item, field, value),
            (Shape::Record { fields, .. }, _) => self.record(fields, value),
            (Shape::Enum { name, variants, .. }, _) => self.variant(name, variants, field, value),
            (Shape::Flags(flags), Value::Array(items)) => {
                let parts: std::result::Result<Vec<_>, _> = items.iter().map(as_written).collect();
                Ok(parse_flags(flags, &parts?.join("|"))?.into())
            }
            (Shape::Cid, Value::Object(link)) if link.len() == 1 && link.contains_key("/") => {
                self.read(shape, field, &link["/"])
            }
            _ => Ok(self.scalar(shape, field, value)?),
        }
    }

    fn scalar(
        &mut self,
        shape: &Shape,
        field: Option<&Field>,
        value: &Value,
    ) -> std::result::Result<Ipld, String> {
        let text = as_written(value)?;
        let is_small_number = || value.is_number() && Figure::split(&text).could_be_fraction();
        let is_id = || !field.is_some_and(|field| is_prose(field.name));
        match shape {
            Shape::FixedBytes(_) if value.is_u64() => {}
            Shape::Bytes | Shape::FixedBytes(_) if value.is_number() => {
                return Err("expected bytes, and found a number; put them in quotes".into());
            }
            // It may have been written with more zeros.
            Shape::Text if value.is_f64() && is_small_number() => {
                return Err("expected text, and found a number; put it in quotes".into());
            }
            Shape::Text | Shape::FixedBytes(_) if tidy(&text) != text && is_id() => {
                self.doubt(field, &format!("{} keeps its padding or quote marks", quote(&text)));
            }
            Shape::Percent if is_small_number() => {
                let doubt = Figure::split(&text).share_doubt();
                let share = scalars::read(shape, Scale::COUNT, &format!("{text}%"), self.names);
                let share = share.map_err(|_| doubt.clone())?;
                self.doubt(field, &format!("{doubt}. In JSON it is read as the first"));
                return Ok(share);
            }
            _ => {}
        }
        let read = scalars::read(shape, field.map_or(Scale::COUNT, Scale::of), &text, self.names)?;
        if matches!(shape, Shape::Tokens | Shape::DataCap | Shape::Size | Shape::Duration) {
            // `1.125 FIL` is how we print an amount, and `1.500 FIL` is not.
            let figure = Figure::split(&text);
            if figure.unclear_mark() == Some('.') && figure.digits.ends_with('0') {
                self.doubt(field, &format!("{}. It is read as the first", figure.mark_doubt()));
            }
        }
        Ok(read)
    }

    fn doubt(&mut self, field: Option<&Field>, doubt: &str) {
        self.doubts += 1;
        if self.doubts <= MAX_WARNINGS {
            warn(&field.map_or(doubt.into(), |field| format!("{}: {doubt}", field.name)));
        } else if self.doubts == MAX_WARNINGS + 1 {
            warn("there are more such values");
        }
    }

    /// A list may be given as one item, or as scalars between commas.
    fn list(&mut self, item: &Shape, field: Option<&Field>, value: &Value) -> Result<Ipld> {
        let is_scalar = !matches!(item, Shape::Record { .. } | Shape::List(_) | Shape::Flags(_));
        let spelled_out: Vec<Value>;
        let items = match value {
            Value::Null => &[],
            Value::Array(items) => items.as_slice(),
            Value::String(text) if is_scalar => {
                spelled_out = text.split_terminator(',').map(|part| tidy(part).into()).collect();
                &spelled_out
            }
            single => std::slice::from_ref(single),
        };
        refuse_split_figure(item, items)?;
        let read = |(position, value)| {
            self.read(item, field, value).map_err(|error| error.under(&format!("[{position}]")))
        };
        items.iter().enumerate().map(read).collect::<Result<_>>().map(Ipld::List)
    }

    fn record(&mut self, fields: &[Field], value: &Value) -> Result<Ipld> {
        let given = match (value, fields) {
            (Value::Object(given), _) => given,
            (Value::Null, _) => &Map::new(),
            (_, [only]) => &Map::from_iter([(only.name.to_string(), value.clone())]),
            _ => {
                let wanted: Vec<_> = fields.iter().map(|field| field.name).collect();
                return Err(format!("expected an object with {}", wanted.join(", ")).into());
            }
        };
        if let [only @ Field { shape: Shape::Bool, default: None, .. }] = fields
            && given.values().all(Value::is_null)
        {
            return Err(unset_switch().under(only.name));
        }
        let mut values = vec![None; fields.len()];
        for (key, value) in given {
            let position = fields.iter().position(|field| same_name(field.name, key));
            let position = position.ok_or_else(|| unknown_field(key, fields))?;
            if values[position].replace(value).is_some() {
                let twice = InputError::from(String::from("it is given twice"));
                return Err(twice.under(fields[position].name));
            }
        }
        let read = |(field, value): (&Field, _)| {
            self.field(field, value).map_err(|error| error.under(field.name))
        };
        fields.iter().zip(values).map(read).collect::<Result<_>>().map(Ipld::List)
    }

    fn field(&mut self, field: &Field, given: Option<&Value>) -> Result<Ipld> {
        let value = match (given, field.default) {
            (Some(value), _) if !value.is_null() || matches!(field.shape, Shape::Option(_)) => {
                value
            }
            (_, Some(default)) => &default_value(default)?,
            _ if field.is_optional() => &Value::Null,
            _ => return Err(String::from("it is missing").into()),
        };
        self.read(&field.shape, Some(field), value)
    }

    /// `Name`, `{Name: data}`, `name:data`, or the data of the implied variant.
    fn variant(
        &mut self,
        name: &str,
        variants: &[Variant],
        field: Option<&Field>,
        value: &Value,
    ) -> Result<Ipld> {
        let is_named = |key: &str| variants.iter().any(|variant| same_name(variant.name, key));
        let implied = variants.iter().find(|variant| variant.implied);
        let tagged = value.as_object().filter(|o| o.len() == 1).and_then(|o| o.iter().next());
        let prefixed = value.as_str().and_then(|text| text.split_once(':'));
        let (key, data) = match (tagged, prefixed, implied) {
            (Some((key, data)), ..) if implied.is_none() || is_named(key) => (key.clone(), data),
            (_, Some((key, data)), _) if is_named(key) => (key.into(), &Value::from(tidy(data))),
            (.., Some(implied)) => (implied.name.into(), value),
            _ => (as_written(value)?, &Value::Null),
        };
        let by_position = key.parse::<usize>().ok().and_then(|position| variants.get(position));
        let chosen =
            by_position.map_or_else(|| find_named(name, &key, variants, |v| v.name), Ok)?;
        let position =
            Ipld::from(variants.iter().take_while(|other| other.name != chosen.name).count());
        let data = match (&chosen.shape, data) {
            (Shape::Bool, Value::Null) => Err(unset_switch()),
            (shape, data) => self.read(shape, field, data),
        };
        let data =
            data.map_err(|error| if chosen.implied { error } else { error.under(chosen.name) })?;
        Ok(if is_plain(variants) { position } else { Ipld::List(vec![position, data]) })
    }
}

/// A flag that is left out is false, but `FollowReadings` alone does not mean to stop following.
fn unset_switch() -> InputError {
    String::from("say `true` or `false`").into()
}

fn default_value(text: &str) -> Result<Value> {
    if !text.starts_with(['{', '[']) {
        return Ok(text.into());
    }
    Ok(parse_value(text).map_err(|cause| cause.to_string())?)
}

/// A key such as `period_days` has its unit in the wrong place.
fn unknown_field(key: &str, fields: &[Field]) -> String {
    let names = fields.iter().map(|field| field.name);
    let meant = split_unit(key).and_then(|(stem, unit)| {
        names.clone().find(|name| name.starts_with(&stem)).map(|name| (name, unit))
    });
    match meant {
        Some((name, unit)) => {
            format!("unknown field {}; write `{name}`, with `{unit}` after its value", quote(key))
        }
        None => unknown("field", key, names),
    }
}

/// In a list a comma parts the items, which makes two of `1,000` and of `1,5 FIL`.
fn refuse_split_figure(item: &Shape, items: &[Value]) -> Result<()> {
    use Shape::{
        ActorId, BigInt, DataCap, Decimal, Duration, Epoch, Int, Percent, Size, Tokens, Uint,
    };
    let is_count = matches!(item, Uint(_) | Int | Decimal(_) | ActorId | Epoch);
    if !is_count && !matches!(item, BigInt | Percent | Tokens | DataCap | Size | Duration) {
        return Ok(());
    }
    for pair in items.windows(2) {
        let [Value::String(first), Value::String(second)] = pair else { continue };
        let Figure { digits, unit, .. } = Figure::split(second);
        let is_group = digits.len() == 3 && is_digits(digits) && digits.starts_with('0');
        let has_the_unit = !is_count && !digits.is_empty() && !unit.is_empty();
        if is_first_group(first) && (is_group || has_the_unit) {
            return Err(format!(
                "{} could be one figure or two; in a list, write figures without commas, and each \
                 with its unit",
                quote(&format!("{first},{second}"))
            )
            .into());
        }
    }
    Ok(())
}
