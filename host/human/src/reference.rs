//! The reference manual, in Markdown, from the declarations.

use std::collections::BTreeMap;

use heck::ToKebabCase;
use surety_api::interface::{ErrorInfo, EventInfo, MethodInfo};
use surety_api::shape::{Field, Variant};
use surety_api::{Interface, Shape};

/// The records and enums that a page mentions, each described once at its end.
#[derive(Default)]
struct Types {
    by_title: BTreeMap<String, String>,
    /// The method, event or type that is being described.
    within: &'static str,
}

/// A shape does not name its type parameters. So these give each generic record, the field that
/// holds its parameter, and how its title starts.
const GENERICS: [(&str, &str, &str); 3] =
    [("Page", "items", "Page of"), ("Listed", "record", "Listed"), ("Signed", "message", "Signed")];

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
    page + &section("Types", &types.by_title.into_values().collect::<String>())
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
        self.within = name;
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
        self.within = event.name;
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

    /// Links to a type's description. One whose title is taken is told apart by where it stands.
    fn link(&mut self, name: &str, docs: &str, body: &str) -> String {
        let mut title = name.to_string();
        loop {
            let text = format!("\n### Type {title}\n\n{docs}\n{body}");
            if *self.by_title.entry(title.clone()).or_insert_with(|| text.clone()) == text {
                return format!("[{title}](#type-{})", title.to_lowercase().replace(' ', "-"));
            }
            title = format!("{title} in {}", self.within);
        }
    }

    fn inside(&mut self, name: &'static str, describe: impl FnOnce(&mut Self) -> String) -> String {
        let outer = std::mem::replace(&mut self.within, name);
        let body = describe(self);
        self.within = outer;
        body
    }

    /// What a type is called, with its parameter and without a link: `Page of Listed Node`.
    fn title(&mut self, shape: &Shape) -> String {
        match shape {
            Shape::Record { name, fields, .. } => {
                let generic = GENERICS.iter().find(|(generic, ..)| generic == name);
                let title = generic.and_then(|(_, holder, start)| {
                    let parameter = fields.iter().find(|field| field.name == *holder)?;
                    Some(format!("{start} {}", self.title(&parameter.shape)))
                });
                title.unwrap_or_else(|| (*name).into())
            }
            Shape::Enum { name, .. } => (*name).into(),
            Shape::List(inner) | Shape::Option(inner) => self.title(inner),
            other => self.name(other),
        }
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
                format!("sum of bits ({})", flags.join(", "))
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
                let body = self.inside(name, |types| types.fields(fields));
                let title = self.title(shape);
                self.link(&title, docs, &body)
            }
            Shape::Enum { name, docs, variants } => {
                let body = self.inside(name, |types| types.variants(variants));
                self.link(name, docs, &body)
            }
        }
    }
}
