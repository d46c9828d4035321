//! Reading the attributes of a declaration.

use syn::parse::Parse;
use syn::{Attribute, Expr, ExprLit, Lit, Meta, Result};

/// The doc comment, with wrapped lines joined and paragraphs kept.
pub fn docs(attributes: &[Attribute]) -> String {
    let lines: Vec<String> = attributes
        .iter()
        .filter_map(|attribute| match &attribute.meta {
            Meta::NameValue(pair) if pair.path.is_ident("doc") => match &pair.value {
                Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) => Some(line.value().trim().into()),
                _ => None,
            },
            _ => None,
        })
        .collect();
    let paragraphs: Vec<_> = lines.split(String::is_empty).map(|lines| lines.join(" ")).collect();
    paragraphs.join("\n\n")
}

fn take(attributes: &mut Vec<Attribute>, name: &str) -> Option<Attribute> {
    let position = attributes.iter().position(|attribute| attribute.path().is_ident(name))?;
    Some(attributes.remove(position))
}

/// Removes `#[name]` and says whether it was there.
pub fn take_flag(attributes: &mut Vec<Attribute>, name: &str) -> bool {
    take(attributes, name).is_some()
}

/// Removes `#[name(argument)]` and returns the argument.
pub fn take_argument<T: Parse>(attributes: &mut Vec<Attribute>, name: &str) -> Result<Option<T>> {
    take(attributes, name).map(|attribute| attribute.parse_args()).transpose()
}
