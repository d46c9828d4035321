//! The deals actor's Wasm module.
#![no_main]

surety_runtime::export!(surety_deals::invoke);
