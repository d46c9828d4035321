//! Reports as a list of objects, in JSON or YAML.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail};
use serde_json::Value;
use surety_human::files::parse_value;
use surety_human::ids::tidy;
use surety_human::text::same_name;

use super::columns::Layout;
use super::figures::Cell;
use super::{Row, Sheet};
use crate::object::{items, lift, refuse_stray, take, under_root};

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
    let file = parse_value(text).context("it is not valid JSON or YAML")?;
    let mut ignored = BTreeSet::new();
    let entries = items(under_root(file, "reports")?).into_iter();
    let rows = (1..).zip(entries.map(|entry| row(entry, &mut ignored))).collect();
    Ok(Sheet { noun: "report", rows, ignored: ignored.into_iter().collect() })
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
