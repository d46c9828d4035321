//! Pieces as objects, in JSON, JSON Lines or YAML.

use anyhow::{Context, Result, bail};
use serde_json::Value;
use surety_api::storage::deals::Piece;
use surety_human::as_written;
use surety_human::files::parse_value;
use surety_human::ids::tidy;
use surety_human::text::folded;

use super::Entries;
use super::columns::Layout;
use super::values::piece;
use crate::object::{Object, items};

/// Whether a text starts as JSON or YAML does.
pub(super) fn is_one(text: &str) -> bool {
    let mut lines = text.lines().map(tidy);
    let is_remark = |line: &str| ["#", "//", "```"].iter().any(|mark| line.starts_with(mark));
    lines.find(|line| !line.is_empty() && !is_remark(line)).is_some_and(|first| {
        let is_key = |(key, _): (&str, _)| key.chars().all(|c| c.is_ascii_lowercase() || c == '_');
        first.starts_with(['[', '{', '-'])
            || first.starts_with("/*")
            || first.split_once(':').is_some_and(is_key)
    })
}

pub(super) fn read(text: &str) -> Result<Entries> {
    let mut entries = Vec::new();
    gather(parse_value(text).context("it is not valid JSON or YAML")?, &mut entries);
    Ok((1..).zip(entries.iter().map(entry)).collect())
}

/// Tools group their pieces by source or by run, under a key such as `pieces` or `car_pieces`.
fn gather(list: Value, entries: &mut Vec<Value>) {
    let holds_pieces = |key: &str, value: &Value| {
        folded(key).ends_with("pieces") && (value.is_array() || value.is_null())
    };
    for item in items(list) {
        match item {
            Value::Object(group) if group.iter().any(|(key, value)| holds_pieces(key, value)) => {
                let lists = group.into_iter().filter(|(key, value)| holds_pieces(key, value));
                lists.for_each(|(_, list)| gather(list, entries));
            }
            entry => entries.push(entry),
        }
    }
}

fn entry(entry: &Value) -> Result<Piece> {
    match entry {
        Value::Object(fields) => object(fields),
        Value::Array(pair) if pair.len() == 2 => piece(&text(&pair[0])?, &text(&pair[1])?, ""),
        Value::String(cid) => piece(tidy(cid), "", ""),
        _ => bail!("it is not an object"),
    }
}

fn object(fields: &Object) -> Result<Piece> {
    let (keys, values): (Vec<_>, Vec<_>) = fields.iter().map(|(k, v)| (k.as_str(), v)).unzip();
    let layout = Layout::of(&keys)?.context("it has no `piece_cid`")?;
    let (size, unit) = layout.size.map_or((&Value::Null, ""), |(at, unit)| (values[at], unit));
    piece(&text(values[layout.cid])?, &text(size)?, unit)
}

/// Lotus writes a CID as `{"/": "..."}`.
fn text(value: &Value) -> Result<String> {
    match value.get("/").unwrap_or(value) {
        Value::Null => Ok(String::new()),
        scalar => Ok(tidy(&as_written(scalar).map_err(anyhow::Error::msg)?).into()),
    }
}
