//! The factory's Wasm module.
#![no_main]

surety_runtime::export!(surety_factory::invoke);
