//! Stories in which someone tries to gain by timing or by a stale right.

use std::path::PathBuf;

use surety_test_vm::Builtins;
use surety_test_vm::scenario::Scenario;

#[test]
fn every_case_passes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/cases/fabric");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let play = |file: PathBuf| Scenario::open(&file).unwrap().run(&Builtins::from_env()).unwrap();
    let reports: Vec<_> = files.map(play).collect();
    assert!(!reports.is_empty());
    let failed = reports.iter().filter(|report| report.failure.is_some());
    assert_eq!(Vec::from_iter(failed.map(|report| report.verdict())), [""; 0]);
}
