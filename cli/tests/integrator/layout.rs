//! What each crate may depend on.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use surety_bundle::catalog;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// Each crate that building these ones builds, as `name version (folder)`.
fn built_for(packages: &[String]) -> BTreeSet<String> {
    let mut tree = Command::new(env!("CARGO"));
    tree.args(["tree", "--locked", "--edges=normal,build", "--prefix=none"]).current_dir(ROOT);
    let output = tree.args(packages.iter().map(|name| format!("--package={name}"))).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}

fn folder_of(line: &str) -> Option<&Path> {
    let folder = Path::new(line.split(['(', ')']).find(|part| part.starts_with('/'))?);
    folder.strip_prefix(Path::new(env!("CARGO_MANIFEST_DIR")).parent()?).ok()
}

#[test]
fn talking_to_a_node_builds_no_fvm_and_no_actor() {
    let talkers = ["rpc", "human", "files", "views", "explorer", "piece", "services"];
    let built = built_for(&talkers.map(|name| format!("surety-{name}")));
    assert!(built.iter().any(|line| folder_of(line) == Some("shared/api".as_ref())));
    for line in &built {
        let heavy = ["fvm ", "wasmtime", "filecoin-proofs", "surety-machine "];
        assert!(!heavy.iter().any(|name| line.starts_with(name)), "{line}");
        let is_light = |folder: &Path| folder.starts_with("host") || folder.starts_with("shared");
        assert!(folder_of(line).is_none_or(is_light), "{line}");
    }
}

#[test]
fn the_actors_are_built_from_all_of_shared_and_from_nothing_else_of_ours() {
    let built = built_for(&surety_deployment::ACTORS.map(|name| format!("surety-{name}")));
    let used: BTreeSet<_> = built.iter().filter_map(|line| folder_of(line)).collect();
    let listed = |top: &'static str| {
        let crates = Path::new(ROOT).join(top).read_dir().unwrap();
        crates.map(move |folder| Path::new(top).join(folder.unwrap().file_name()))
    };
    let on_chain: BTreeSet<_> = listed("actors").chain(listed("shared")).collect();
    assert_eq!(used, on_chain.iter().map(|folder| folder.as_path()).collect());
}

#[test]
fn the_client_knows_every_actor_and_error_that_the_bundle_has() {
    let names: Vec<_> = catalog::definitions().iter().map(|actor| actor.interface.name).collect();
    assert_eq!(names, surety_deployment::ACTORS);
    for error in catalog::errors() {
        assert!(surety_rpc::errors::all().contains(error), "{error:?}");
    }
}
