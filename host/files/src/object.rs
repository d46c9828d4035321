//! Editing JSON objects whose keys may be in any letter case.

use std::collections::HashSet;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};
use surety_human::text::{folded, quote, quote_all, same_name, unknown, warn};

pub type Object = Map<String, Value>;

/// Names this many edits apart, or fewer, are taken for the same name mistyped.
const MAX_TYPOS: usize = 2;

pub fn has(object: &Object, name: &str) -> bool {
    object.keys().any(|key| same_name(key, name))
}

/// Removes a key, in whatever spelling, and returns its value.
pub fn take(object: &mut Object, name: &str) -> Result<Option<Value>> {
    Ok(key_of(object, name)?.and_then(|key| object.shift_remove(&key)))
}

/// Changes the value of a key, if it is there and not null.
pub fn edit(
    object: &mut Object,
    name: &'static str,
    change: impl FnOnce(Value) -> Result<Value>,
) -> Result<()> {
    let value = key_of(object, name)?.and_then(|key| object.get_mut(&key));
    if let Some(value) = value.filter(|value| !value.is_null()) {
        *value = change(value.take()).context(name)?;
    }
    Ok(())
}

pub fn rename(object: &mut Object, theirs: &str, ours: &str) -> Result<()> {
    if let Some(value) = take(object, theirs)? {
        ensure!(!has(object, ours), "give `{theirs}` or `{ours}`, not both");
        object.insert(ours.into(), value);
    }
    Ok(())
}

/// Refuses any key but these.
pub fn allow_only(object: &Object, names: &[&str]) -> Result<()> {
    match object.keys().find(|key| !names.iter().any(|name| same_name(key, name))) {
        Some(key) => Err(anyhow!(unknown("key", key, names.iter().copied()))),
        None => Ok(()),
    }
}

/// Drops all keys but the `read` ones. Those that are not among the `unused` either get a warning,
/// or are refused if they look like a slip.
pub fn keep_only(object: &mut Object, read: &[&str], unused: &[&str]) -> Result<()> {
    let is_among = |names: &[&str], key: &str| names.iter().any(|name| same_name(key, name));
    let strangers = object.keys().filter(|key| !is_among(read, key) && !is_among(unused, key));
    let strangers: Vec<_> = strangers.collect();
    for key in &strangers {
        refuse_stray(key)?;
        // As `enabled:false` or `/* new */ enabled`.
        let mut parts = key.split(|c: char| !c.is_alphanumeric() && !"_- ".contains(c));
        if parts.any(|part| read.iter().any(|name| resembles(part, name))) {
            bail!(unknown("key", key, read.iter().copied()));
        }
    }
    if !strangers.is_empty() {
        warn(&format!("these keys are not read: {}", quote_all(&strangers)));
    }
    object.retain(|key, _| is_among(read, key));
    Ok(())
}

/// Where unknown keys are passed over, one that is a number is still the lost end of a figure.
pub fn refuse_stray(key: &str) -> Result<()> {
    let is_number = key.contains(char::is_numeric) && !key.contains(char::is_alphabetic);
    ensure!(!is_number, "{} is a number, and stands as a key", quote(key));
    Ok(())
}

/// Moves the entries of `inner` up beside the object's own.
pub fn lift(object: &mut Object, inner: Object) -> Result<()> {
    let own = names(object);
    for (key, value) in inner {
        ensure!(!own.contains(&folded(&key)), "{} is given twice", quote(&key));
        object.insert(key, value);
    }
    Ok(())
}

/// An object's keys, [`folded`].
pub fn names(object: &Object) -> HashSet<String> {
    object.keys().map(|key| folded(key)).collect()
}

/// Whether a word is a name, or nearly.
pub fn resembles(word: &str, name: &str) -> bool {
    if word.len() + MAX_TYPOS < name.bytes().filter(u8::is_ascii_alphabetic).count() {
        return false;
    }
    let (word, name) = (folded(word), folded(name));
    let typos = MAX_TYPOS.min(name.len() / 4);
    word.len() <= name.len() + typos && strsim::osa_distance(&word, &name) <= typos
}

/// Changes an object. Any other value is left for the reader of params to judge.
pub fn reshape(mut value: Value, change: impl FnOnce(&mut Object) -> Result<()>) -> Result<Value> {
    value.as_object_mut().map(change).transpose()?;
    Ok(value)
}

/// Changes each item of a list, or the one item that stands for a list.
pub fn each(list: Value, change: impl Fn(Value) -> Result<Value>) -> Result<Value> {
    let Value::Array(items) = list else { return change(list) };
    let numbered = items.into_iter().zip(1..);
    numbered.map(|(item, number)| change(item).with_context(|| format!("item {number}"))).collect()
}

/// The items of a list, which may be one item or nothing.
pub fn items(list: Value) -> Vec<Value> {
    match list {
        Value::Null => Vec::new(),
        Value::Array(items) => items,
        item => vec![item],
    }
}

/// The contents of a file whose only key is `root`. Any other value is returned as it is.
pub fn under_root(value: Value, root: &str) -> Result<Value> {
    match value {
        Value::Object(mut file) if has(&file, root) => {
            allow_only(&file, &[root]).with_context(|| format!("all belongs under `{root}`"))?;
            Ok(take(&mut file, root)?.unwrap_or_default())
        }
        other => Ok(other),
    }
}

fn key_of(object: &Object, name: &str) -> Result<Option<String>> {
    let mut keys = object.keys().filter(|key| same_name(key, name));
    let first = keys.next().cloned();
    ensure!(keys.next().is_none(), "`{name}` is given twice");
    Ok(first)
}
