//! Single values. Each has its exact form in `value`, for programs and for a closer look.

use maud::{Markup, html};
use surety_api::ChainEpoch;
use surety_human::text::{grouped, pretty_json, printable};
use surety_views::{Cell, Place, Tone, label};

use crate::routes::path;

/// Longer ids lose their middle, where they are only a way to their own page.
const MAX_LINK_CHARS: usize = 28;

/// What a value is shown in.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub now: ChainEpoch,
    /// The page.
    pub here: &'a Place,
}

pub fn cell(cell: &Cell, context: Context) -> Markup {
    let words = || cell.words(context.now);
    let exact = || {
        let json = cell.json();
        printable(&json.as_str().map_or_else(|| json.to_string(), String::from))
    };
    match cell {
        Cell::None => html! { span.none { "–" } },
        Cell::List(items) if items.is_empty() => html! { span.none { "none" } },
        Cell::Text(_) => html! { bdi { (words()) } },
        Cell::Code(_) => html! { code { bdi { (words()) } } },
        Cell::Link { place, .. } => {
            let current = (place == context.here).then_some("page");
            html! {
                a href=(path(place)) title=(exact()) aria-current=[current] {
                    bdi { (shortened(words())) }
                }
            }
        }
        Cell::State(_, tone) => html! { span class={ "state " (class(*tone)) } { (words()) } },
        Cell::Score(score) => html! {
            span.score {
                data value=(score) { (score) }
                svg viewBox="0 0 100 8" preserveAspectRatio="none" aria-hidden="true" {
                    rect.track width="100" height="8" {}
                    rect.fill width=(score) height="8" {}
                }
            }
        },
        Cell::Epoch(epoch) => html! {
            data value=(epoch) title={ "Height " (grouped(epoch.unsigned_abs())) } { (words()) }
        },
        Cell::List(items) => html! {
            ul.inline { @for item in items { li { (self::cell(item, context)) } } }
        },
        Cell::Record(fields) => html! {
            ul.inline.record {
                @for (key, value) in fields {
                    li { span.key { (label(key)) } " " (self::cell(value, context)) }
                }
            }
        },
        Cell::Json(json) => html! { pre { (pretty_json(json)) } },
        Cell::Count { seen, .. } => html! { data value=(seen) { (words()) } },
        _ => html! { data value=(exact()) title=(exact()) { (words()) } },
    }
}

/// Whether it lines up on the right of a column.
pub fn is_figure(cell: &Cell) -> bool {
    matches!(
        cell,
        Cell::Number(_) | Cell::Tokens(_) | Cell::Size(_) | Cell::Percent(_) | Cell::Measure(..)
    )
}

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Good => "good",
        Tone::Plain => "plain",
        Tone::Warning => "warning",
        Tone::Bad => "bad",
    }
}

fn shortened(id: String) -> String {
    let chars = Vec::from_iter(id.chars());
    if chars.len() <= MAX_LINK_CHARS {
        return id;
    }
    chars[..8].iter().chain(&['…']).chain(&chars[chars.len() - 6..]).collect()
}
