//! A view as a page.

use maud::{Markup, html};
use surety_human::text::printable;
use surety_views::{Cell, Fields, Place, Section, Sheet, Table, Task, Urgency, View, label};

use super::cells::{Context, cell, is_figure};
use super::charts::chart;
use super::frame::frame;
use crate::routes::{Cursors, path, turned};

/// A longer value has a line of the grid to itself.
const MAX_FACT_CHARS: usize = 40;

pub fn page(view: &View, cursors: &Cursors) -> Markup {
    let sheet = &view.sheet;
    let context = Context { now: view.height, here: &sheet.place };
    let is_list =
        matches!(sheet.kind, "overview" | "providers" | "deals" | "relay" | "spaces" | "events");
    let is_empty = sheet.telling_sections().next().is_none() && sheet.notes.is_empty();
    let body = html! {
        header.hero data-kind=(sheet.kind) {
            @if !is_list { p.kind { (label(sheet.kind)) } }
            h1 { bdi { (printable(&sheet.title)) } }
            @if is_list {
                @for (key, tabs) in &sheet.facts {
                    nav.tabs aria-label=(label(key)) { (cell(tabs, context)) }
                }
            } @else {
                (facts(&sheet.facts, context))
            }
        }
        (attention(&view.attention))
        div.sections {
            @for part in &sheet.parts { (summary(part, context)) }
            @for each in sheet.telling_sections() { (section(each, cursors, context)) }
        }
        @if is_empty { p.card.note { "There is nothing here yet." } }
        @for note in &sheet.notes { p.note { (printable(note)) } }
    };
    let title = if is_list {
        sheet.title.clone()
    } else {
        format!("{} {}", label(sheet.kind), sheet.title)
    };
    frame(&title, Some(&sheet.place).filter(|_| sheet.kind != "search"), Some(view.height), body)
}

fn attention(tasks: &[Task]) -> Markup {
    let badge = |urgency| match urgency {
        Urgency::Risk => ("bad", "At risk"),
        Urgency::Todo => ("warning", "To do"),
        Urgency::Owed => ("good", "To collect"),
    };
    html! {
        @if !tasks.is_empty() {
            section.card.attention {
                h2 { "Needs attention" }
                ul {
                    @for task in tasks {
                        @let (class, words) = badge(task.urgency);
                        li data-code=(task.code) {
                            span class={ "state " (class) } { (words) }
                            p { (printable(&task.text)) }
                            @if let Some(command) = &task.command {
                                code.command { (printable(command)) }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// A part's own figures. Its lists are on its page.
fn summary(part: &Sheet, context: Context) -> Markup {
    let figures = part.sections.iter().flat_map(|section| &section.facts);
    let figures: Fields = figures.filter(|(_, cell)| !cell.is_blank()).cloned().collect();
    html! {
        section.card data-part=(part.kind) {
            h2 {
                (label(part.kind)) " "
                a href=(path(&part.place)) { bdi { (printable(&part.title)) } }
            }
            (facts(&figures, context))
        }
    }
}

fn section(section: &Section, cursors: &Cursors, context: Context) -> Markup {
    let tables = Vec::from_iter(section.tables.iter().filter(|table| !table.is_blank()));
    let needs_captions = section.tables.len() > 1 || !section.facts.is_empty();
    html! {
        section.card.glance[section.place.is_some()] data-section=(section.key) {
            h2 {
                @match &section.place {
                    Some(place) => { a href=(path(place)) { (section.title) } }
                    None => { (section.title) }
                }
            }
            (facts(&section.facts, context))
            @if !section.charts.is_empty() {
                div.charts { @for each in &section.charts { (chart(each, context.now)) } }
            }
            @for each in tables {
                div.list id=(each.key) {
                    @if needs_captions { h3 { (label(each.key)) } }
                    (table(each, context))
                    (pager(each, cursors, context.here))
                }
            }
            @if let Some(failure) = &section.failure {
                p.note { span.state.bad { "Incomplete" } " " (printable(failure)) }
            }
        }
    }
}

fn facts(fields: &Fields, context: Context) -> Markup {
    let is_shown =
        |value: &Cell| !matches!(value, Cell::None) && !value.words(context.now).is_empty();
    let is_wide = |value: &Cell| match value {
        Cell::Json(_) => true,
        Cell::Link { .. } => false,
        _ => value.words(context.now).len() > MAX_FACT_CHARS,
    };
    let shown = Vec::from_iter(fields.iter().filter(|(_, value)| is_shown(value)));
    html! {
        @if !shown.is_empty() {
            dl.facts {
                @for (key, value) in shown {
                    div.wide[is_wide(value)] {
                        dt { (label(key)) }
                        dd data-key=(key) { (cell(value, context)) }
                    }
                }
            }
        }
    }
}

fn table(table: &Table, context: Context) -> Markup {
    let Some(first) = table.rows.first() else { return html! { p.note { "None found." } } };
    let has_figures = |at: usize| table.rows.iter().any(|row| is_figure(&row[at].1));
    // What names or numbers a row starts it, even if it is a figure.
    let on_right = Vec::from_iter((0..first.len()).map(|at| at > 0 && has_figures(at)));
    html! {
        table {
            thead {
                tr {
                    @for ((key, _), right) in first.iter().zip(&on_right) {
                        th.figure[*right] scope="col" { (label(key)) }
                    }
                }
            }
            tbody {
                @for row in &table.rows {
                    tr {
                        @for ((key, value), right) in row.iter().zip(&on_right) {
                            td.figure[*right].blank[value.is_blank()]
                                data-key=(key) data-label=(label(key))
                            {
                                (cell(value, context))
                            }
                        }
                    }
                }
            }
        }
    }
}

fn pager(table: &Table, cursors: &Cursors, here: &Place) -> Markup {
    let turn = |cursor| turned(here, cursors, table.key, cursor);
    html! {
        @if table.note.is_some() || table.next.is_some() || table.is_continued {
            div.pager {
                p.note { (printable(table.note.as_deref().unwrap_or_default())) }
                @if table.is_continued {
                    a.button rel="first" href=(turn(None)) { "First page" }
                }
                @if let Some(next) = &table.next {
                    a.button rel="next" href=(turn(Some(next))) { "Next page" }
                }
            }
        }
    }
}
