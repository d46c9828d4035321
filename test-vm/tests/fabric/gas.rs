//! Gas must hardly grow with the state.

use surety_test_vm::{Builtins, bench};

#[test]
#[ignore = "builds 10,000 objects and 1,000 members, which takes a minute"]
fn ten_times_the_state_costs_at_most_half_as_much_again() {
    let rows = bench::run(&Builtins::from_env(), "fabric.", false, |_| {}).unwrap();
    let gas = |name: &str| rows.iter().find(|row| row.budget.name == name).expect(name).gas;
    let by_objects =
        ["commit_in", "finalize_in", "remove_tenant"].map(|row| (row.to_string(), "1k", "10k"));
    let by_members = ["commit", "bill", "enforce", "vote", "join"]
        .map(|row| (format!("{row}_among"), "100", "1k"));
    for (row, small, large) in by_objects.into_iter().chain(by_members) {
        let [small, large] = [small, large].map(|size| gas(&format!("fabric.{row}_{size}")));
        assert!(2 * large <= 3 * small, "{row} goes from {small} to {large}");
    }
}
