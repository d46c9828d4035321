//! The tenant actor's Wasm module.
#![no_main]

surety_runtime::export!(surety_tenant::invoke);
