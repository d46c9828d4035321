//! What people type into the search box, or after `surety status`.

use serde_json::json;
use surety_api::builtin::miner::piece_commitment;
use surety_api::fabric::space::{GetMember, GetSpace};
use surety_api::fabric::{Member, MemberId};
use surety_api::relay::MAX_NAME;
use surety_api::relay::pairing::GetSpec;
use surety_api::relay::projects::{Info, MAX_INDEX};
use surety_api::storage::deals::GetDeal;
use surety_api::{Cid, Method};
use surety_human::addresses::parse_address;
use surety_human::ids::tidy;
use surety_human::text::{quote, same_name};
use surety_human::{Names, NoNames, from_json};
use surety_rpc::types::Link;
use surety_rpc::{Error, api};

use crate::model::fields;
use crate::read::{Problem, Reader, Result};
use crate::{Cell, Place, Section, Sheet, Table};

/// The longest search, in bytes. No id is longer.
pub const MAX_SEARCH_BYTES: usize = 256;

/// A thing's kind, and where it would be.
pub type Guess = (&'static str, Place);

/// Reads a text as an id of one kind.
type Reading = fn(&str, &dyn Names) -> Option<Place>;

/// The kinds, in the order in which they are tried.
const KINDS: [(&str, Reading); 9] = [
    ("address", |text, names| {
        let id = text.parse().ok().map(Place::actor);
        id.or_else(|| parse_address(text, names).ok().map(Place::Actor))
    }),
    ("provider", |text, _| fabric_id(text).map(|id| Place::Member(Member::Provider(id)))),
    ("tenant", |text, _| fabric_id(text).map(|id| Place::Member(Member::Tenant(id)))),
    ("space", |text, _| fabric_id(text).map(Place::Space)),
    ("deal", |text, _| text.trim_start_matches('#').parse().ok().map(Place::Deal)),
    ("chain", |text, _| (text.len() <= MAX_NAME).then(|| Place::Chain(text.into()))),
    ("project", |text, _| {
        (text.contains('-') && text.len() <= MAX_INDEX).then(|| Place::Project(text.into()))
    }),
    ("message", |text, _| cid(text).filter(|cid| !is_piece(cid)).map(Place::Message)),
    ("piece", |text, _| cid(text).filter(is_piece).map(Place::Piece)),
];

/// Everything that a text could name: an address, a name, a number, an id or a CID, which may
/// follow its kind, as in `deal 7` or `tenant:studio`. It asks no node.
pub fn parse(text: &str, names: &dyn Names) -> std::result::Result<Vec<Guess>, String> {
    if text.len() > MAX_SEARCH_BYTES {
        return Err(format!("a search has at most {MAX_SEARCH_BYTES} bytes"));
    }
    let split = tidy(text).split_once([':', ' ']);
    let named = split.filter(|(word, _)| KINDS.iter().any(|(kind, _)| same_name(kind, word)));
    let id = tidy(named.map_or(text, |(_, id)| id));
    if id.is_empty() {
        return Err("give an address, a name, an id or a CID".into());
    }
    let kinds =
        KINDS.iter().filter(|(kind, _)| named.is_none_or(|(word, _)| same_name(kind, word)));
    let guesses = Vec::from_iter(kinds.filter_map(|(kind, read)| Some((*kind, read(id, names)?))));
    if guesses.is_empty() { Err(nothing_named(id)) } else { Ok(guesses) }
}

/// Reads a fabric id, as a label or in hex.
pub fn fabric_id(text: &str) -> Option<MemberId> {
    from_json(&json!(text), &NoNames).ok()
}

fn cid(text: &str) -> Option<Cid> {
    text.parse().or_else(|_| text.to_ascii_lowercase().parse()).ok()
}

fn is_piece(cid: &Cid) -> bool {
    piece_commitment(cid).is_some()
}

fn nothing_named(text: &str) -> String {
    let is_like_address =
        matches!(text.as_bytes(), [b'f' | b't', b'0'..=b'4', ..] | [b'0', b'x', ..]);
    match parse_address(text, &NoNames) {
        Ok(address) => format!("{address} is not on this chain"),
        Err(cause) if is_like_address && !text.contains('-') => cause,
        Err(_) => format!("nothing on this chain is called {}", quote(text)),
    }
}

/// The guesses that are on chain, of which there is one at least.
pub(crate) fn find(r: &Reader, text: &str) -> Result<Vec<Guess>> {
    if let Ok(hash) = tidy(text).to_ascii_lowercase().parse()
        && let Ok(Some(Link(cid))) = r.client().message_with_hash(hash)
    {
        return Ok(vec![("message", Place::Message(cid))]);
    }
    let mut found = Vec::new();
    for (kind, place) in parse(text, r.book()).map_err(Problem::Missing)? {
        // Chain ids are mostly capitals, and seldom typed so.
        let capitals = Place::Chain(place.id().to_uppercase());
        if exists(r, &place)? {
            found.push((kind, place));
        } else if kind == "chain" && capitals != place && exists(r, &capitals)? {
            found.push((kind, capitals));
        }
    }
    if found.is_empty() { Err(Problem::Missing(nothing_named(tidy(text)))) } else { Ok(found) }
}

fn exists(r: &Reader, place: &Place) -> Result<bool> {
    fn answers<M: Method>(r: &Reader, actor: &str, question: M) -> Result<bool> {
        r.installed(actor).map_or(Ok(false), |actor| Ok(r.find(actor, &question)?.is_some()))
    }
    match place.clone() {
        Place::Actor(address) => Ok(r.actor(address)?.is_some()),
        Place::Member(member) => answers(r, "space", GetMember { member }),
        Place::Space(space) => answers(r, "space", GetSpace { space }),
        Place::Deal(deal) => answers(r, "deals", GetDeal { deal }),
        Place::Chain(chain_id) => answers(r, "pairing", GetSpec { chain_id }),
        Place::Project(index) => answers(r, "projects", Info { index }),
        Place::Message(cid) => match r.client().request(api::CHAIN_GET_MESSAGE, (Link(cid),)) {
            Err(Error::Refused { .. }) => Ok(false),
            answer => Ok(answer.map(|_| true)?),
        },
        _ => Ok(true),
    }
}

/// The word for a shell that names just this.
pub(crate) fn word_for(kind: &str, place: &Place) -> String {
    let word = surety_human::text::printable(&format!("{kind}:{}", place.id()));
    shlex::try_quote(&word).expect("a NUL is escaped").into()
}

pub(crate) fn sheet(text: &str, matches: Vec<Guess>) -> Sheet {
    // With one match, the sheet's place is where to go.
    let place = if let [(_, only)] = &matches[..] { only.clone() } else { Place::Overview };
    let row =
        |(kind, place): Guess| fields![id: place, kind: Cell::State(kind, crate::Tone::Plain)];
    let tables = vec![Table::whole("matches", matches.into_iter().map(row).collect())];
    let section = Section { key: "search", title: "Matches", tables, ..Section::default() };
    Sheet { sections: vec![section], ..Sheet::new("search", tidy(text), place) }
}

#[cfg(test)]
mod tests {
    use surety_api::FixedBytes;
    use surety_api::builtin::miner::piece_cid;

    use super::*;

    fn kinds(text: &str) -> Vec<&'static str> {
        parse(text, &NoNames).unwrap().into_iter().map(|(kind, _)| kind).collect()
    }

    #[test]
    fn a_text_is_read_as_every_kind_that_it_could_be() {
        assert_eq!(kinds("7"), ["address", "provider", "tenant", "space", "deal", "chain"]);
        assert_eq!(kinds("f01234-my project"), ["chain", "project"]);
        assert_eq!(kinds(&piece_cid(&FixedBytes([1; 32])).to_string()), ["piece"]);
        assert_eq!(kinds(&Link::to_block(b"").0.to_string().to_uppercase()), ["message"]);
        assert_eq!(kinds(&format!("0x{}", "ab".repeat(20))), ["address"]);
    }

    #[test]
    fn a_kind_narrows_it_however_it_is_pasted() {
        for text in ["deal 7", "Deal #7", " DEAL: 7\r\n", "\u{feff}“deal:7”"] {
            assert_eq!(parse(text, &NoNames), Ok(vec![("deal", Place::Deal(7))]), "{text:?}");
        }
    }

    #[test]
    fn what_can_be_nothing_is_refused_with_its_cause() {
        let (long, bad_checksum) = ("9".repeat(257), format!("0x{}", "aB".repeat(20)));
        for (text, cause) in [
            (" ", "give an address"),
            ("deal:", "give an address"),
            ("deal x", "is called `x`"),
            (long.as_str(), "at most 256 bytes"),
            (bad_checksum.as_str(), "EIP-55"),
        ] {
            assert!(parse(text, &NoNames).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn an_id_reads_back_from_its_text() {
        for label in ["north", "0xab", "a b", "-", "@x.json", "<b>", "é", "0123456789"] {
            let id = FixedBytes::from_label(label).unwrap();
            assert_eq!(fabric_id(&crate::id_text(&id)), Some(id), "{label}");
        }
    }
}
