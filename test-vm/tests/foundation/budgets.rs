//! Gas is deterministic, so the rows that are quick to measure are held to their budgets.

use surety_test_vm::Builtins;
use surety_test_vm::bench::{self, Row, report};

fn assert_within_limits(rows: &[Row]) {
    let fault =
        |row: &Row| Some(format!("{}: {} at {}", row.budget.name, row.fault(rows)?, row.gas));
    assert_eq!(Vec::from_iter(rows.iter().filter_map(fault)), [""; 0]);
}

#[test]
fn the_quick_rows_are_within_budget() {
    let rows = bench::run(&Builtins::from_env(), "", true, |_| {}).unwrap();
    for market in ["sla.", "readings.", "deals.", "relay.", "fabric."] {
        assert!(rows.iter().any(|row| row.budget.name.starts_with(market)), "no {market} row ran");
    }
    assert_within_limits(&rows);

    let with_peer = rows.iter().filter(|row| row.budget.peer.is_some()).count();
    assert_eq!(report::chart(&rows).matches("<circle").count(), 2 * with_peer);
}

/// The other markets' large states take minutes to build, and are left to `make bench`.
#[test]
fn the_relay_rows_grow_slowly_with_the_state() {
    let rows = bench::run(&Builtins::from_env(), "relay.", false, |_| {}).unwrap();
    assert_eq!(rows.iter().filter_map(|row| row.growth(&rows)).count(), 6);
    assert_within_limits(&rows);
}

#[test]
fn a_row_is_held_to_its_budget_and_to_its_tenth() {
    let row = |name: &str, gas| {
        let budget = bench::budgets().iter().find(|budget| budget.name == name).expect(name);
        Row { budget, gas, charges: Vec::new() }
    };
    let tenth = [row("sla.settle_in_100", 1_000)];
    let fault = |gas| row("sla.settle_in_1k", gas).fault(&tenth);
    let faults = [None, Some("GROWS TOO FAST"), Some("OVER BUDGET")];
    assert_eq!([1_500, 1_501, u64::MAX].map(fault), faults);
    bench::budgets().iter().flat_map(|budget| &budget.tenfold).for_each(|name| drop(row(name, 0)));
}

#[test]
fn an_unknown_row_gets_a_suggestion() {
    let error = bench::run(&Builtins::mocks(), "sla.mnit", true, |_| {}).unwrap_err();
    assert_eq!(error.to_string(), "unknown row `sla.mnit`; did you mean `sla.mint`?");
}
