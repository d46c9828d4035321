//! The structure of a JSON or YAML text, with its values still as they were written.

mod brackets;
mod tree;

use std::borrow::Cow;

use anyhow::Result;
use serde::de::IgnoredAny;
use serde_json::Value;

use self::tree::Section;
use crate::text::same_name;

/// A parsed text, and the lines of its main parts.
///
/// Only a field's shape can tell whether `1.10` is a number or an id, so scalars stay strings. A
/// [`Value::Number`] comes from strict JSON alone, which is how a reader knows a program's figure
/// from a person's.
pub struct Document {
    /// All of it. JSON Lines are a list.
    pub value: Value,
    sections: Vec<Section>,
}

impl Document {
    /// Parses a text, forgiving what comes along from an editor or a web page: comments in JSON, a
    /// Markdown fence, smart quotes, padding and no-break spaces. Errors name the line.
    pub fn parse(text: &str) -> Result<Self> {
        let (text, is_json) = plain(text)?;
        tree::build(&text, is_json).or_else(|error| match text.contains(is_odd_space) {
            true => tree::build(&text.replace(is_odd_space, " "), is_json),
            false => Err(error),
        })
    }

    /// The line of a key at the top, or else the first line.
    pub fn line_of(&self, key: &str) -> usize {
        self.section(key).map_or(1, |section| section.line)
    }

    /// The line of an item in the list under a key at the top, or else the key's.
    pub fn line_of_item(&self, key: &str, position: usize) -> usize {
        let line = self.section(key).and_then(|section| section.item_lines.get(position));
        line.copied().unwrap_or_else(|| self.line_of(key))
    }

    fn section(&self, key: &str) -> Option<&Section> {
        self.sections.iter().find(|section| same_name(&section.key, key))
    }
}

/// A text as a YAML parser can take it, line for line, and whether it is strict JSON.
pub fn plain(text: &str) -> Result<(Cow<'_, str>, bool)> {
    let text = unfenced(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'));
    let is_strict = is_json(&text);
    if is_strict || !brackets::come_first(&text) {
        return Ok((text, is_strict));
    }
    let plain = brackets::make_plain(&text)?;
    let is_strict = !plain.was_edited && is_json(&plain.text);
    Ok((plain.text.into(), is_strict))
}

fn is_json(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// A space that looks like any other, and that YAML takes for a letter.
fn is_odd_space(c: char) -> bool {
    c.is_whitespace() && !c.is_ascii()
}

/// A text without the Markdown fence around it, whose lines stay as empty ones for errors to count.
pub fn unfenced(text: &str) -> Cow<'_, str> {
    let is_fence = |line: &str| line.starts_with("```");
    if !is_fence(text.trim_start()) {
        return text.into();
    }
    text.split_inclusive('\n').map(|line| if is_fence(line) { "\n" } else { line }).collect()
}
