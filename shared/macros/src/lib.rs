//! Attributes that turn one declaration into a wire format, limits and a schema.
//!
//! `surety_api` re-exports them, and the generated code refers to that crate.

mod attributes;
mod errors;
mod events;
mod fields;
mod method;
mod wire;

use proc_macro::TokenStream;
use syn::{Error, parse_macro_input};

/// Declares a type that travels in a message or rests in state.
///
/// | Declaration | CBOR | JSON |
/// |---|---|---|
/// | struct with named fields | `[field, ...]` | `{"name": field, ...}` |
/// | struct with one unnamed field | the field | the field |
/// | enum without data | the variant's position | `"Variant"` |
/// | enum with data | `[position, data]` | `{"Variant": data}` |
///
/// Positions are the format: append variants, never reorder them.
///
/// - `#[max(N)]` on a list, text or bytes refuses params that are longer.
/// - `#[default("7d")]` on a field lets JSON leave it out. Options, lists and flags need none.
/// - `#[implied]` on one variant lets JSON give its data without naming it.
#[proc_macro_attribute]
pub fn wire(_: TokenStream, item: TokenStream) -> TokenStream {
    wire::expand(parse_macro_input!(item)).unwrap_or_else(Error::into_compile_error).into()
}

/// Declares a method. The struct is its params, as with [`macro@wire`], and gives its name.
///
/// Exactly one argument says who may send it:
///
/// - `anyone`
/// - `query`: anyone, and it cannot change state
/// - `role = Manager`: the runtime checks the role
/// - `caller = "the client"`: the handler must check, and aborts if it forgets
/// - `constructor`: the system or init actor, once
///
/// `returns = Type`, `payable` and `name = "OtherName"` are optional. So is `number = 2`, for the
/// built-in methods that are older than FRC-42.
#[proc_macro_attribute]
pub fn method(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let mut options = method::Options::default();
    let parser = syn::meta::parser(|meta| options.parse(meta));
    parse_macro_input!(arguments with parser);
    method::expand(options, parse_macro_input!(item))
        .unwrap_or_else(Error::into_compile_error)
        .into()
}

/// Declares errors, which an abort returns as `["Name", [field, ...]]`.
///
/// Each variant needs `#[exit(USR_...)]`. Its doc comment is the sentence that users read, with
/// `{field}` standing for a figure.
#[proc_macro_attribute]
pub fn errors(_: TokenStream, item: TokenStream) -> TokenStream {
    errors::expand(parse_macro_input!(item)).unwrap_or_else(Error::into_compile_error).into()
}

/// Declares FIP-0083 events. Fields marked `#[indexed]` can be filtered by value.
#[proc_macro_attribute]
pub fn events(_: TokenStream, item: TokenStream) -> TokenStream {
    events::expand(parse_macro_input!(item)).unwrap_or_else(Error::into_compile_error).into()
}
