//! The space actor's Wasm module.
#![no_main]

surety_runtime::export!(surety_space::invoke);
