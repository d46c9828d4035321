//! The files in `fixtures/cases/storage`. Each is a way to be paid wrongly, with the right result.

use surety_test_vm::Builtins;
use surety_test_vm::scenario::Scenario;

#[test]
fn every_case_has_its_right_result() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/cases/storage");
    let files = Vec::from_iter(std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()));
    assert!(!files.is_empty());
    let failures = files.iter().filter_map(|file| {
        let report = Scenario::open(file).unwrap().run(&Builtins::from_env()).unwrap();
        report.failure.is_some().then(|| report.verdict().to_string())
    });
    assert_eq!(Vec::from_iter(failures), [""; 0]);
}
