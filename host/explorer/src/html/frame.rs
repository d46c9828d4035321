//! What every page has around it.

use maud::{DOCTYPE, Markup, html};
use surety_api::ChainEpoch;
use surety_human::text::{grouped, printable};
use surety_views::Place;
use surety_views::search::MAX_SEARCH_BYTES;

use crate::routes::path;

const TABS: [(&str, Place); 6] = [
    ("Overview", Place::Overview),
    ("Providers", Place::Providers(None)),
    ("Deals", Place::Deals),
    ("Relays", Place::Relay),
    ("Fabric", Place::Spaces),
    ("Events", Place::Events(None)),
];

/// The tab under which a place belongs.
fn tab_of(place: &Place) -> Option<Place> {
    Some(match place {
        Place::Actor(_) => return None,
        Place::Overview => Place::Overview,
        Place::Providers(_) => Place::Providers(None),
        Place::Deals | Place::Deal(_) | Place::Piece(_) => Place::Deals,
        Place::Relay | Place::Chain(_) | Place::Project(_) => Place::Relay,
        Place::Spaces | Place::Space(_) | Place::Member(_) | Place::Content(..) => Place::Spaces,
        Place::Events(_) | Place::Message(_) => Place::Events(None),
    })
}

pub fn frame(
    title: &str,
    place: Option<&Place>,
    height: Option<ChainEpoch>,
    body: Markup,
) -> Markup {
    let current = place.and_then(tab_of);
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="color-scheme" content="light dark";
                title { (printable(title)) " · Surety" }
                link rel="stylesheet" href="/style.css";
                link rel="icon" href="/icon.svg";
            }
            body {
                header.top {
                    div.bar {
                        a.brand href="/" {
                            img src="/icon.svg" alt="" width="26" height="26";
                            "Surety"
                        }
                        nav aria-label="Markets" {
                            @for (name, tab) in TABS {
                                @let mark = (current.as_ref() == Some(&tab)).then_some("true");
                                a href=(path(&tab)) aria-current=[mark] {
                                    (name)
                                }
                            }
                        }
                        (search_box(""))
                    }
                }
                main { (body) }
                footer {
                    "A read-only view of one node."
                    @if let Some(height) = height {
                        " Every figure is as of height " (grouped(height.unsigned_abs())) "."
                    }
                }
            }
        }
    }
}

pub fn search_box(text: &str) -> Markup {
    let text: String = printable(text).chars().take(MAX_SEARCH_BYTES).collect();
    html! {
        form.search action="/search" role="search" {
            input type="search" name="q" value=(text) required maxlength=(MAX_SEARCH_BYTES)
                placeholder="Address, id or CID" aria-label="Address, name, id or CID"
                autocapitalize="off" spellcheck="false";
            button { "Search" }
        }
    }
}
