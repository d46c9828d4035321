//! `#[method]`

use frc42_hasher::hash::{Hasher, MethodResolver};
use proc_macro2::TokenStream;
use quote::quote;
use syn::meta::ParseNestedMeta;
use syn::{DeriveInput, Error, Ident, LitStr, Result, Type, parse_quote};

use crate::attributes::docs;
use crate::fields::shape_of;

#[derive(Default)]
pub struct Options {
    name: Option<String>,
    number: Option<u64>,
    access: Option<TokenStream>,
    returns: Option<Type>,
    payable: bool,
}

impl Options {
    pub fn parse(&mut self, meta: ParseNestedMeta) -> Result<()> {
        let access = match meta.path.require_ident()?.to_string().as_str() {
            "anyone" => quote!(Anyone),
            "query" => quote!(Query),
            "role" => {
                let role: Ident = meta.value()?.parse()?;
                quote!(Role(::surety_api::Role::#role))
            }
            "caller" => {
                let who: LitStr = meta.value()?.parse()?;
                quote!(Checked(#who))
            }
            "constructor" => {
                self.name = Some("Constructor".into());
                quote!(Constructor)
            }
            other => return self.parse_setting(other, &meta),
        };
        match self.access.replace(access) {
            None => Ok(()),
            Some(_) => Err(meta.error("say only once who may send this method")),
        }
    }

    fn parse_setting(&mut self, setting: &str, meta: &ParseNestedMeta) -> Result<()> {
        match setting {
            "name" => self.name = Some(meta.value()?.parse::<LitStr>()?.value()),
            "number" => self.number = Some(meta.value()?.parse::<syn::LitInt>()?.base10_parse()?),
            "returns" => self.returns = Some(meta.value()?.parse()?),
            "payable" => self.payable = true,
            _ => return Err(meta.error("unknown argument of #[method]")),
        }
        Ok(())
    }
}

struct Blake2b512;

impl Hasher for Blake2b512 {
    fn hash(&self, bytes: &[u8]) -> Vec<u8> {
        blake2b_simd::blake2b(bytes).as_bytes().to_vec()
    }
}

pub fn expand(options: Options, item: DeriveInput) -> Result<TokenStream> {
    let Options { name, number, access, returns, payable } = options;
    let (ident, docs) = (item.ident.clone(), docs(&item.attrs));
    let access = access.ok_or_else(|| {
        Error::new_spanned(&ident, "say who may send it: anyone, query, role or caller")
    })?;
    let name = name.unwrap_or_else(|| ident.to_string());
    let number = number
        .map_or_else(|| MethodResolver::new(Blake2b512).method_number(&name), Ok)
        .map_err(|cause| Error::new_spanned(&ident, cause))?;
    let returns = returns.unwrap_or_else(|| parse_quote!(()));
    let returns_shape = shape_of(&returns);
    let params = crate::wire::expand(item)?;
    Ok(quote! {
        #params
        impl ::surety_api::Method for #ident {
            type Returns = #returns;
            const NAME: &'static str = #name;
            const NUMBER: u64 = #number;
            const DOCS: &'static str = #docs;
            const ACCESS: ::surety_api::Access = ::surety_api::Access::#access;
            const PAYABLE: bool = #payable;
            #[inline]
            fn returns_shape() -> ::surety_api::Shape { #returns_shape }
        }
    })
}
