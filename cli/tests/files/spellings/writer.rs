//! Drawing a value of any shape, together with the words that a person might use for it.

use std::hash::{DefaultHasher, Hash, Hasher};

use ipld_core::ipld::Ipld;
use ipld_core::serde::to_ipld;
use surety_api::builtin::miner::piece_cid;
use surety_api::shape::{Field, Variant, is_plain};
use surety_api::{Address, BigNumber, FixedBytes, Shape, wire};
use surety_human::ids::is_prose;

use super::figures::{
    BYTES, COUNT, EPOCHS, FRACTION, LATENCY, PERCENT, QOS, SECONDS, SPEED, TOKENS, Units,
};

/// Texts that YAML or JSON would take for something else.
const IDS: &[&str] =
    &["1.10", "007", "1e3", "1_000", "True", "no", "+5", "2.500", "1", "0.50", "week-1", "Zoë"];
const TEXTS: &[&str] = &[
    "0x1f",
    "12345678901234567890123",
    "null",
    "https://a.example/x#1",
    "x // y /* z",
    "it's: #1",
    "say \"hi\"",
];

/// A value in words, before a format is chosen.
pub enum Written {
    Null,
    /// A figure or a name.
    Word(String),
    /// Text that names something, and so may come padded or in smart quotes.
    Id(String),
    Prose(String),
    List(Vec<Written>),
    Map(Vec<(String, Written)>),
}

/// The same seed makes the same choices.
pub struct Writer {
    /// Whether it avoids the spellings that may be refused.
    pub is_careful: bool,
    choices: DefaultHasher,
}

impl Writer {
    pub fn new(seed: &str, is_careful: bool) -> Self {
        let mut choices = DefaultHasher::new();
        seed.hash(&mut choices);
        Self { is_careful, choices }
    }

    pub fn below(&mut self, limit: u64) -> u64 {
        self.choices.write_u64(limit);
        self.choices.finish() % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    pub fn draw(&mut self, shape: &Shape, field: Option<&Field>) -> (Ipld, Written) {
        // The reader finds these units in the fields' docs, so a reworded doc fails here.
        let plain = match (field.map_or("", |field| field.name), shape) {
            ("latency" | "sync", Shape::Decimal(_)) => QOS,
            ("availability", Shape::Decimal(_)) => FRACTION,
            ("latency", _) => LATENCY,
            ("bandwidth", _) => SPEED,
            ("max_age_seconds" | "max_lead_seconds" | "reputation_relay_failure_cost", _) => {
                SECONDS
            }
            _ => COUNT,
        };
        let signed_max = i64::MAX.unsigned_abs();
        match shape {
            Shape::Unit | Shape::Map(_) => (Ipld::Null, Written::Null),
            Shape::Bool => {
                let words = [(true, "true"), (true, "Yes"), (false, "FALSE"), (false, "no")];
                let (flag, word) = self.pick(&words);
                (flag.into(), Written::Word(word.into()))
            }
            Shape::Uint(max) => self.integer(plain, 0, *max),
            Shape::Int => self.integer(plain, 0, signed_max),
            Shape::Decimal(places) => self.integer(plain, *places, u64::MAX),
            Shape::Percent => self.integer(PERCENT, 2, 10_000),
            Shape::Size => self.integer(BYTES, 0, u64::MAX),
            Shape::Epoch | Shape::Duration => self.integer(EPOCHS, 0, signed_max),
            Shape::BigInt => self.big(BYTES, 0),
            Shape::DataCap => self.big(BYTES, 18),
            Shape::Tokens => self.big(TOKENS, 0),
            Shape::Flags(flags) => self.flags(flags),
            Shape::ActorId => {
                let (id, prefix) = (self.below(100_000), self.pick(&["f0", "t0", "F0", ""]));
                (id.into(), Written::Id(format!("{prefix}{id}")))
            }
            Shape::Address => {
                let id = self.below(100_000);
                let by_key = Address::new_secp256k1(&[id as u8; 65]).unwrap();
                let (address, text) = match self.below(3) {
                    0 => (by_key, by_key.to_string()),
                    1 => (Address::new_id(id), format!("t0{id}")),
                    _ => (Address::new_id(id), format!("0xff{id:038x}")),
                };
                (Ipld::Bytes(address.to_bytes()), Written::Id(text))
            }
            Shape::Cid => {
                let cid = piece_cid(&FixedBytes([self.below(256) as u8; 32]));
                (Ipld::Link(cid), Written::Id(cid.to_string()))
            }
            Shape::Text => {
                let texts = self.pick(&[IDS, TEXTS]);
                let (text, is_prose) = (self.pick(texts), field.is_some_and(|f| is_prose(f.name)));
                (text.into(), if is_prose { Written::Prose } else { Written::Id }(text.into()))
            }
            Shape::FixedBytes(length) if *length >= 6 && self.below(2) == 0 => {
                let label = self.pick(IDS);
                let bytes = label.bytes().chain(std::iter::repeat(0)).take(*length);
                (Ipld::Bytes(bytes.collect()), Written::Id(label.into()))
            }
            Shape::FixedBytes(length) => self.bytes(*length as u64),
            Shape::Bytes => {
                let length = self.below(4);
                self.bytes(length)
            }
            Shape::Encoded(inner) => {
                let (value, written) = self.draw(inner, field);
                (Ipld::Bytes(wire::encode(&value)), written)
            }
            Shape::Option(_) if self.below(4) == 0 => (Ipld::Null, Written::Null),
            Shape::Option(inner) => self.draw(inner, field),
            Shape::List(item) => {
                // `[1, 5 FIL]` is refused, since it may have been 1.5 FIL.
                let has_units = matches!(
                    **item,
                    Shape::Tokens
                        | Shape::DataCap
                        | Shape::BigInt
                        | Shape::Size
                        | Shape::Duration
                        | Shape::Percent
                );
                let length = self.below(if has_units && self.is_careful { 2 } else { 3 });
                let (values, items) = (0..length).map(|_| self.draw(item, field)).unzip();
                (Ipld::List(values), Written::List(items))
            }
            Shape::Record { fields, .. } => {
                let entry = |field: &Field| {
                    let (value, written) = self.draw(&field.shape, Some(field));
                    (value, (self.name(field.name), written))
                };
                let (values, entries) = fields.iter().map(entry).unzip();
                (Ipld::List(values), Written::Map(entries))
            }
            Shape::Enum { variants, .. } => self.variant(variants, field),
        }
    }

    fn name(&mut self, name: &str) -> String {
        match self.below(4) {
            0 => name.to_uppercase(),
            1 => name.to_lowercase().replace('_', "-"),
            _ => name.into(),
        }
    }

    fn integer(&mut self, units: Units, places: u32, max: u64) -> (Ipld, Written) {
        let (value, text) = self.figure(units, places, max);
        (u64::try_from(value).unwrap().into(), Written::Word(text))
    }

    fn big(&mut self, units: Units, places: u32) -> (Ipld, Written) {
        let (value, text) = self.figure(units, places, u64::MAX);
        (to_ipld(BigNumber(value)).unwrap(), Written::Word(text))
    }

    fn bytes(&mut self, length: u64) -> (Ipld, Written) {
        let bytes: Vec<_> = (0..length).map(|_| self.pick(&[0, 0x12, 0xe5])).collect();
        let text = format!("0x{}", hex::encode(&bytes));
        (Ipld::Bytes(bytes), Written::Id(text))
    }

    fn flags(&mut self, flags: &[(&str, u64)]) -> (Ipld, Written) {
        let [(first, one), (second, other)] = [self.pick(flags), self.pick(flags)];
        let names = [self.name(first), self.name(second)];
        let written = match self.below(3) {
            0 => Written::Word((one | other).to_string()),
            1 => Written::Word(names.join(self.pick(&[",", ", ", "|"]))),
            _ => Written::List(names.map(Written::Id).into()),
        };
        ((one | other).into(), written)
    }

    fn variant(&mut self, variants: &[Variant], field: Option<&Field>) -> (Ipld, Written) {
        let position = self.below(variants.len() as u64) as usize;
        let variant = &variants[position];
        let (name, (data, written)) = (self.name(variant.name), self.draw(&variant.shape, field));
        let written = match written {
            _ if variant.shape == Shape::Unit => Written::Id(name),
            data if variant.implied => data,
            Written::Id(id) if self.below(2) == 0 => Written::Id(format!("{name}:{id}")),
            data => Written::Map(vec![(name, data)]),
        };
        let tagged = || Ipld::List(vec![position.into(), data]);
        (if is_plain(variants) { position.into() } else { tagged() }, written)
    }
}
