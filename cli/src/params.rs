//! Reading PARAMS: inline JSON or YAML, a file, `field=value` pairs, or values in order.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Error, Result, bail, ensure};
use serde_json::{Map, Value};
use surety_api::Shape;
use surety_api::shape::Field;
use surety_human::files::{MAX_FILE_BYTES, decode_text, parse_value};
use surety_human::ids::{is_prose, tidy, tidy_bare};
use surety_human::text::{printable, quote, same_name};
use surety_rpc::key_file;

/// The most parts in a path such as `request.client`.
const MAX_DEPTH: usize = 16;

const EXTENSIONS: [&str; 6] = ["json", "jsonc", "jsonl", "ndjson", "yaml", "yml"];

/// Reads words as the JSON of a shape. Units and names are left for the encoder.
pub fn read(shape: &Shape, words: &[String]) -> Result<Value> {
    let (mut params, rest) = match words {
        [first, rest @ ..] if is_whole(first, fields_of(shape).first()) => (load(first)?, rest),
        _ => (Value::Null, words),
    };
    let mut in_order = fields_of(shape).iter();
    let mut given: Vec<&str> = Vec::new();
    for word in rest {
        let (path, text) = match (split_pair(word), in_order.as_slice()) {
            (Some(pair), _) => pair,
            (None, []) if words.len() == 1 => return bare_text(word),
            (None, []) => bail!("{} is one value too many", quote(word)),
            (None, _) => (in_order.next().expect("a field is left").name, word.as_str()),
        };
        if let Some(earlier) = given.iter().find(|earlier| is_within(earlier, path)) {
            bail!("{} is given twice", quote(earlier));
        }
        given.push(path);
        let steps: Vec<_> = path.split('.').collect();
        ensure!(steps.len() <= MAX_DEPTH, "{} has more than {MAX_DEPTH} parts", quote(path));
        let inner = shape_at(shape, &steps);
        let value = match steps.last() {
            Some(name) if is_prose(name) && inner.map(unwrapped) == Some(&Shape::Text) => {
                refuse_key(text).map(|()| text.into())
            }
            _ => field_value(inner, text),
        };
        let value = value.with_context(|| quote(path))?;
        *slot(&mut params, &steps).with_context(|| format!("cannot set {}", quote(path)))? = value;
    }
    Ok(params)
}

/// Whether a path is another, or leads into it.
fn is_within(path: &str, outer: &str) -> bool {
    let mut steps = path.split('.');
    outer.split('.').all(|wanted| steps.next().is_some_and(|step| same_name(step, wanted)))
}

/// The text that a word stands for: standard input for `-`, a file for `@FILE`, or else itself.
pub fn text_of(word: &str) -> Result<String> {
    let text = match word.strip_prefix('@') {
        None if word != "-" => word.into(),
        None | Some("-") => read_text(std::io::stdin()).context("cannot read the input")?,
        Some(path) => {
            let text = File::open(path).map_err(Into::into).and_then(read_text);
            text.with_context(|| format!("cannot read {}", printable(path)))?
        }
    };
    refuse_key(&text).map(|()| text)
}

fn refuse_key(text: &str) -> Result<()> {
    ensure!(!key_file::is_key(text), "that is a private key, which only --key takes, as a file");
    Ok(())
}

/// Text that is not Unicode is decoded as Windows-1252, which is a guess, and params stay on chain.
/// Western words have few accents, while other code pages come out as runs of them.
fn read_text(input: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    input.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, "it is larger than {} MiB", MAX_FILE_BYTES >> 20);
    let text = decode_text(&bytes)?;
    if std::str::from_utf8(&bytes).is_ok() || bytes.contains(&0) {
        return Ok(text);
    }
    for (number, line) in (1..).zip(text.lines()) {
        if line.is_ascii() || line.trim_start().starts_with(['#', '/']) {
            continue;
        }
        let guess =
            format!("line {number} is not UTF-8, and as Windows-1252 it is {}", quote(line.trim()));
        let is_western = line.split(|c: char| c.is_ascii()).all(|run| run.chars().count() <= 1);
        ensure!(is_western, "{guess}; save it as UTF-8");
        eprintln!("note: {guess}");
    }
    Ok(text)
}

/// Splits `field=value`.
pub fn split_pair(word: &str) -> Option<(&str, &str)> {
    let is_path = |path: &str| {
        path.starts_with(|first: char| first.is_ascii_alphabetic())
            && path.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
    };
    let word = if word.starts_with(|first: char| first.is_ascii()) { word } else { tidy(word) };
    let (path, text) = word.split_once('=')?;
    Some((tidy(path), text)).filter(|(path, _)| is_path(path))
}

/// The value of one field. Text is never taken for a file or for YAML, whatever it looks like.
pub fn field_value(shape: Option<&Shape>, text: &str) -> Result<Value> {
    let is_optional = matches!(shape, Some(Shape::Option(_)));
    let shape = shape.map(unwrapped);
    if is_optional && text == "null" && !matches!(shape, Some(Shape::Text | Shape::FixedBytes(_))) {
        return Ok(Value::Null);
    }
    let holds_records = |shape: &Shape| match shape {
        Shape::List(item) => matches!(**item, Shape::Record { .. }),
        other => matches!(other, Shape::Record { .. }),
    };
    let is_file = text.starts_with('@') || (shape.is_some_and(holds_records) && is_file_name(text));
    if shape != Some(&Shape::Text) && (is_file || is_bracketed(text) || text == "-") {
        return load(text);
    }
    bare_text(text)
}

/// A shell leaves smart quotes in a word.
fn bare_text(text: &str) -> Result<Value> {
    refuse_key(tidy(text))?;
    Ok(tidy_bare(text).map_err(Error::msg)?.into())
}

/// Whether the first word is all of the params, and not the first field's value.
fn is_whole(word: &str, first: Option<&Field>) -> bool {
    let is_block = word.contains(": ") || word.contains(":\n");
    let is_list = first.is_some_and(|field| matches!(field.shape, Shape::List(_)));
    split_pair(word).is_none()
        && (word == "-"
            || word.starts_with('@')
            || is_file_name(word)
            || is_block
            || word.trim_start().starts_with('{')
            || (is_bracketed(word) && !is_list))
}

fn is_bracketed(text: &str) -> bool {
    text.trim_start().starts_with(['{', '['])
}

fn is_file_name(word: &str) -> bool {
    let extension = Path::new(word).extension().map(|extension| extension.to_ascii_lowercase());
    !is_bracketed(word)
        && !word.contains(": ")
        && extension.is_some_and(|found| EXTENSIONS.iter().any(|ours| found == *ours))
}

fn load(word: &str) -> Result<Value> {
    let is_bare_file = !word.starts_with('@') && is_file_name(word);
    let text = if is_bare_file { text_of(&format!("@{word}"))? } else { text_of(word)? };
    let source = || quote(word.trim_start_matches('@'));
    let value =
        parse_value(&text).with_context(|| format!("{} is not valid JSON or YAML", source()))?;
    // Empty params are valid for some methods, and an empty file is more likely a failed step.
    ensure!(!value.is_null() || text.trim() == "null", "{} is empty", source());
    Ok(value)
}

fn unwrapped(shape: &Shape) -> &Shape {
    match shape {
        Shape::Option(inner) | Shape::Encoded(inner) => unwrapped(inner),
        other => other,
    }
}

fn fields_of(shape: &Shape) -> &[Field] {
    match unwrapped(shape) {
        Shape::Record { fields, .. } => fields,
        _ => &[],
    }
}

/// The shape at the end of a path. A list stands for its one item.
fn shape_at<'a>(shape: &'a Shape, steps: &[&str]) -> Option<&'a Shape> {
    let [step, rest @ ..] = steps else { return Some(shape) };
    let inner = match unwrapped(shape) {
        Shape::List(item) => return shape_at(item, steps),
        Shape::Enum { variants, .. } => &variants.iter().find(|v| same_name(v.name, step))?.shape,
        record => &fields_of(record).iter().find(|field| same_name(field.name, step))?.shape,
    };
    shape_at(inner, rest)
}

/// The place that a path names, under whatever spelling a file gave its keys.
fn slot<'a>(value: &'a mut Value, steps: &[&str]) -> Result<&'a mut Value> {
    let [step, rest @ ..] = steps else { return Ok(value) };
    if value.is_null() {
        *value = Map::new().into();
    }
    let object = value.as_object_mut().context("what it is a part of is not an object")?;
    let key = object.keys().find(|key| same_name(key, step)).cloned();
    slot(object.entry(key.unwrap_or_else(|| step.to_string())).or_insert(Value::Null), rest)
}
