//! `#[events]`

use heck::ToKebabCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, ItemEnum, Result};

use crate::attributes::docs;
use crate::fields::{Field, Fields};

/// The FVM refuses longer keys.
const MAX_KEY_BYTES: usize = 31;

pub fn expand(mut item: ItemEnum) -> Result<TokenStream> {
    let (mut encodings, mut descriptions) = (vec![], vec![]);
    for variant in &mut item.variants {
        let fields = Fields::take(&mut variant.fields)?;
        let (ident, docs) = (&variant.ident, docs(&variant.attrs));
        if fields.all().iter().any(|field| field.name.len() > MAX_KEY_BYTES) {
            return Err(Error::new_spanned(ident, "an event's keys have at most 31 bytes"));
        }
        let kind = ident.to_string().to_kebab_case();
        let (pattern, described) = (fields.pattern(), fields.descriptions());
        let entries = fields.all().iter().map(|Field { name, binding, indexed, .. }| {
            let key = name.to_kebab_case();
            quote!(::surety_api::event::entry(#key, #binding, #indexed))
        });
        let indexed = fields.all().iter().filter(|field| field.indexed).map(|field| &field.name);
        encodings.push(quote! {
            Self::#ident #pattern => vec![::surety_api::event::type_entry(#kind), #(#entries),*]
        });
        descriptions.push(quote!(::surety_api::interface::EventInfo {
            name: #kind, docs: #docs, fields: #described, indexed: &[#(#indexed),*]
        }));
    }
    let ident = &item.ident;
    Ok(quote! {
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[allow(missing_docs)] // The variant's sentence explains its fields.
        #item
        impl ::surety_api::Events for #ident {
            fn entries(&self) -> Vec<::surety_api::event::Entry> { match self { #(#encodings),* } }
            #[inline]
            fn describe() -> Vec<::surety_api::interface::EventInfo> { vec![#(#descriptions),*] }
        }
    })
}
