//! Help for actors, methods and documents, from their doc comments.

use clap::CommandFactory;
use surety_api::interface::{DocumentInfo, MethodInfo};
use surety_api::shape::{Field, Variant, is_plain};
use surety_api::{Interface, Shape};
use surety_bundle::catalog;

/// A command's own help, and then a list of what it can name.
pub fn command(
    name: &str,
    heading: &str,
    rows: impl Iterator<Item = (&'static str, &'static str)>,
) -> String {
    let mut cli = crate::Cli::command();
    cli.build();
    let command = cli.find_subcommand_mut(name).expect("the command exists");
    format!("{}\n{heading}:\n{}", command.render_help(), table(rows))
}

pub fn actors() -> impl Iterator<Item = (&'static str, &'static str)> {
    catalog::interfaces().iter().map(|actor| (actor.name, actor.docs))
}

pub fn actor(actor: &'static Interface) -> String {
    let methods = actor.methods.iter().map(|method| (method.name, method.docs));
    format!("{}: {}\n\nMethods:\n{}", actor.name, actor.docs, table(methods))
}

pub fn method(actor: &Interface, method: &MethodInfo) -> String {
    let takes = if method.payable { "\nIt takes FIL, given with --value." } else { "" };
    format!(
        "{} {} (method {})\n\n{}\n\nCaller: {}{takes}\n\n{}\n\n{}",
        actor.name,
        method.name,
        method.number,
        method.docs.trim(),
        method.access,
        section("Params", &method.params),
        section("Returns", &method.returns),
    )
}

pub fn document(actor: &Interface, document: &DocumentInfo) -> String {
    let (name, docs, fields) =
        (document.name, docs_of(&document.shape), section("Fields", &document.shape));
    format!("{name}, which the {} actor checks\n\n{}\n\n{fields}", actor.name, docs.trim())
}

pub fn docs_of(shape: &Shape) -> &'static str {
    match shape {
        Shape::Record { docs, .. } => docs,
        _ => "",
    }
}

/// The first paragraph, on one line.
pub fn summary(docs: &str) -> String {
    let paragraph = docs.trim().split("\n\n").next().unwrap_or_default();
    paragraph.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn table(rows: impl Iterator<Item = (&'static str, &'static str)>) -> String {
    let rows: Vec<_> = rows.collect();
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or_default();
    let line = |(name, docs): &(&str, &str)| format!("  {name:width$}  {}", summary(docs));
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn section(title: &str, shape: &Shape) -> String {
    let mut lines = vec![match shape {
        Shape::Record { .. } => format!("{title}:"),
        other => format!("{title}: {}", kind(other)),
    }];
    list_parts(shape, 1, &mut lines);
    lines.join("\n")
}

fn list_parts(shape: &Shape, depth: usize, lines: &mut Vec<String>) {
    let mut part = |name: &str, traits: String, docs: &str, shape: &Shape| {
        let line = format!("{}{name} ({traits})  {}", "  ".repeat(depth), summary(docs));
        lines.push(line.trim_end().into());
        list_parts(shape, depth + 1, lines);
    };
    match shape {
        Shape::Option(inner) | Shape::Encoded(inner) | Shape::List(inner) => {
            list_parts(inner, depth, lines)
        }
        Shape::Record { fields, .. } => fields
            .iter()
            .for_each(|field| part(field.name, traits(field), field.docs, &field.shape)),
        Shape::Enum { variants, .. } if !is_plain(variants) => {
            for Variant { name, docs, shape, implied } in variants {
                let implied = if *implied { "; its name may be left out" } else { "" };
                part(name, format!("{}{implied}", kind(shape)), docs, shape);
            }
        }
        _ => {}
    }
}

fn traits(field: &Field) -> String {
    let limit = field.max.map(|max| match field.shape {
        Shape::List(_) => format!("at most {max}"),
        _ => format!("at most {max} bytes"),
    });
    let default = match field.default {
        Some("") => Some("optional".into()),
        Some(default) => Some(format!("default {default}")),
        None => matches!(field.shape, Shape::Option(_)).then(|| "optional".into()),
    };
    [Some(kind(&field.shape)), limit, default].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn kind(shape: &Shape) -> String {
    let words = match shape {
        Shape::Option(inner) | Shape::Encoded(inner) => return kind(inner),
        Shape::List(item) => return format!("list of {}", kind(item)),
        Shape::FixedBytes(length) => return format!("{length} bytes in hex, or a label"),
        Shape::Flags(flags) => {
            let names: Vec<_> = flags.iter().map(|(name, _)| *name).collect();
            return format!("any of {}", names.join(", "));
        }
        Shape::Enum { variants, .. } => {
            let names: Vec<_> = variants.iter().map(|variant| variant.name).collect();
            return format!("one of {}", names.join(", "));
        }
        Shape::Record { name, .. } => name,
        Shape::Unit => "nothing",
        Shape::Bool => "true or false",
        Shape::Uint(_) | Shape::Int | Shape::BigInt => "integer",
        Shape::Decimal(_) => "decimal",
        Shape::Percent => "percentage",
        Shape::Tokens => "amount, as in 1.5FIL",
        Shape::DataCap | Shape::Size => "size, as in 32GiB",
        Shape::Epoch => "epoch, as in now+30d",
        Shape::Duration => "duration, as in 180d",
        Shape::ActorId | Shape::Address => "address",
        Shape::Cid | Shape::Map(_) => "CID",
        Shape::Text => "text",
        Shape::Bytes => "hex",
    };
    words.into()
}
