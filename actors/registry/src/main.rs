//! The registry's Wasm module.
#![no_main]

surety_runtime::export!(surety_registry::invoke);
