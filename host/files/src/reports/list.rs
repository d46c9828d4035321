//! Reports as a list of objects, in JSON or YAML.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use serde_json::Value;
use surety_human::files::parse_value;
use surety_human::ids::tidy;
use surety_human::text::{quote_all, same_name, warn};

use super::columns::{INDICATORS, Layout, Quantity};
use super::figures::Cell;
use super::{Row, Sheet};
use crate::object::{has, items, lift, refuse_stray, take, under_root};

/// Whether a text starts as JSON or YAML does.
pub(super) fn is_one(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim);
    let is_remark = |line: &str| ["#", "//", "```"].iter().any(|mark| line.starts_with(mark));
    lines.find(|line| !line.is_empty() && !is_remark(line)).is_some_and(|first| {
        let is_root = |(key, _)| same_name(tidy(key).trim_matches(['"', '\'']), "reports");
        first.starts_with(['[', '{', '-'])
            || first.starts_with("/*")
            || first.split_once(':').is_some_and(is_root)
    })
}

pub(super) fn read(text: &str) -> Result<Sheet> {
    let mut file = parse_value(text).context("it is not valid JSON or YAML")?;
    if let Some(outcome) = file.as_object_mut().filter(|file| has(file, "reports")) {
        // `oracle push --json` prints these beside the reports.
        take(outcome, "sent")?;
        take(outcome, "messages")?;
    }
    let mut entries = items(under_root(file, "reports")?);
    let small_shares: Vec<_> = entries.iter_mut().flat_map(mark_printed_shares).collect();
    if !small_shares.is_empty() {
        let shares = quote_all(&small_shares);
        warn(&format!("these shares could be fractions, and in JSON are percentages: {shares}"));
    }
    let mut ignored = BTreeSet::new();
    let rows = (1..).zip(entries.into_iter().map(|entry| row(entry, &mut ignored))).collect();
    Ok(Sheet { noun: "report", rows, ignored: ignored.into_iter().collect() })
}

/// Adds `%` to the shares up to 1 of a report that is exactly as we print it, with every indicator
/// named, and returns them. In any other JSON they are as likely a monitor's fractions.
fn mark_printed_shares(report: &mut Value) -> Vec<String> {
    let indicators = report.get_mut("indicators").and_then(Value::as_object_mut);
    let Some(indicators) = indicators else { return Vec::new() };
    if !INDICATORS.iter().all(|indicator| indicators.contains_key(indicator.name)) {
        return Vec::new();
    }
    let mut marked = Vec::new();
    for share in INDICATORS.iter().filter(|indicator| indicator.quantity == Quantity::Share) {
        let figure = &mut indicators[share.name];
        if figure.as_f64().is_some_and(|number| number > 0.0 && number <= 1.0) {
            let percent = format!("{figure}%");
            *figure = percent.as_str().into();
            marked.push(percent);
        }
    }
    marked
}

fn row(entry: Value, ignored: &mut BTreeSet<String>) -> Result<Row> {
    let Value::Object(mut fields) = entry else { bail!("it is not an object") };
    if let Some(indicators) = take(&mut fields, "indicators")? {
        let Value::Object(indicators) = indicators else { bail!("`indicators` is not an object") };
        lift(&mut fields, indicators)?;
    }
    let (keys, values): (Vec<_>, Vec<_>) = fields.iter().map(|(k, v)| (k.as_str(), v)).unzip();
    keys.iter().try_for_each(|key| refuse_stray(key))?;
    let layout = Layout::of(&keys)?;
    ignored.extend(layout.ignored);

    let mut figures = Vec::new();
    for (at, column) in layout.columns {
        let figure = match values[at] {
            Value::Null => None,
            Value::Number(number) => Some(Cell::of_json(number)),
            Value::String(text) => Cell::of_text(text),
            _ => bail!("{}: it is not a number", column.indicator.name),
        };
        figures.extend(figure.map(|figure| (column, figure)));
    }
    Ok(Row { provider: values[layout.provider].clone(), figures })
}
