//! The stories in `fixtures/cases/relay`, in each of which somebody tries to gain unfairly.

use surety_test_vm::Builtins;
use surety_test_vm::scenario::Scenario;

#[test]
fn every_case_has_its_right_result() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/cases/relay");
    let run = |entry: std::io::Result<std::fs::DirEntry>| {
        Scenario::open(&entry.unwrap().path()).unwrap().run(&Builtins::from_env()).unwrap()
    };
    let reports: Vec<_> = std::fs::read_dir(folder).unwrap().map(run).collect();
    assert!(!reports.is_empty());
    let failed = reports.iter().filter(|report| report.failure.is_some());
    assert_eq!(failed.map(|report| report.verdict()).collect::<String>(), "");
}
