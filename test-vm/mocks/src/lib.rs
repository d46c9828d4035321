//! Wasm stand-ins for the built-in actors
