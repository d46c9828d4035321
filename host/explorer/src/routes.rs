//! Places as paths, and cursors as queries.

use std::collections::BTreeMap;

use surety_api::Bytes;
use surety_api::fabric::Member;
use surety_human::NoNames;
use surety_human::addresses::parse_address;
use surety_views::search::{MAX_SEARCH_BYTES, fabric_id};
use surety_views::{Market, Place, id_text};
use url::form_urlencoded;

/// Where each list of a page starts, by its key.
pub type Cursors = BTreeMap<String, Bytes>;

/// The longest path and query. Our own links are far shorter.
pub const MAX_TARGET_BYTES: usize = 2048;

pub fn path(place: &Place) -> String {
    let folder = match place {
        Place::Overview => "".into(),
        Place::Providers(_) => "providers".into(),
        Place::Actor(_) => "address".into(),
        Place::Deals => "deals".into(),
        Place::Deal(_) => "deal".into(),
        Place::Relay => "relay".into(),
        Place::Chain(_) => "chain".into(),
        Place::Project(_) => "project".into(),
        Place::Spaces => "spaces".into(),
        Place::Space(_) => "space".into(),
        Place::Member(Member::Provider(_)) => "provider".into(),
        Place::Member(Member::Tenant(_)) => "tenant".into(),
        Place::Content(tenant, _) => format!("tenant/{}", id_text(tenant)),
        Place::Message(_) => "message".into(),
        Place::Piece(_) => "piece".into(),
        Place::Events(_) => String::from("events"),
    };
    match form_urlencoded::byte_serialize(place.id().as_bytes()).collect::<String>() {
        id if id.is_empty() => format!("/{folder}"),
        id => format!("/{folder}/{id}"),
    }
}

/// The inverse of [`path`].
pub fn place(path: &str) -> Option<Place> {
    let parts = segments(path);
    let parts = Vec::from_iter(parts.iter().map(String::as_str));
    if parts.iter().any(|part| part.len() > MAX_SEARCH_BYTES) {
        return None;
    }
    Some(match parts[..] {
        [] => Place::Overview,
        ["providers"] => Place::Providers(None),
        ["providers", key] => {
            Place::Providers(Some(Market::ALL.into_iter().find(|it| it.key() == key)?))
        }
        ["address", address] => Place::Actor(parse_address(address, &NoNames).ok()?),
        ["deals"] => Place::Deals,
        ["deal", deal] => Place::Deal(deal.parse().ok()?),
        ["relay"] => Place::Relay,
        ["chain", chain_id] => Place::Chain(chain_id.into()),
        ["project", index] => Place::Project(index.into()),
        ["spaces"] => Place::Spaces,
        ["space", id] => Place::Space(fabric_id(id)?),
        ["provider", id] => Place::Member(Member::Provider(fabric_id(id)?)),
        ["tenant", id] => Place::Member(Member::Tenant(fabric_id(id)?)),
        ["tenant", id, object] => Place::Content(fabric_id(id)?, fabric_id(object)?),
        ["message", cid] => Place::Message(cid.parse().ok()?),
        ["piece", cid] => Place::Piece(cid.parse().ok()?),
        ["events"] => Place::Events(None),
        ["events", actor] => Place::Events(Some(actor.into())),
        _ => return None,
    })
}

/// A path's parts, decoded.
pub fn segments(path: &str) -> Vec<String> {
    let decode = |part: &str| value_of("part", &format!("part={}", part.replace('&', "%26")));
    path.split('/').filter(|part| !part.is_empty()).map(decode).collect()
}

pub fn value_of(wanted: &str, query: &str) -> String {
    let found = form_urlencoded::parse(query.as_bytes()).find(|(key, _)| key == wanted);
    found.map(|(_, value)| value.into()).unwrap_or_default()
}

/// The cursors in a query. Whatever else a link has picked up on its way is passed over.
pub fn cursors(query: &str) -> Cursors {
    let pairs = form_urlencoded::parse(query.as_bytes());
    pairs.filter_map(|(key, value)| Some((key.into(), Bytes(hex::decode(&*value).ok()?)))).collect()
}

/// The same page, with one of its lists at another cursor or at its start.
pub fn turned(place: &Place, cursors: &Cursors, key: &str, cursor: Option<&Bytes>) -> String {
    let others =
        cursors.iter().map(|(key, cursor)| (key.as_str(), cursor)).filter(|it| it.0 != key);
    let pairs = others.chain(cursor.map(|cursor| (key, cursor)));
    let query = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(pairs.map(|(key, cursor)| (key, hex::encode(&cursor.0))))
        .finish();
    format!("{}{}{query}#{key}", path(place), if query.is_empty() { "" } else { "?" })
}
