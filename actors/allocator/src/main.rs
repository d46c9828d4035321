//! The allocator's Wasm module.
#![no_main]

surety_runtime::export!(surety_allocator::invoke);
