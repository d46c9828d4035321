//! `#[errors]`

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Ident, ItemEnum, Result};

use crate::attributes::{docs, take_argument};
use crate::fields::Fields;

pub fn expand(mut item: ItemEnum) -> Result<TokenStream> {
    let (mut aborts, mut descriptions) = (vec![], vec![]);
    for variant in &mut item.variants {
        let code: Ident = take_argument(&mut variant.attrs, "exit")?
            .ok_or_else(|| Error::new_spanned(&variant.ident, "add #[exit(USR_...)]"))?;
        let code = quote!(::surety_api::ExitCode::#code);
        let fields = Fields::take(&mut variant.fields)?;
        let (ident, sentence) = (&variant.ident, docs(&variant.attrs));
        let (name, pattern, described) =
            (ident.to_string(), fields.pattern(), fields.descriptions());
        let figures = match fields {
            Fields::Unit => quote!([(); 0]),
            Fields::Named(_) => fields.tuple(),
            Fields::Single(_) => return Err(Error::new_spanned(ident, "name this field")),
        };
        aborts.push(quote! {
            Self::#ident #pattern => ::surety_api::Abort::new(#code, #name, &#figures)
        });
        descriptions.push(quote!(::surety_api::interface::ErrorInfo {
            name: #name, exit_code: #code, sentence: #sentence, fields: #described
        }));
    }
    let ident = &item.ident;
    Ok(quote! {
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[allow(missing_docs)] // The variant's sentence explains its fields.
        #item
        impl ::surety_api::Errors for #ident {
            #[cold]
            fn abort(&self) -> ::surety_api::Abort { match self { #(#aborts),* } }
            #[inline]
            fn describe() -> Vec<::surety_api::interface::ErrorInfo> { vec![#(#descriptions),*] }
        }
    })
}
