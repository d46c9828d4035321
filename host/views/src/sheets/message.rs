//! A message, decoded, with its receipt and events.

use surety_api::event::Entry;
use surety_api::interface::MethodInfo;
use surety_api::{Address, Bytes, Cid, Interface, Shape, evm, wire};

use surety_rpc::types::{Link, MsgLookup};
use surety_rpc::{Error, Reply, Standing, api};

use super::{history, missing};
use crate::model::fields;
use crate::read::{Listing, Logged, Problem, Reader, Result};
use crate::{Cell, Place, Section, Sheet, Table, Tone};

pub fn sheet(r: &Reader, cid: Cid) -> Result<Sheet> {
    let found = match r.client().request(api::CHAIN_GET_MESSAGE, (Link(cid),)) {
        Err(Error::Refused { .. }) => return Err(missing(format!("message {cid}"))),
        answer => answer?,
    };
    let (standing, message) = (r.client().standing(Link(cid), &found)?, found.0);
    // An Ethereum wallet's message carries the method in its calldata.
    let carried = Some(&message).filter(|message| message.method_num == evm::INVOKE_EVM);
    let carried = carried.and_then(|message| evm::Call::from_message_params(&message.params).ok());
    let is_carried = carried.is_some();
    let call = carried.unwrap_or_else(|| evm::Call {
        method: message.method_num,
        params: message.params.to_vec(),
    });
    let method = interface_at(r, message.to)?.and_then(|actor| actor.method_numbered(call.method));
    let name = match (method, call.method) {
        (Some(method), _) => method.name.into(),
        (None, 0) => "Transfer".into(),
        (None, number) => format!("Method {number}"),
    };

    let mut sheet = Sheet::new("message", &name, Place::Message(cid));
    let status = match &standing {
        Standing::Landed(lookup) if lookup.receipt.exit_code.is_success() => {
            Cell::State("succeeded", Tone::Good)
        }
        Standing::Landed(_) => Cell::State("failed", Tone::Bad),
        Standing::Pending => Cell::State("pending", Tone::Warning),
        Standing::Unknown => Cell::State("unknown_to_this_node", Tone::Warning),
    };
    sheet.facts = fields![
        status: status,
        method: name,
        sent_as: is_carried.then_some("Ethereum transaction"),
        from: r.link_address(message.from),
        to: r.link_address(message.to),
        value: &message.value,
        nonce: message.sequence,
        cid: Cell::Code(cid.to_string()),
    ];
    let facts = fields![params: payload(method.map(|method| &method.params), &call.params)];
    sheet.sections.push(Section { key: "call", title: "Call", facts, ..Section::default() });
    if let Standing::Landed(lookup) = standing {
        sheet.sections.push(receipt(r, *lookup, method, is_carried)?);
    }
    Ok(sheet)
}

fn interface_at(r: &Reader, address: Address) -> Result<Option<&'static Interface>> {
    if let Some(kind) = r.id(address)?.and_then(|id| r.book().deployment.kind_of(id)) {
        return Ok(r.interface(kind));
    }
    let Some(actor) = r.actor(address)? else { return Ok(None) };
    Ok(r.client().builtin_name(actor.code)?.and_then(|builtin| r.interface(&builtin)))
}

fn receipt(
    r: &Reader,
    lookup: MsgLookup,
    method: Option<&MethodInfo>,
    is_carried: bool,
) -> Result<Section> {
    let (height, Link(message)) = (lookup.height, lookup.message);
    let mut reply = Reply::from(lookup);
    let receipt = &mut reply.receipt;
    if is_carried && let Some(plain) = evm::plain_receipt(receipt.exit_code, &receipt.data.0) {
        (receipt.exit_code, receipt.data.0) = plain;
    }
    let returned = payload(method.map(|method| &method.returns), &reply.receipt.data.0);
    let mut facts = fields![
        landed: Cell::Epoch(height),
        gas_used: reply.receipt.gas_used,
        exit_code: u64::from(reply.receipt.exit_code.value()),
        error: (!reply.is_ok()).then(|| reply.failure(r)),
    ];
    facts.push(("return", if reply.is_ok() { returned } else { Cell::None }));

    let mut frame = Table::whole("events", Vec::new());
    let events = match r.client().events_of(&reply).map_err(Problem::from) {
        Err(Problem::Node(Error::Refused { .. })) => {
            frame.note = Some("The node does not serve this message's events.".into());
            Vec::new()
        }
        answer => answer?,
    };
    // A batch may have hundreds, so they are paged by position.
    let first = match r.cursor(frame.key) {
        Some(cursor) => wire::decode::<usize>(&cursor).map_err(|_| Problem::StaleCursor)?,
        None => 0,
    };
    let end = first.saturating_add(r.scope.rows as usize);
    frame.is_continued = first > 0;
    frame.next = (end < events.len()).then(|| Bytes(wire::encode(&end)));
    let items = events.into_iter().take(end).skip(first).collect();
    let tables = vec![Listing { items, frame }.rows(|event| {
        let (emitter, entries) = (event.emitter, event.entries.iter().map(Entry::from).collect());
        let [name, details] = history::decoded(r, &Logged { height, message, emitter, entries });
        fields![event: name, actor: r.link(emitter), details: details]
    })];
    Ok(Section { key: "receipt", title: "Receipt", facts, tables, ..Section::default() })
}

/// Params or a return: as JSON if they are of their declared shape, and otherwise as hex.
fn payload(shape: Option<&Shape>, bytes: &[u8]) -> Cell {
    match shape.and_then(|shape| surety_human::decode(shape, bytes).ok()) {
        _ if bytes.is_empty() => Cell::None,
        Some(json) => Cell::Json(json),
        None => Cell::Json(format!("0x{}", hex::encode(bytes)).into()),
    }
}
