//! Printing replies and events, for people and for scripts.

use std::collections::HashMap;
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use surety_api::event::{Entry, TYPE_KEY};
use surety_api::interface::MethodInfo;
use surety_api::{ActorID, Address, Interface, Shape, wire};
use surety_human::Names;
use surety_human::receipts::Decoded;
use surety_human::text::{grouped, pretty_json, printable, printable_lines};
use surety_rpc::Reply;
use surety_rpc::types::EventEntry;

use crate::network::Network;
use crate::terminal::{print, print_json, verdict};

/// An event, decoded if its emitter declares it.
pub struct ReadEvent {
    emitter: ActorID,
    actor: Option<&'static Interface>,
    decoded: Option<Decoded>,
    entries: Vec<EventEntry>,
}

/// Decodes events, looking each emitter up once.
pub struct EventReader<'a> {
    network: &'a Network,
    emitters: HashMap<ActorID, Option<&'static Interface>>,
}

impl<'a> EventReader<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, emitters: HashMap::new() }
    }

    /// Says what kind an emitter is, which spares the look-up.
    pub fn expect(&mut self, emitter: ActorID, actor: &'static Interface) {
        self.emitters.insert(emitter, Some(actor));
    }

    pub fn read(&mut self, emitter: ActorID, entries: Vec<EventEntry>) -> ReadEvent {
        let look_up = || self.network.interface_at(Address::new_id(emitter)).ok().flatten();
        let actor = *self.emitters.entry(emitter).or_insert_with(look_up);
        let raw: Vec<_> = entries.iter().map(Entry::from).collect();
        let decoded = actor.and_then(|actor| Decoded::event(&actor.events, &raw));
        ReadEvent { emitter, actor, decoded, entries }
    }
}

impl ReadEvent {
    fn name(&self) -> Option<String> {
        wire::decode(&self.entries.iter().find(|entry| entry.key == TYPE_KEY)?.value.0).ok()
    }

    pub fn json(&self) -> Value {
        let (emitter, actor) = (Address::new_id(self.emitter), self.actor.map(|actor| actor.name));
        let mut json =
            json!({ "emitter": emitter.to_string(), "actor": actor, "event": self.name() });
        match &self.decoded {
            Some(decoded) => json["fields"] = decoded.fields().unwrap_or_default(),
            None => json["entries"] = json!(self.entries),
        }
        json
    }

    pub fn line(&self, names: &dyn Names) -> String {
        let emitter = names.name_of(self.emitter).unwrap_or_else(|| format!("f0{}", self.emitter));
        let event = match &self.decoded {
            Some(decoded) => decoded.line(names),
            None => printable(&self.name().unwrap_or_else(|| "an event without a type".into())),
        };
        format!("{emitter} {event}")
    }
}

/// A reply, with all that can be decoded of it.
pub struct Report<'a> {
    network: &'a Network,
    reply: &'a Reply,
    returned: Option<Value>,
    /// Absent if the node would not give them.
    events: Option<Vec<ReadEvent>>,
}

impl<'a> Report<'a> {
    /// Once a message is on chain, nothing here fails: its sender must hear of its success.
    pub fn new(network: &'a Network, reply: &'a Reply, method: Option<&MethodInfo>) -> Self {
        let data = &reply.receipt.data.0;
        let returned = match method.map(|method| &method.returns) {
            _ if !reply.is_ok() => None,
            Some(Shape::Unit) | None if data.is_empty() => None,
            shape => {
                let decoded = shape.context("its method is not known");
                let decoded = decoded.and_then(|shape| surety_human::decode(shape, data));
                let raw = || format!("0x{}", hex::encode(data)).into();
                Some(or_note("the return is left as hex", decoded).unwrap_or_else(raw))
            }
        };
        let events = network.client().and_then(|client| client.events_of(reply));
        let mut reader = EventReader::new(network);
        let events = or_note("the events are left out", events).map(|events| {
            events.into_iter().map(|event| reader.read(event.emitter, event.entries)).collect()
        });
        Self { network, reply, returned, events }
    }

    pub fn json(&self) -> Value {
        let Reply { receipt, landed, .. } = self.reply;
        let error = match self.reply.error() {
            Some(error) => error.error_json(self.network),
            None if self.reply.is_ok() => Value::Null,
            None => json!({ "error": null, "message": self.reply.failure(self.network) }),
        };
        let events = self.events.as_ref().filter(|_| landed.is_some());
        json!({
            "ok": self.reply.is_ok(),
            "exit_code": receipt.exit_code.value(),
            "gas_used": receipt.gas_used,
            "message": landed.map(|(message, _)| message.0.to_string()),
            "height": landed.map(|(_, height)| height),
            "return": self.returned,
            "error": error,
            "events": events.map(|events| events.iter().map(ReadEvent::json).collect::<Value>()),
        })
    }

    /// Prints the report, and returns 1 for a call that failed.
    pub fn print(&self, as_json: bool) -> Result<ExitCode> {
        if as_json {
            print_json(&self.json())?;
        } else {
            self.print_for_people()?;
        }
        if !self.reply.is_ok() {
            eprintln!("error: {}", printable_lines(&self.reply.failure(self.network)));
        }
        Ok(verdict(self.reply.is_ok()))
    }

    fn print_for_people(&self) -> Result<()> {
        let returned = self.returned.as_ref().map(pretty_json);
        let Some((message, height)) = self.reply.landed else {
            return returned.map_or(Ok(()), print);
        };
        let (gas, code) = (grouped(self.reply.receipt.gas_used), self.reply.receipt.exit_code);
        print(format_args!("message {}", message.0))?;
        print(format_args!("receipt exit code {code} at height {height}, {gas} gas"))?;
        for event in self.events.iter().flatten() {
            print(format_args!("event   {}", event.line(self.network)))?;
        }
        returned.map_or(Ok(()), |returned| print(format_args!("return  {returned}")))
    }
}

fn or_note<T>(consequence: &str, result: Result<T>) -> Option<T> {
    result
        .inspect_err(|cause| eprintln!("note: {consequence}: {}", printable(&format!("{cause:#}"))))
        .ok()
}
