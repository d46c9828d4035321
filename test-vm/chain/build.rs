//! Builds the mocks for the FVM.

#[path = "../../bundle/wasm_build.rs"]
mod wasm_build;

fn main() {
    let mocks = ["account", "datacap", "inert", "miner", "puppet", "verifreg"];
    let modules = mocks.map(|name| format!("mock-{name}"));
    wasm_build::embed("../..".as_ref(), &["surety-mocks".into()], &modules);
}
