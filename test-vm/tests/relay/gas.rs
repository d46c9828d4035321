//! How gas grows with the state.

use surety_test_vm::{Builtins, bench};

#[test]
fn ten_times_the_state_costs_at_most_half_as_much_again() {
    let rows = bench::run(&Builtins::from_env(), "relay.", false, |_| {}).unwrap();
    let gas = |name: String| rows.iter().find(|row| row.budget.name == name).expect(&name).gas;
    for row in [
        "stake_in_N",
        "new_epoch_N",
        "buy_in_N",
        "payment_in_N",
        "month_end_in_N",
        "claim_N_delegators",
    ] {
        let [small, large] =
            ["100", "1000"].map(|size| gas(format!("relay.{}", row.replace('N', size))));
        assert!(2 * large <= 3 * small, "{row} grows from {small} to {large}");
    }
}
