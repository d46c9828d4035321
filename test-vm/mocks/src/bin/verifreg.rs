//! The mock verifreg actor's Wasm module.
#![no_main]

surety_runtime::export!(|params| surety_mocks::as_builtin(params, surety_mocks::verifreg::invoke));
