//! Stands in for the built-in actors that only have to exist.
#![no_main]

surety_runtime::export!(|params| surety_mocks::as_builtin(params, |_| 0));
