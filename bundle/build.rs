//! Builds every crate under `actors/` for the FVM.

use std::fs;
use std::path::Path;

mod wasm_build;

fn main() {
    let workspace = Path::new("..");
    println!("cargo::rerun-if-changed=../actors");
    let folders = fs::read_dir(workspace.join("actors")).expect("the workspace has actors");
    let actors = folders.flatten().filter(|folder| folder.path().join("Cargo.toml").exists());
    let mut names: Vec<_> =
        actors.filter_map(|folder| folder.file_name().into_string().ok()).collect();
    names.sort();
    let packages: Vec<_> = names.iter().map(|name| format!("surety-{name}")).collect();
    wasm_build::embed(workspace, &packages, &names);
}
