//! A YAML mapping whose keys are taken one by one, in any letter case.

use anyhow::{Result, anyhow, bail};
use serde_json::{Map, Value};
use surety_human::as_written;
use surety_human::text::{find_named, same_name};

pub struct Object(Map<String, Value>);

impl Object {
    /// Refuses anything but a mapping with only these keys, each at most once.
    pub fn new(what: &str, value: Value, keys: &[&str]) -> Result<Self> {
        let mut fields = Map::new();
        for (key, value) in entries(what, value)? {
            let known = find_named("key", &key, keys, |key| key).map_err(|cause| anyhow!(cause))?;
            if fields.insert(known.to_string(), value).is_some() {
                bail!("`{known}` is given twice");
            }
        }
        Ok(Self(fields))
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.keys().any(|given| same_name(given, key))
    }

    pub fn take(&mut self, key: &str) -> Option<Value> {
        self.0.shift_remove(key)
    }

    pub fn take_or_null(&mut self, key: &str) -> Value {
        self.take(key).unwrap_or_default()
    }

    pub fn text(&mut self, key: &str) -> Result<Option<String>> {
        match self.take(key) {
            None => Ok(None),
            Some(value) => {
                as_written(&value).map(Some).map_err(|_| anyhow!("`{key}` must be text"))
            }
        }
    }

    pub fn required_text(&mut self, key: &str) -> Result<String> {
        self.text(key)?.ok_or_else(|| anyhow!("`{key}` is missing"))
    }

    /// Refuses a key that was allowed in general, but has no meaning beside `verb`.
    pub fn finish(self, verb: &str) -> Result<()> {
        self.0.keys().next().map_or(Ok(()), |key| bail!("`{key}` does not go with `{verb}`"))
    }
}

/// The entries of a mapping, which may be left empty.
pub fn entries(what: &str, value: Value) -> Result<Map<String, Value>> {
    match value {
        Value::Null => Ok(Map::new()),
        Value::Object(fields) => Ok(fields),
        _ => bail!("{what} must be a mapping"),
    }
}
