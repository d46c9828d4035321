//! The pages that say why there is no page.

use axum::http::StatusCode;
use maud::{Markup, html};
use surety_human::text::printable;
use surety_views::Place;

use super::frame::{frame, search_box};
use crate::routes::path;

/// Why there is no page. None of these holds anything that a node said.
pub enum Trouble {
    Missing(String),
    Stale,
    /// The deployment is not what this explorer needs.
    Unfit(String),
    NodeDown,
    NodeSlow,
    NodeRefused(&'static str),
    Garbled,
    Broken,
}

/// What can be searched for, each with an example.
const SEARCHES: [(&str, &str); 6] = [
    ("An account or a miner", "f01234, f1…, 0x…, or its name"),
    ("A deal", "deal 7"),
    ("A relay chain", "FVM"),
    ("A project", "f01234-admin"),
    ("A space, a provider or a tenant", "its id, as a label or in hex"),
    ("A message or a piece", "bafy2… or baga6…"),
];

impl Trouble {
    pub fn status(&self) -> StatusCode {
        match self {
            Self::Missing(_) => StatusCode::NOT_FOUND,
            Self::Stale => StatusCode::GONE,
            Self::NodeDown => StatusCode::SERVICE_UNAVAILABLE,
            Self::NodeSlow => StatusCode::GATEWAY_TIMEOUT,
            Self::Unfit(_) | Self::NodeRefused(_) | Self::Garbled => StatusCode::BAD_GATEWAY,
            Self::Broken => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }

    fn words(&self) -> (&'static str, String) {
        const LOG: &str = "The explorer's own output has the details.";
        match self {
            Self::Missing(what) => ("Not found", sentence(what)),
            Self::Stale => {
                ("This list has changed", "The entry that this page began with is gone.".into())
            }
            Self::Unfit(why) => ("The actors cannot be read", sentence(why)),
            Self::NodeDown => (
                "The node is down",
                format!("The explorer is running, but its node does not answer. {LOG}"),
            ),
            Self::NodeSlow => {
                ("The node is not answering", "It is down or very busy. Try again shortly.".into())
            }
            Self::NodeRefused(method) => {
                ("The node refused", format!("It would not answer {method}. {LOG}"))
            }
            Self::Garbled => ("The node's answer cannot be read", LOG.into()),
            Self::Broken => ("This page could not be made", LOG.into()),
        }
    }
}

/// A cause as a sentence. One that starts with an address keeps its case.
fn sentence(cause: &str) -> String {
    let mut text = printable(cause) + ".";
    let is_word =
        text.split(' ').next().is_some_and(|word| word.bytes().all(|it| it.is_ascii_lowercase()));
    if let Some(first) = text.get_mut(..1).filter(|_| is_word) {
        first.make_ascii_uppercase();
    }
    text
}

pub fn trouble(trouble: &Trouble, sought: &str, place: Option<&Place>) -> Markup {
    let (title, text) = trouble.words();
    let body = html! {
        section.card.trouble {
            p.kind { "Error " (trouble.status().as_u16()) }
            h1 { (title) }
            p { (text) }
            @match (trouble, place) {
                (Trouble::Missing(_), _) => {
                    (search_box(sought))
                    dl.help {
                        @for (what, example) in SEARCHES { dt { (what) } dd { code { (example) } } }
                    }
                }
                (Trouble::Stale, Some(place)) => {
                    p { a.button href=(path(place)) { "Start from the first page" } }
                }
                (_, Some(place)) => { p { a.button href=(path(place)) { "Try again" } } }
                _ => {}
            }
        }
    };
    frame(title, place, None, body)
}
