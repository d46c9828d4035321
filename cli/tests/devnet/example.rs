//! The manual's program, which uses `surety-rpc` alone.

use std::{env, fs};

use crate::harness::{Net, ROOT};

#[path = "../../../host/rpc/examples/report.rs"]
mod report;

/// Set in the process that plays the program, which reads its node from the environment.
const IS_PROGRAM: &str = "SURETY_TEST_IS_PROGRAM";

#[test]
fn the_manual_s_program_sends_a_typed_message() {
    if env::var_os(IS_PROGRAM).is_some() {
        return report::main().unwrap();
    }
    let net = Net::oracle();
    let mut program = net.command(env::current_exe().unwrap().to_str().unwrap());
    program.args(["the_manual_s_program_sends_a_typed_message", "--nocapture"]);
    let output = program.env(IS_PROGRAM, "1").output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && printed.contains("latency: Some(120)"), "{output:?}");
    assert_eq!(net.json("call oracle get-sli f01234")["indicators"]["latency"], 120);
}

#[test]
fn the_manual_prints_that_program_whole() {
    let read = |file| fs::read_to_string(format!("{ROOT}/{file}")).unwrap();
    let program = read("host/rpc/examples/report.rs");
    assert!(program.lines().count() < 30);
    assert!(read("docs/rust.md").contains(&format!("```rust\n{program}```")));
}
