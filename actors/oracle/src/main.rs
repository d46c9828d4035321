//! The oracle's Wasm module.
#![no_main]

surety_runtime::export!(surety_oracle::invoke);
