//! Reading the typed errors and the events of a receipt.

use anyhow::Result;
use heck::ToKebabCase;
use ipld_core::ipld::Ipld;
use serde_json::{Value, json};
use surety_api::event::{Entry, TYPE_KEY};
use surety_api::interface::{ErrorInfo, EventInfo};
use surety_api::shape::Field;
use surety_api::{ExitCode, Shape, wire};

use crate::{Names, describe, to_json};

/// An error or an event, with its fields as one record.
#[derive(Clone, Debug)]
pub struct Decoded {
    /// The error's name, or the event's `$type`.
    pub name: &'static str,
    /// A record of its fields.
    pub shape: Shape,
    /// Their values.
    pub value: Ipld,
    sentence: &'static str,
}

impl Decoded {
    fn new(
        name: &'static str,
        sentence: &'static str,
        fields: &[Field],
        values: Vec<Ipld>,
    ) -> Option<Self> {
        let shape = Shape::Record { name, docs: sentence, fields: fields.to_vec() };
        let decoded = Self { name, shape, value: Ipld::List(values), sentence };
        decoded.fields().is_ok().then_some(decoded)
    }

    /// Reads an abort's return data as one of these errors.
    pub fn error(errors: &[ErrorInfo], data: &[u8]) -> Option<Self> {
        let (name, values): (String, Vec<Ipld>) = wire::decode(data).ok()?;
        let mut candidates = errors.iter().filter(|error| error.name == name);
        candidates
            .find_map(|error| Self::new(error.name, error.sentence, &error.fields, values.clone()))
    }

    /// Reads entries as one of these events.
    pub fn event(events: &[EventInfo], entries: &[Entry]) -> Option<Self> {
        let bytes =
            |key: &str| entries.iter().find(|entry| entry.key == key).map(|entry| &entry.value);
        let name: String = wire::decode(bytes(TYPE_KEY)?).ok()?;
        let event = events.iter().find(|event| event.name == name)?;
        let values =
            event.fields.iter().map(|field| wire::decode(bytes(&field.name.to_kebab_case())?).ok());
        Self::new(event.name, event.docs, &event.fields, values.collect::<Option<_>>()?)
    }

    /// The fields as a JSON object.
    pub fn fields(&self) -> Result<Value> {
        to_json(&self.shape, &self.value)
    }

    /// The error's sentence, with its figures filled in.
    pub fn message(&self, names: &dyn Names) -> String {
        let (Shape::Record { fields, .. }, Ipld::List(values)) = (&self.shape, &self.value) else {
            return self.sentence.into();
        };
        // One pass over the sentence, so that braces in a figure are never taken for a slot.
        let mut parts = self.sentence.split('{');
        let mut message = String::from(parts.next().unwrap_or_default());
        for (slot, rest) in parts.map(|part| part.split_once('}').unwrap_or((part, ""))) {
            let figure = fields.iter().zip(values).find(|(field, _)| field.name == slot);
            message +=
                &figure.map_or(slot.into(), |(field, value)| describe(&field.shape, value, names));
            message += rest;
        }
        message
    }

    /// The error as `{"error", "message", "fields"}`.
    pub fn error_json(&self, names: &dyn Names) -> Value {
        json!({ "error": self.name, "message": self.message(names), "fields": self.fields().ok() })
    }

    /// The event as `{"event", "fields"}`.
    pub fn event_json(&self) -> Value {
        json!({ "event": self.name, "fields": self.fields().ok() })
    }

    /// The name and the fields, on one line.
    pub fn line(&self, names: &dyn Names) -> String {
        match describe(&self.shape, &self.value, names) {
            fields if fields.is_empty() => self.name.into(),
            fields => format!("{} ({fields})", self.name),
        }
    }
}

/// An exit code and what it stands for, for failures that carry no typed error.
pub fn describe_exit_code(code: ExitCode) -> String {
    let meaning = match code.value() {
        0 => "success",
        1 => "the sender is not an account on chain",
        2 => "the sender's nonce is wrong, or it cannot pay for gas",
        4 => "the actor trapped",
        5 => "the receiver does not exist",
        6 => "the sender has too little FIL",
        7 => "out of gas",
        10 => "the FVM failed",
        16 => "illegal argument",
        17 => "not found",
        18 => "forbidden",
        19 => "insufficient funds",
        20 => "illegal state",
        21 => "the params do not decode",
        22 => "no such method",
        24 => "the actor panicked",
        25 => "read-only",
        26 => "the method takes no FIL",
        _ => "unspecified",
    };
    format!("exit code {} ({meaning})", code.value())
}
