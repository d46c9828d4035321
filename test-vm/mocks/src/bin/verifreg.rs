//! The mock verifreg actor's Wasm module.
#![no_main]

surety_runtime::export!(|params| surety_mocks::as_builtin_without_evm(
    params,
    surety_mocks::verifreg::invoke
));
