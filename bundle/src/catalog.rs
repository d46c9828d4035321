//! Every actor's declarations, by name.

use std::sync::LazyLock;

use anyhow::{Result, anyhow};
use surety_api::builtin::{datacap, miner, verifreg};
use surety_api::event::Entry;
use surety_api::interface::{DocumentInfo, ErrorInfo, MethodInfo};
use surety_api::{Error, Errors, Interface};
use surety_human::receipts::Decoded;
use surety_human::text::find_named;
use surety_runtime::Definition;

/// Our actors, market by market.
pub fn definitions() -> &'static [Definition] {
    static ALL: LazyLock<Vec<Definition>> = LazyLock::new(|| {
        vec![
            surety_oracle::definition(),
            surety_allocator::definition(),
            surety_client::definition(),
            surety_beneficiary::definition(),
            surety_factory::definition(),
            surety_registry::definition(),
            surety_deals::definition(),
            surety_projects::definition(),
            surety_pairing::definition(),
            surety_space::definition(),
            surety_provider::definition(),
            surety_tenant::definition(),
        ]
    });
    &ALL
}

/// One of our actors.
pub fn definition(actor: &str) -> Result<&'static Definition> {
    find_named("actor", actor, definitions(), |definition| definition.interface.name)
        .map_err(|e| anyhow!(e))
}

/// The interfaces of our actors, then those of the built-in actors that the storage market uses.
pub fn interfaces() -> &'static [Interface] {
    static ALL: LazyLock<Vec<Interface>> = LazyLock::new(|| {
        let ours = definitions().iter().map(|definition| definition.interface.clone());
        ours.chain([verifreg::interface(), datacap::interface(), miner::interface()]).collect()
    });
    &ALL
}

/// The interface of one of our actors, or of a built-in one.
pub fn interface(actor: &str) -> Result<&'static Interface> {
    let actor = match actor {
        "miner" => "storageminer",
        "verifreg" => "verifiedregistry",
        other => other,
    };
    find_named("actor", actor, interfaces(), |interface| interface.name).map_err(|e| anyhow!(e))
}

/// A method by its name in any spelling, or by its number.
pub fn method<'a>(actor: &'a Interface, method: &str) -> Result<&'a MethodInfo> {
    let numbered = method.parse().ok().and_then(|number| actor.method_numbered(number));
    let kind = format!("{} method", actor.name);
    numbered
        .map_or_else(|| find_named(&kind, method, &actor.methods, |m| m.name), Ok)
        .map_err(|e| anyhow!(e))
}

/// A signed document, and the actor that checks it.
pub fn document(name: &str) -> Result<(&'static Interface, &'static DocumentInfo)> {
    let of_actor =
        |actor: &'static Interface| actor.documents.iter().map(move |document| (actor, document));
    let all: Vec<_> = interfaces().iter().flat_map(of_actor).collect();
    find_named("document", name, &all, |(_, document)| document.name)
        .copied()
        .map_err(|e| anyhow!(e))
}

/// Every typed error, once. An actor may pass on the error of another that it called.
pub fn errors() -> &'static [ErrorInfo] {
    static ALL: LazyLock<Vec<ErrorInfo>> = LazyLock::new(|| {
        let mut all = Error::describe();
        for error in interfaces().iter().flat_map(|actor| &actor.errors) {
            if !all.contains(error) {
                all.push(error.clone());
            }
        }
        all
    });
    &ALL
}

/// Reads an abort's return data.
pub fn decode_error(data: &[u8]) -> Option<Decoded> {
    Decoded::error(errors(), data)
}

/// Reads an event that an actor of this kind emitted.
pub fn decode_event(actor: &str, entries: &[Entry]) -> Option<Decoded> {
    Decoded::event(&interface(actor).ok()?.events, entries)
}
