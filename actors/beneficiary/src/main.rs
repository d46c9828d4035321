//! The beneficiary's Wasm module.
#![no_main]

surety_runtime::export!(surety_beneficiary::invoke);
