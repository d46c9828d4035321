//! Gas is deterministic, so the rows that are quick to measure are held to their budgets.

use surety_test_vm::Builtins;
use surety_test_vm::bench::{self, report};

#[test]
fn the_quick_rows_are_within_budget() {
    let builtins = Builtins::from_env();
    let rows = bench::run(&builtins, "", true, |_| {}).unwrap();
    for market in ["sla.", "relay.", "fabric."] {
        assert!(rows.iter().any(|row| row.budget.name.starts_with(market)), "no {market} row ran");
    }
    let over: Vec<_> = rows.iter().filter(|row| row.gas > row.budget.budget).cloned().collect();
    assert!(over.is_empty(), "over budget:\n{}", report::table(&over, &builtins));

    let with_peer = rows.iter().filter(|row| row.budget.peer.is_some()).count();
    assert_eq!(report::chart(&rows).matches("<circle").count(), 2 * with_peer);
}

#[test]
fn an_unknown_row_gets_a_suggestion() {
    let error = bench::run(&Builtins::mocks(), "sla.mnit", true, |_| {}).unwrap_err();
    assert_eq!(error.to_string(), "unknown row `sla.mnit`; did you mean `sla.mint`?");
}
