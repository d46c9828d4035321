//! Laying words out as YAML, JSON or a command line.

use anyhow::Result;
use serde_json::{Number, Value};
use surety_api::Shape;
use surety_human::files::parse_value;

use super::writer::{Writer, Written};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    BlockYaml,
    FlowYaml,
    StrictJson,
    /// With comments and smart quotes, in a fence.
    PastedJson,
    Pairs,
}

const COMMENTS: &[&str] = &["", " // it's \"so\", b: 1\n", " /* a,\n{b */ ", "// tight\n"];

impl Format {
    pub const ALL: [Self; 5] =
        [Self::BlockYaml, Self::FlowYaml, Self::StrictJson, Self::PastedJson, Self::Pairs];

    /// The text, and what the product makes of it.
    pub fn write_and_parse(
        self,
        shape: &Shape,
        written: &Written,
        writer: &mut Writer,
    ) -> (String, Result<Value>) {
        let text = match (self, written) {
            (Self::Pairs, Written::Map(entries)) if matches!(shape, Shape::Record { .. }) => {
                let words = pairs(entries, writer);
                return (words.join("\n"), crate::words::read(shape, &words));
            }
            (Self::BlockYaml, _) => self.block(written, "", writer),
            (Self::PastedJson, _) => format!("```json\n{}\n```", self.inline(written, writer)),
            _ => self.inline(written, writer),
        };
        let parsed = parse_value(&text);
        (text, parsed)
    }

    fn block(self, written: &Written, indent: &str, writer: &mut Writer) -> String {
        let deeper = format!("{indent}  ");
        let mut line = |start: &str, value| {
            format!("\n{indent}{start} {}", self.block(value, &deeper, writer))
        };
        match written {
            Written::List(items) if !items.is_empty() => {
                items.iter().map(|item| line("-", item)).collect()
            }
            Written::Map(entries) if !entries.is_empty() => {
                entries.iter().map(|(key, value)| line(&format!("{key}:"), value)).collect()
            }
            _ => self.inline(written, writer) + writer.pick(&["", " # note"]),
        }
    }

    fn inline(self, written: &Written, writer: &mut Writer) -> String {
        let comment =
            |writer: &mut Writer| if self == Self::PastedJson { writer.pick(COMMENTS) } else { "" };
        match written {
            Written::Null => "null".into(),
            Written::Word(text) | Written::Prose(text) => self.scalar(text, writer),
            Written::Id(text) => match writer.below(6) {
                0 => quoted(&format!(" {text}\u{a0}")),
                1 if !text.contains('"') => quoted(&format!("“{text}”")),
                _ => self.scalar(text, writer),
            },
            Written::List(items) => {
                let item = |item: &Written| match item {
                    // Here a bare comma parts items.
                    Written::Word(text) if text.contains(',') => quoted(text),
                    item => self.inline(item, writer) + comment(writer),
                };
                format!("[{}]", items.iter().map(item).collect::<Vec<_>>().join(", "))
            }
            Written::Map(entries) => {
                let entry = |(key, value): &(String, Written)| {
                    let (before, key) = (comment(writer), self.scalar(key, writer));
                    format!("{before}{key}: {}{}", self.inline(value, writer), comment(writer))
                };
                format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn scalar(self, text: &str, writer: &mut Writer) -> String {
        let is_json = matches!(self, Self::StrictJson | Self::PastedJson);
        let may_be_bare = if is_json {
            // A number with a point may be refused as an id.
            text.parse::<Number>().is_ok() && !writer.is_careful
        } else {
            let is_cut = text.contains(',') && self != Self::BlockYaml && writer.is_careful;
            // A list of nothing but numbers is JSON.
            let is_refused_as_json = text == "0.50" && writer.is_careful;
            !is_cut && !is_refused_as_json && text != "null" && !text.contains(['"', '/', '#'])
        };
        match writer.below(4) {
            0 if self == Self::PastedJson && !text.contains('"') => format!("“{text}”"),
            1.. if may_be_bare => text.into(),
            _ => quoted(text),
        }
    }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// For a text, `null` in a pair is that word, so those fields come first, as YAML.
fn pairs(entries: &[(String, Written)], writer: &mut Writer) -> Vec<String> {
    let (mut nulls, mut words) = (String::new(), Vec::new());
    for (key, value) in entries {
        match value {
            Written::Null => nulls += &format!("{key}: null, "),
            Written::Id(text) if !text.contains('"') && writer.below(4) == 0 => {
                words.push(format!("{key}=“{text}” "));
            }
            Written::Word(text) | Written::Id(text) | Written::Prose(text) => {
                words.push(format!("{key}={text}"));
            }
            nested => words.push(format!("{key}={}", Format::FlowYaml.inline(nested, writer))),
        }
    }
    [vec![format!("{{{nulls}}}")], words].concat()
}
