//! From the YAML parser's events to a value.

use std::collections::HashMap;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow};
use serde_json::{Map, Number, Value};
use serde_saphyr::granit_parser::{
    self, ErrorKind, Event, Marker, Parser, ScalarStyle, ScanError, Span, StrInput, StructureStyle,
};

use super::{Document, is_odd_space};
use crate::figure::Figure;
use crate::ids::{is_prose, tidy_bare};
use crate::pasted::{tidy, unquoted};
use crate::text::{printable, quote};

/// The most lists and mappings inside each other.
const MAX_DEPTH: usize = 64;

/// The most that anchors and aliases may copy, since each can double the one before.
const MAX_COPIED_BYTES: usize = 64 << 20;

/// What a value counts as beside its text.
const VALUE_BYTES: usize = 64;

/// A float holds a number of this many characters for certain.
const EXACT_CHARS: usize = 15;

/// A key at the top of a document.
pub struct Section {
    pub key: String,
    pub line: usize,
    pub item_lines: Vec<usize>,
}

struct Builder<'a> {
    text: &'a str,
    is_json: bool,
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Value>,
    copied_bytes: usize,
    sections: Vec<Section>,
}

type Located<'a> = (Event<'a>, Span);

pub fn build(text: &str, is_json: bool) -> Result<Document> {
    let options = granit_parser::options! { emit_comments: false };
    let events = Parser::new_from_str_with_options(text, options);
    let (anchors, sections) = Default::default();
    let mut builder = Builder { text, is_json, events, anchors, copied_bytes: 0, sections };
    let mut value = Value::Null;
    loop {
        match builder.next()? {
            (Event::StreamEnd { .. }, _) => {
                return Ok(Document { value, sections: builder.sections });
            }
            (event, _) if !event.is_node() || is_left_out(&event) => {}
            first if value.is_null() => value = builder.value(first, 0, false)?,
            (_, span) => return Err(at(&span.start, "a second document starts here")),
        }
    }
}

impl<'a> Builder<'a> {
    fn next(&mut self) -> Result<Located<'a>> {
        let next = self.events.next_event().ok_or_else(|| anyhow!("it ends too early"))?;
        next.map_err(explain)
    }

    fn value(&mut self, (event, span): Located<'a>, depth: usize, is_prose: bool) -> Result<Value> {
        let here = |cause: String| at(&span.start, cause);
        let tag = event.tag();
        if tag.is_some_and(|tag| matches!(tag.core_suffix(), None | Some("binary"))) {
            return Err(here("tags are not read; put text that starts with `!` in quotes".into()));
        }
        let is_text = tag.is_some_and(|tag| tag.is_yaml_core_schema_tag("str"));
        let value = match &event {
            Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } if !is_text => {
                self.bare(value, is_prose).map_err(here)?
            }
            Event::Scalar { value, .. } => self.quoted(value, &span, is_prose).into(),
            Event::Alias { anchor_id, .. } => {
                let value = self.anchors.get(anchor_id).cloned();
                let value =
                    value.ok_or_else(|| here("an alias is inside its own anchor".into()))?;
                self.count_copy(&value, depth).map_err(here)?;
                return Ok(value);
            }
            _ if depth >= MAX_DEPTH => return Err(here(too_deep())),
            Event::MappingStart { style, .. } => self.mapping(*style, depth)?.into(),
            _ => self.list(depth)?.into(),
        };
        if let Some(anchor) = event.anchor_id() {
            self.count_copy(&value, depth).map_err(here)?;
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn bare(&self, text: &str, is_prose: bool) -> Result<Value, String> {
        Ok(match text {
            "" | "~" | "null" | "Null" | "NULL" => Value::Null,
            "true" | "false" => Value::Bool(text == "true"),
            _ if self.is_json => json_number(text).map_or_else(|| text.into(), Value::Number),
            _ if is_prose => unquoted(text).unwrap_or(text).into(),
            _ if hides_structure(text) => return Err("a no-break space stands for a space".into()),
            _ => tidy_bare(text)?.into(),
        })
    }

    /// An escape at either end shows that the text is meant exactly, padding and all.
    fn quoted<'t>(&self, text: &'t str, span: &Span, is_prose: bool) -> &'t str {
        const ESCAPE_BYTES: usize = r"\u0020".len();
        let has_escaped_end = || {
            let inside = span.slice(self.text)?.trim().strip_prefix('"')?.strip_suffix('"')?;
            let end = inside.get(inside.len().saturating_sub(ESCAPE_BYTES)..).unwrap_or_default();
            Some(inside.starts_with(r"\u") || (end.len() == ESCAPE_BYTES && end.starts_with(r"\u")))
        };
        let tidied = tidy(text);
        let is_exact = is_prose || tidied.len() == text.len() || has_escaped_end() == Some(true);
        if is_exact { text } else { tidied }
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        loop {
            let (event, span) = self.next()?;
            if matches!(event, Event::SequenceEnd { .. }) {
                return Ok(items);
            }
            if let (1, Some(section)) = (depth, self.sections.last_mut()) {
                section.item_lines.push(span.start.line());
            }
            items.push(self.value((event, span), depth + 1, false)?);
        }
    }

    fn mapping(&mut self, style: StructureStyle, depth: usize) -> Result<Map<String, Value>> {
        let (mut entries, mut merged) = (Map::new(), Vec::new());
        loop {
            let (event, span) = self.next()?;
            if matches!(event, Event::MappingEnd { .. }) {
                break;
            }
            let is_bare = matches!(event.scalar(), Some((_, ScalarStyle::Plain { .. })));
            let key = self.key((event, span), is_bare, depth)?;
            let refuse = |cause: &str| Err(at(&span.start, format!("{} {cause}", quote(&key))));
            let next = self.next()?;
            let is_lone = style == StructureStyle::Flow && is_left_out(&next.0);
            if is_lone && key.starts_with(|first: char| first.is_ascii_digit()) {
                return refuse("stands as a key; put a figure that holds a comma in quotes");
            }
            if is_bare && (key.starts_with("//") || key.starts_with("/*")) {
                return refuse("stands as a key; in YAML a comment starts with #");
            }
            if entries.contains_key(&key) {
                return refuse("is given twice");
            }
            if depth == 0 {
                let (key, line) = (key.clone(), span.start.line());
                self.sections.push(Section { key, line, item_lines: Vec::new() });
            }
            match self.value(next, depth + 1, is_prose(&key))? {
                value if !is_bare || key != "<<" => _ = entries.insert(key, value),
                Value::Array(all) if all.iter().all(Value::is_object) => merged.extend(all),
                one @ (Value::Object(_) | Value::Null) => merged.push(one),
                _ => return refuse("merges only mappings"),
            }
        }
        for source in merged {
            let Value::Object(source) = source else { continue };
            for (key, value) in source {
                entries.entry(key).or_insert(value);
            }
        }
        Ok(entries)
    }

    fn key(&mut self, (event, span): Located<'a>, is_bare: bool, depth: usize) -> Result<String> {
        let written = event.scalar().map(|(text, _)| text.to_string());
        if is_bare && written.as_ref().is_some_and(|key| key.starts_with(is_odd_space)) {
            return Err(at(&span.start, "a no-break space indents this key"));
        }
        match self.value((event, span), depth + 1, false)? {
            Value::String(key) => Ok(key),
            _ => written.ok_or_else(|| at(&span.start, "a key must be text")),
        }
    }

    fn count_copy(&mut self, value: &Value, depth: usize) -> Result<(), String> {
        self.copied_bytes += VALUE_BYTES + value.as_str().map_or(0, str::len);
        if self.copied_bytes > MAX_COPIED_BYTES {
            return Err(format!("its aliases copy more than {} MiB", MAX_COPIED_BYTES >> 20));
        }
        match value {
            _ if depth > MAX_DEPTH => Err(too_deep()),
            Value::Array(items) => {
                items.iter().try_for_each(|item| self.count_copy(item, depth + 1))
            }
            Value::Object(entries) => entries.iter().try_for_each(|(key, item)| {
                self.copied_bytes += key.len();
                self.count_copy(item, depth + 1)
            }),
            _ => Ok(()),
        }
    }
}

/// A number of strict JSON, if it prints as it was written. One that could be a share is kept even
/// as `0.50`, so that it stays a percentage. `1.000` is not, since it may be a thousand.
fn json_number(text: &str) -> Option<Number> {
    let number: Number = text.parse().ok()?;
    let is_share = || {
        let figure = Figure::split(text);
        text.len() <= EXACT_CHARS && figure.could_be_fraction() && figure.unclear_mark().is_none()
    };
    (number.to_string() == text || is_share()).then_some(number)
}

/// Whether a no-break space keeps YAML from seeing a key, an item or a comment in this text.
fn hides_structure(text: &str) -> bool {
    text.match_indices(is_odd_space).any(|(at, space)| {
        let (before, after) = (&text[..at], &text[at + space.len()..]);
        before == "-"
            || before.ends_with(':')
            || after.starts_with(['#', '[', '{', '"', '\''])
            || (at == 0 && after.trim_start().starts_with('-'))
    })
}

fn is_left_out(event: &Event) -> bool {
    matches!(event.scalar(), Some((_, ScalarStyle::Plain { implicit: true, .. })))
}

fn too_deep() -> String {
    format!("it is nested more than {MAX_DEPTH} deep")
}

fn explain(error: ScanError) -> Error {
    let cause = match error.kind() {
        ErrorKind::MissingAnchorOrAliasName | ErrorKind::UnknownAnchor => {
            "to YAML, `*` starts an alias and `&` an anchor; put the text in quotes, as in \"*\""
                .into()
        }
        ErrorKind::RecursionLimitExceeded => too_deep(),
        _ => printable(&error.info()),
    };
    at(error.marker(), cause)
}

fn at(place: &Marker, cause: impl Display) -> Error {
    anyhow!("line {}, column {}: {cause}", place.line(), place.col() + 1)
}
