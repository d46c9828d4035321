//! The puppet's Wasm module.
#![no_main]

surety_runtime::export!(surety_mocks::puppet::invoke_any);
