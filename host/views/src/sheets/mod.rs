//! What each kind of place shows, and what about it needs attention.

mod account;
mod deals;
mod history;
mod members;
mod message;
mod miner;
mod overview;
mod ranking;
mod relay_accounts;
mod relay_market;
mod service;
mod slas;
mod spaces;

use surety_api::Address;
use surety_api::builtin::miner::GetOwner;
use surety_api::storage::beneficiary::GetStatus;

use crate::model::fields;
use crate::read::{Filter, Problem, Reader, Result};
use crate::{Cell, Place, Sheet};

pub(crate) fn of(r: &Reader, place: &Place) -> Result<Sheet> {
    match place {
        Place::Overview => overview::sheet(r),
        Place::Providers(market) => ranking::sheet(r, *market),
        Place::Actor(address) => actor(r, *address),
        Place::Deals => deals::market(r),
        Place::Deal(deal) => deals::sheet(r, *deal),
        Place::Relay => relay_market::sheet(r),
        Place::Chain(chain_id) => relay_market::chain(r, chain_id),
        Place::Project(index) => relay_market::project(r, index),
        Place::Spaces => spaces::all(r),
        Place::Space(space) => spaces::sheet(r, *space),
        Place::Member(member) => members::sheet(r, *member),
        Place::Content(tenant, object) => spaces::content(r, *tenant, *object),
        Place::Message(cid) => message::sheet(r, *cid),
        Place::Piece(cid) => history::piece(r, *cid),
        Place::Events(actor) => history::sheet(r, actor.as_deref()),
    }
}

/// One of our actors, a miner, or else an account.
fn actor(r: &Reader, address: Address) -> Result<Sheet> {
    let missing = || Problem::Missing(format!("{address} is not on this chain"));
    let id = r.id(address)?.ok_or_else(missing)?;
    let balance = r.actor(address)?.ok_or_else(missing)?.balance.0;
    if let Some(kind) = r.book().deployment.kind_of(id) {
        let mut sheet = Sheet::new("actor", r.name(id), Place::actor(id));
        let address = Cell::Code(format!("f0{id}"));
        sheet.facts = fields![address: address, code: kind, balance: balance];
        if kind == "beneficiary" {
            let binding = r.find(id, &GetStatus)?.and_then(|status| status.binding);
            sheet.facts.extend(fields![miner: binding.map(|binding| r.link(binding.miner))]);
        }
        sheet.sections.extend(history::section(r, Filter::of([id]))?);
        return Ok(sheet);
    }
    // An account takes any method, and returns nothing.
    match r.find(id, &GetOwner)? {
        Some(_) => miner::sheet(r, id, None),
        None => account::sheet(r, id, balance),
    }
}

/// What an actor's refusal to describe something means.
fn missing(what: String) -> Problem {
    Problem::Missing(format!("there is no {what} on this chain"))
}

/// An amount in a sentence.
fn fil(amount: &surety_api::TokenAmount) -> String {
    crate::print::rough_tokens(amount)
}
