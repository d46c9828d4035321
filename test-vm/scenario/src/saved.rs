//! `$name` in a step: a value that an earlier step saved.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::{Value, json};
use surety_human::text::{by_name, folded, quote, unknown};

use surety_test_chain::{Chain, piece};

/// Saved values can be built from each other, so without a limit they could double at each step.
const MAX_FILLED_BYTES: usize = 4 << 20;

#[derive(Default)]
pub struct Saved(BTreeMap<String, Value>);

impl Saved {
    pub fn set(&mut self, name: &str, value: Value) {
        self.0.insert(name.into(), value);
    }

    /// Replaces each string that starts with `$`. `$$` stands for the sign itself.
    pub fn fill(&self, value: &Value, chain: &Chain) -> Result<Value> {
        self.fill_within(value, chain, &mut 0)
    }

    fn fill_within(&self, value: &Value, chain: &Chain, filled: &mut usize) -> Result<Value> {
        match value {
            Value::String(text) => match text.strip_prefix('$') {
                Some(literal) if literal.starts_with('$') => Ok(literal.into()),
                Some(reference) => {
                    let found = self.evaluate(reference, chain)?;
                    *filled += found.to_string().len();
                    ensure!(
                        *filled <= MAX_FILLED_BYTES,
                        "the saved values add up to more than 4 MiB"
                    );
                    Ok(found)
                }
                None => Ok(value.clone()),
            },
            Value::Array(items) => {
                items.iter().map(|item| self.fill_within(item, chain, filled)).collect()
            }
            Value::Object(fields) => fields
                .iter()
                .map(|(key, item)| Ok((key.clone(), self.fill_within(item, chain, filled)?)))
                .collect(),
            _ => Ok(value.clone()),
        }
    }

    /// A path, with an optional number to add or take away: `$time-60`.
    fn evaluate(&self, reference: &str, chain: &Chain) -> Result<Value> {
        let split = reference.rfind(['+', '-']).map(|sign| reference.split_at(sign));
        let sum = split.and_then(|(path, offset)| {
            self.look_up(path, chain).ok()?.as_i64()?.checked_add(offset.parse().ok()?)
        });
        sum.map_or_else(|| self.look_up(reference, chain), |sum| Ok(json!(sum)))
    }

    fn look_up(&self, path: &str, chain: &Chain) -> Result<Value> {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        let root = match (self.0.get(name), &*folded(name)) {
            (Some(value), _) => value,
            (None, "now") => return Ok(json!(chain.epoch())),
            (None, "time") => return Ok(json!(chain.machine.timestamp())),
            (None, "piece") => return Ok(json!(piece(rest).to_string())),
            _ => by_name(&self.0, name).ok_or_else(|| {
                anyhow!(unknown("saved value", name, self.0.keys().map(String::as_str)))
            })?,
        };
        let pointer: String = rest.split_terminator('.').map(|step| format!("/{step}")).collect();
        root.pointer(&pointer)
            .cloned()
            .with_context(|| format!("{} has no {}", quote(name), quote(rest)))
    }
}
