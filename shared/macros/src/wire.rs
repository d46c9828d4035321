//! `#[wire]`

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DataEnum, DeriveInput, Result, parse_quote};

use crate::attributes::{docs, take_flag};
use crate::fields::Fields;

/// The bodies of the functions that a wire type implements.
struct Bodies {
    serialize: TokenStream,
    deserialize: TokenStream,
    shape: TokenStream,
    check: TokenStream,
    /// `Tagged::read_variant`, for an enum with data.
    read_variant: Option<TokenStream>,
}

pub fn expand(mut item: DeriveInput) -> Result<TokenStream> {
    let (name, docs) = (item.ident.to_string(), docs(&item.attrs));
    let mut derives = quote!(Clone, Debug, PartialEq, Eq);
    let Bodies { serialize, deserialize, shape, check, read_variant } = match &mut item.data {
        Data::Struct(data) => of_struct(&Fields::take(&mut data.fields)?, &name, &docs),
        Data::Enum(data) => {
            if is_plain(data) {
                derives.extend(quote!(, Copy, PartialOrd, Ord, Hash));
            }
            of_enum(data, &name, &docs)?
        }
        Data::Union(_) => return Err(syn::Error::new_spanned(item, "a union has no wire format")),
    };

    let ident = &item.ident;
    let mut generics = item.generics.clone();
    generics
        .type_params_mut()
        .for_each(|param| param.bounds.push(parse_quote!(::surety_api::Wire)));
    let (bounds, arguments, _) = generics.split_for_impl();
    let params = &generics.params;
    let serde = quote!(::surety_api::serde);
    let tagged = read_variant.map(|body| {
        quote! {
            impl #bounds ::surety_api::wire::Tagged for #ident #arguments {
                fn read_variant<'de, A: #serde::de::SeqAccess<'de>>(tag: u64, rest: &mut A)
                    -> ::core::result::Result<Self, A::Error> { #body }
            }
        }
    });
    Ok(quote! {
        #[derive(#derives)]
        #item
        #tagged
        impl #bounds #serde::Serialize for #ident #arguments {
            fn serialize<S: #serde::Serializer>(&self, out: S)
                -> ::core::result::Result<S::Ok, S::Error> { #serialize }
        }
        impl<'de, #params> #serde::Deserialize<'de> for #ident #arguments {
            fn deserialize<D: #serde::Deserializer<'de>>(input: D)
                -> ::core::result::Result<Self, D::Error> { #deserialize }
        }
        impl #bounds ::surety_api::Wire for #ident #arguments {
            #[inline]
            fn shape() -> ::surety_api::Shape { #shape }
            #[inline]
            fn check(&self, _: &'static str) -> ::core::result::Result<(), ::surety_api::Error> {
                #check
                Ok(())
            }
        }
    })
}

fn is_plain(data: &DataEnum) -> bool {
    data.variants.iter().all(|variant| variant.fields.is_empty())
}

fn of_struct(fields: &Fields, name: &str, docs: &str) -> Bodies {
    let (pattern, tuple, checks) = (fields.pattern(), fields.tuple(), fields.checks());
    Bodies {
        serialize: quote! {
            let Self #pattern = self;
            ::surety_api::serde::Serialize::serialize(&#tuple, out)
        },
        deserialize: quote! {
            let #tuple = ::surety_api::serde::Deserialize::deserialize(input)?;
            Ok(Self #pattern)
        },
        shape: fields.shape(name, docs),
        check: quote!(let Self #pattern = self; #checks),
        read_variant: None,
    }
}

fn of_enum(data: &mut DataEnum, name: &str, enum_docs: &str) -> Result<Bodies> {
    let plain = is_plain(data);
    let (mut writes, mut reads, mut checks, mut variants) = (vec![], vec![], vec![], vec![]);
    for (tag, variant) in (0u64..).zip(&mut data.variants) {
        let implied = take_flag(&mut variant.attrs, "implied");
        let fields = Fields::take(&mut variant.fields)?;
        let (ident, docs) = (&variant.ident, docs(&variant.attrs));
        let (pattern, tuple, field_checks) = (fields.pattern(), fields.tuple(), fields.checks());
        let (written, read) = if plain {
            (quote!(#tag), quote!())
        } else {
            (quote!((#tag, #tuple)), quote!(let #tuple = ::surety_api::wire::variant_data(rest)?;))
        };
        let name = ident.to_string();
        let shape = fields.shape(&name, &docs);
        writes.push(quote! {
            Self::#ident #pattern => ::surety_api::serde::Serialize::serialize(&#written, out)
        });
        reads.push(quote!(#tag => { #read Ok(Self::#ident #pattern) }));
        checks.push(quote!(Self::#ident #pattern => { #field_checks }));
        variants.push(quote!(::surety_api::shape::Variant {
            name: #name, docs: #docs, shape: #shape, implied: #implied
        }));
    }
    let read =
        quote!(match tag { #(#reads)* _ => Err(::surety_api::wire::unknown_variant(#name)) });
    Ok(Bodies {
        serialize: quote!(match self { #(#writes),* }),
        deserialize: if plain {
            quote!(let tag: u64 = ::surety_api::serde::Deserialize::deserialize(input)?; #read)
        } else {
            quote!(::surety_api::wire::read_tagged(input))
        },
        shape: quote! {
            ::surety_api::Shape::Enum { name: #name, docs: #enum_docs, variants: vec![#(#variants),*] }
        },
        check: quote!(match self { #(#checks)* }),
        read_variant: (!plain).then_some(read),
    })
}
