//! The fields of a struct or a variant, and the code that every attribute derives from them.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Expr, GenericArgument, Ident, LitStr, PathArguments, Result, Type};

use crate::attributes::{docs, take_argument, take_flag};

pub struct Field {
    pub name: String,
    pub binding: Ident,
    pub indexed: bool,
    ident: Option<Ident>,
    docs: String,
    ty: Type,
    max: Option<Expr>,
    default: Option<LitStr>,
}

pub enum Fields {
    Unit,
    Single(Box<Field>),
    Named(Vec<Field>),
}

impl Fields {
    /// Reads the fields and strips our attributes from them.
    pub fn take(fields: &mut syn::Fields) -> Result<Self> {
        let mut taken = Vec::new();
        for (position, field) in fields.iter_mut().enumerate() {
            taken.push(Field {
                name: field.ident.as_ref().map_or("value".into(), |name| name.unraw().to_string()),
                binding: format_ident!("field_{position}"),
                indexed: take_flag(&mut field.attrs, "indexed"),
                ident: field.ident.clone(),
                docs: docs(&field.attrs),
                ty: field.ty.clone(),
                max: take_argument(&mut field.attrs, "max")?,
                default: take_argument(&mut field.attrs, "default")?,
            });
        }
        match fields {
            syn::Fields::Unit => Ok(Self::Unit),
            syn::Fields::Named(_) if taken.is_empty() => {
                Err(syn::Error::new_spanned(fields, "leave out the braces"))
            }
            syn::Fields::Named(_) => Ok(Self::Named(taken)),
            syn::Fields::Unnamed(_) if taken.len() == 1 => Ok(Self::Single(taken.remove(0).into())),
            syn::Fields::Unnamed(_) => Err(syn::Error::new_spanned(fields, "name these fields")),
        }
    }

    pub fn all(&self) -> &[Field] {
        match self {
            Self::Unit => &[],
            Self::Single(field) => std::slice::from_ref(field),
            Self::Named(fields) => fields,
        }
    }

    /// What follows the type's path, both to take it apart and to build it.
    pub fn pattern(&self) -> TokenStream {
        let idents = self.all().iter().map(|field| &field.ident);
        let bindings = self.all().iter().map(|field| &field.binding);
        match self {
            Self::Unit => quote!(),
            Self::Single(_) => quote!((#(#bindings)*)),
            Self::Named(_) => quote!({ #(#idents: #bindings),* }),
        }
    }

    /// The bindings as the value that serde writes or reads.
    pub fn tuple(&self) -> TokenStream {
        let bindings = self.all().iter().map(|field| &field.binding);
        match self {
            Self::Single(_) => quote!(#(#bindings)*),
            Self::Unit | Self::Named(_) => quote!((#(#bindings,)*)),
        }
    }

    /// Statements that hold each binding to its limits.
    pub fn checks(&self) -> TokenStream {
        let checks = self.all().iter().map(|Field { name, binding, max, .. }| {
            let length = max.as_ref().map(|max| {
                quote!(::surety_api::wire::check_length(#name, #binding.len(), #max as usize)?;)
            });
            quote!(#length ::surety_api::Wire::check(#binding, #name)?;)
        });
        quote!(#(#checks)*)
    }

    /// An expression of type `Vec<Field>`.
    pub fn descriptions(&self) -> TokenStream {
        let fields = self.all().iter().map(|Field { name, docs, ty, max, default, .. }| {
            let shape = shape_of(ty);
            let max = max.as_ref().map_or(quote!(None), |max| quote!(Some(#max as usize)));
            let default = default.as_ref().map_or(quote!(None), |text| quote!(Some(#text)));
            quote!(::surety_api::shape::Field {
                name: #name, docs: #docs, shape: #shape, max: #max, default: #default
            })
        });
        quote!(vec![#(#fields),*])
    }

    /// An expression of type `Shape`.
    pub fn shape(&self, name: &str, docs: &str) -> TokenStream {
        match self {
            Self::Unit => quote!(::surety_api::Shape::Unit),
            Self::Single(field) => shape_of(&field.ty),
            Self::Named(_) => {
                let fields = self.descriptions();
                quote!(::surety_api::Shape::Record { name: #name, docs: #docs, fields: #fields })
            }
        }
    }
}

/// An expression for a type's shape.
///
/// Five aliases of plain numbers are known by name, so that actors do ordinary arithmetic on
/// them while people read and write them in their units.
pub fn shape_of(ty: &Type) -> TokenStream {
    let by_trait = quote!(<#ty as ::surety_api::Wire>::shape());
    let Type::Path(path) = ty else { return by_trait };
    let Some(last) = path.path.segments.last() else { return by_trait };
    let inner = match &last.arguments {
        PathArguments::AngleBracketed(arguments) => match arguments.args.first() {
            Some(GenericArgument::Type(inner)) => Some(shape_of(inner)),
            _ => None,
        },
        _ => None,
    };
    match (last.ident.to_string().as_str(), inner) {
        ("ActorID", None) => quote!(::surety_api::Shape::ActorId),
        ("ChainEpoch", None) => quote!(::surety_api::Shape::Epoch),
        ("DataCap", None) => quote!(::surety_api::Shape::DataCap),
        ("Epochs", None) => quote!(::surety_api::Shape::Duration),
        ("Size", None) => quote!(::surety_api::Shape::Size),
        ("Option", Some(inner)) => quote!(::surety_api::Shape::Option(Box::new(#inner))),
        ("Vec", Some(inner)) => quote!(::surety_api::Shape::List(Box::new(#inner))),
        _ => by_trait,
    }
}
