//! Events, decoded, and the payouts that they tell of.

use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use surety_api::event::TYPE_KEY;
use surety_api::fabric::Member;
use surety_api::{Cid, Shape, TokenAmount};
use surety_human::describe;
use surety_human::receipts::Decoded;

use super::missing;
use crate::model::fields;
use crate::read::{Filter, Logged, Reader, Result};
use crate::{Cell, Chart, Fields, Payout, Place, Section, Sheet};

pub fn sheet(r: &Reader, actor: Option<&str>) -> Result<Sheet> {
    let actors = &r.book().deployment.actors;
    let filter = match actor {
        None => all(r),
        Some(actor) => {
            Filter::of(actors.get(actor).ok_or_else(|| missing("such actor".into()))?.clone())
        }
    };
    let title = actor.map_or("Events".into(), |actor| format!("Events of {actor}"));
    let mut sheet = Sheet::new("events", title, Place::Events(actor.map(String::from)));
    let any = Cell::Link { place: Place::Events(None), label: "all".into() };
    let kinds = actors.keys().map(|actor| Cell::link(Place::Events(Some(actor.clone()))));
    sheet.facts = fields![by_actor: Cell::list([any].into_iter().chain(kinds))];
    sheet.sections.extend(section(r, filter)?);
    Ok(sheet)
}

/// No actor lists pieces by their CID, so all that is known of one is in events.
pub fn piece(r: &Reader, cid: Cid) -> Result<Sheet> {
    let mut sheet = Sheet::new("piece", cid, Place::Piece(cid));
    let emitters = ["deals", "client"].into_iter().filter_map(|actor| r.installed(actor));
    sheet.sections.extend(section(r, Filter::of(emitters).with("data", [cid]))?);
    sheet.notes.push("A piece is found once it has been sealed, refused or cancelled.".into());
    Ok(sheet)
}

/// The events of all our actors.
pub fn all(r: &Reader) -> Filter {
    Filter::of(r.book().deployment.instances().map(|(_, id)| id))
}

/// The latest events, if history is wanted.
pub fn section(r: &Reader, filter: Filter) -> Result<Option<Section>> {
    let fill = |section: &mut Section| -> Result<()> {
        section.tables.push(r.events("events", &filter)?.rows(|event| {
            let [name, details] = decoded(r, &event);
            fields![
                event: name,
                actor: r.link(event.emitter),
                details: details,
                when: Cell::Epoch(event.height),
                message: Place::Message(event.message),
            ]
        }));
        Ok(())
    };
    r.scope.has_history.then(|| r.section(("history", "Latest events"), fill)).transpose()
}

/// An event's name, and its fields if its emitter declares them.
pub fn decoded(r: &Reader, event: &Logged) -> [Cell; 2] {
    let actor = r.book().deployment.kind_of(event.emitter).and_then(|kind| r.interface(kind));
    let details = match actor.and_then(|actor| Decoded::event(&actor.events, &event.entries)) {
        Some(Decoded {
            shape: Shape::Record { fields, .. }, value: Ipld::List(values), ..
        }) => {
            let known = fields.iter().zip(values).filter(|(_, value)| *value != Ipld::Null);
            let cells = known.map(|(it, value)| (it.name, field(r, it.name, &it.shape, value)));
            let is_unsaid = |cell: &Cell| matches!(cell, Cell::Text(text) if text.is_empty());
            Cell::Record(cells.filter(|(_, cell)| !is_unsaid(cell)).collect())
        }
        _ => Cell::None,
    };
    [Cell::Code(event.get(TYPE_KEY)), details]
}

/// A field of an event, as a link if it names something that has a view.
fn field(r: &Reader, name: &str, shape: &Shape, value: Ipld) -> Cell {
    let words = describe(shape, &value, r);
    let typed = match (name, shape) {
        (_, Shape::ActorId) => from_ipld(value).map(|id| r.link(id)),
        (_, Shape::Address) => from_ipld(value).map(|address| r.link_address(address)),
        (_, Shape::Tokens) => from_ipld(value).map(Cell::Tokens),
        (_, Shape::Epoch) => from_ipld(value).map(Cell::Epoch),
        ("data", Shape::Cid) => from_ipld(value).map(Place::Piece).map(Cell::link),
        ("deal", _) => from_ipld(value).map(Place::Deal).map(Cell::link),
        ("chain_id", _) => from_ipld(value).map(Place::Chain).map(Cell::link),
        ("project", _) => from_ipld(value).map(Place::Project).map(Cell::link),
        ("space", _) => from_ipld(value).map(Place::Space).map(Cell::link),
        ("member", _) => from_ipld(value).map(Place::Member).map(Cell::link),
        ("provider", Shape::FixedBytes(_)) => {
            from_ipld(value).map(|id| Place::Member(Member::Provider(id)).into())
        }
        ("tenant", _) => from_ipld(value).map(|id| Place::Member(Member::Tenant(id)).into()),
        _ => return words.into(),
    };
    typed.unwrap_or_else(|_| words.into())
}

/// What one event paid and withheld, and what else its row shows.
pub type Paid = (TokenAmount, TokenAmount, Fields);

/// Adds a page of payouts to a section, as a chart and as a list, if history is wanted.
pub fn add_payouts(
    r: &Reader,
    section: &mut Section,
    key: &'static str,
    filter: Filter,
    read: impl Fn(&Logged) -> Paid,
) -> Result<()> {
    if !r.scope.has_history {
        return Ok(());
    }
    let mut payouts = Vec::new();
    let table = r.events(key, &filter)?.rows(|event| {
        let (paid, withheld, others) = read(&event);
        let row = fields![when: Cell::Epoch(event.height), paid: &paid];
        payouts.insert(0, Payout { epoch: event.height, paid, withheld });
        [row, others, fields![message: Place::Message(event.message)]].concat()
    });
    section.tables.insert(0, table);
    section.charts.extend((!payouts.is_empty()).then_some(Chart::Payouts(payouts)));
    Ok(())
}
