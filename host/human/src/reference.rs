//! The reference manual, in Markdown, from the declarations.

use std::collections::BTreeMap;

use heck::ToKebabCase;
use surety_api::interface::{ErrorInfo, EventInfo, MethodInfo};
use surety_api::shape::{Field, Variant};
use surety_api::{Interface, Shape};

/// The records and enums that a page mentions, each described once at its end.
#[derive(Default)]
struct Types(BTreeMap<String, String>);

/// One actor's methods, events, signed documents and types.
pub fn of_actor(actor: &Interface) -> String {
    let mut types = Types::default();
    let mut page = format!("# {}\n\n{}.\n\n## Methods\n", actor.name, actor.docs);
    for method in &actor.methods {
        page += &types.method(method);
    }
    let events = actor.events.iter().map(|event| types.event(event));
    let events = table(["Event", "Entries (bold: indexed)", "When"], events);
    page += &section("Events", &events);
    let documents = actor.documents.iter().map(|d| [format!("`{}`", d.name), types.name(&d.shape)]);
    page += &section("Signed documents", &table(["Document", "Type"], documents));
    page + &section("Types", &types.0.into_values().collect::<String>())
}

/// A table of errors.
pub fn of_errors(errors: &[ErrorInfo]) -> String {
    let row = |error: &ErrorInfo| {
        let fields: Vec<_> = error.fields.iter().map(|field| field.name).collect();
        [
            format!("`{}`", error.name),
            error.exit_code.to_string(),
            fields.join(", "),
            error.sentence.into(),
        ]
    };
    table(["Error", "Exit code", "Fields, in order", "Message"], errors.iter().map(row))
}

fn section(title: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("\n## {title}\n{body}") }
}

/// A table with a blank line before it, or nothing if it has no rows.
fn table<const N: usize>(head: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let cell = |text: String| text.replace('\n', " ").replace('|', "\\|");
    let body: String = rows.map(|row| format!("| {} |\n", row.map(cell).join(" | "))).collect();
    if body.is_empty() {
        return body;
    }
    format!("\n| {} |\n|{}\n{body}", head.join(" | "), "---|".repeat(N))
}

impl Types {
    fn method(&mut self, method: &MethodInfo) -> String {
        let MethodInfo { name, number, docs, access, .. } = method;
        let mut facts = format!("Method {number}. Sender: {access}.");
        if method.payable {
            facts += " Takes FIL.";
        }
        let fields = match &method.params {
            Shape::Record { fields, .. } => self.fields(fields),
            Shape::Unit => String::new(),
            other => format!("\nParams: {}.\n", self.name(other)),
        };
        if method.returns != Shape::Unit {
            facts += &format!(" Returns {}.", self.name(&method.returns));
        }
        format!("\n### {name}\n\n{docs}\n\n{facts}\n{fields}")
    }

    fn event(&mut self, event: &EventInfo) -> [String; 3] {
        let entry = |field: &Field| {
            let mark = if event.indexed.contains(&field.name) { "**" } else { "" };
            format!("{mark}{}{mark} ({})", field.name.to_kebab_case(), self.name(&field.shape))
        };
        let entries: Vec<_> = event.fields.iter().map(entry).collect();
        [format!("`{}`", event.name), entries.join(", "), event.docs.into()]
    }

    fn fields(&mut self, fields: &[Field]) -> String {
        let row = |field: &Field| {
            let limit = field.max.map(|max| format!(", at most {max} long"));
            let default = field.default.map(|default| format!(" Default: `{default}`."));
            [
                format!("`{}`", field.name),
                self.name(&field.shape) + &limit.unwrap_or_default(),
                format!("{}{}", field.docs, default.unwrap_or_default()),
            ]
        };
        table(["Field", "Type", "Meaning"], fields.iter().map(row))
    }

    fn variants(&mut self, variants: &[Variant]) -> String {
        let row = |(position, variant): (usize, &Variant)| {
            let name = format!("`{}`", variant.name);
            [position.to_string(), name, self.name(&variant.shape), variant.docs.into()]
        };
        table(["Position", "Variant", "Data", "Meaning"], variants.iter().enumerate().map(row))
    }

    /// Links to a type's description. Generic types, and others that share a name, are numbered.
    fn link(&mut self, name: &str, docs: &str, body: &str) -> String {
        let mut title = name.to_string();
        for number in 2.. {
            let text = format!("\n### Type {title}\n\n{docs}\n{body}");
            if *self.0.entry(title.clone()).or_insert_with(|| text.clone()) == text {
                break;
            }
            title = format!("{name}-{number}");
        }
        format!("[{title}](#type-{})", title.to_lowercase())
    }

    fn name(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Unit => "none".into(),
            Shape::Bool => "boolean".into(),
            Shape::Uint(max) => format!("u{}", max.count_ones()),
            Shape::Int => "i64".into(),
            Shape::BigInt => "big integer".into(),
            Shape::Decimal(places) => format!("decimal of {places} places"),
            Shape::Percent => "percent".into(),
            Shape::Flags(flags) => {
                let flags: Vec<_> = flags.iter().map(|(n, bits)| format!("{n}={bits}")).collect();
                self.link(
                    "Flags",
                    "An unsigned integer of bits.",
                    &format!("\n{}\n", flags.join(", ")),
                )
            }
            Shape::Tokens => "FIL".into(),
            Shape::DataCap => "DataCap".into(),
            Shape::Size => "size".into(),
            Shape::Epoch => "epoch".into(),
            Shape::Duration => "duration".into(),
            Shape::ActorId => "actor ID".into(),
            Shape::Address => "address".into(),
            Shape::Cid | Shape::Map(_) => "CID".into(),
            Shape::Text => "text".into(),
            Shape::Bytes => "bytes".into(),
            Shape::FixedBytes(length) => format!("{length} bytes"),
            Shape::Encoded(inner) => format!("encoded {}", self.name(inner)),
            Shape::Option(inner) => format!("optional {}", self.name(inner)),
            Shape::List(item) => format!("list of {}", self.name(item)),
            Shape::Record { name, docs, fields } => {
                let body = self.fields(fields);
                self.link(name, docs, &body)
            }
            Shape::Enum { name, docs, variants } => {
                let body = self.variants(variants);
                self.link(name, docs, &body)
            }
        }
    }
}
