//! The scenario files, and the runner's own verdicts.

use surety_test_vm::Builtins;
use surety_test_vm::scenario::{Report, Scenario};

#[test]
fn every_scenario_passes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/scenarios");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for file in files {
        let report = Scenario::open(&file).unwrap().run(&Builtins::from_env()).unwrap();
        assert!(report.failure.is_none(), "{}", report.verdict());
    }
}

/// The first release's scenarios, each with the start of its BLAKE2b-256.
const RELEASED: [(&str, u64); 12] = [
    ("fabric-content", 0x228e_fdf0_faef_2c39),
    ("fabric-sla", 0xd1c2_df13_89ab_cc31),
    ("oracle-reports", 0xd664_fbc4_54c4_7d82),
    ("relay-availability", 0x5a61_551a_747c_9970),
    ("relay-month", 0x75ec_49a1_6fc4_c54b),
    ("storage-after-datacap", 0x5203_73fe_915f_3456),
    ("storage-evidence", 0xae08_c968_1436_fdda),
    ("storage-expected-pieces", 0xe6dc_481b_55cf_4761),
    ("storage-extensions", 0x8a27_3a0a_744e_7d8e),
    ("storage-payout", 0x57f8_06c5_f581_7564),
    ("storage-sealed-pieces", 0x71f8_4d5b_32ab_53c6),
    ("storage-termination", 0xd3e9_1706_45d9_b3be),
];

/// They stand for the files that users wrote against it, so they must pass as they were.
#[test]
fn the_released_scenarios_are_unchanged() {
    for (name, released) in RELEASED {
        let file = format!("{}/../fixtures/scenarios/{name}.yaml", env!("CARGO_MANIFEST_DIR"));
        let digest = surety_api::hash::blake2b(&std::fs::read(file).unwrap());
        let found = u64::from_be_bytes(*digest.first_chunk().unwrap());
        assert_eq!(found, released, "{name}.yaml has changed: put the new story in a new file");
    }
}

/// Plays steps that start on line 4.
fn play(steps: &str) -> anyhow::Result<Report> {
    let text = format!("markets: [oracle]\naccounts: {{payer: 5 FIL}}\nsteps:\n{steps}");
    Scenario::parse("story.yaml", &text)?.run(&Builtins::from_env())
}

#[test]
fn an_untrue_expectation_fails_with_both_sides() {
    let report = "from: admin, send: oracle.SetSli, params: [{provider: payer}]";
    let cases = [
        (
            "pay: {to: burn, amount: 2 FIL}, from: payer, expect: {balances: {payer: 4 FIL}}"
                .into(),
            "4 FIL",
            "3 FIL",
        ),
        (
            "pay: {to: burn, amount: 2 FIL}, from: payer, expect: {balances: {burn: +1 FIL}}"
                .into(),
            "1 FIL",
            "2 FIL",
        ),
        (
            "call: oracle.HasRole, params: {role: admin, account: payer}, expect: {returns: true}"
                .into(),
            "true",
            "false",
        ),
        (
            "send: oracle.SetSli, from: payer".into(),
            "success",
            "MissingRole: payer does not have the Oracle role.",
        ),
        (format!("{report}, expect: {{error: LastAdmin}}"), "LastAdmin", "success"),
        (format!("{report}, expect: {{exit_code: 18}}"), "exit code 18 (forbidden)", "success"),
        (
            format!("{report}, expect: {{events: [role-granted]}}"),
            "role-granted",
            "sli-set (provider: payer, indicators: {})",
        ),
    ];
    for (step, expected, actual) in cases {
        let failure = play(&format!("  - advance: 1\n  - {{{step}}}\n  - advance: 1"))
            .unwrap()
            .failure
            .expect(&step);
        assert_eq!(
            (failure.step, failure.line, &*failure.expected, &*failure.actual),
            (2, 5, expected, actual)
        );
    }
}

#[test]
fn a_malformed_step_gets_its_line_and_cause() {
    let cases = [
        ("sned: oracle.SetSli", "did you mean `send`?"),
        ("send: oracle.SetSli", "`from` is missing"),
        ("{call: oracle.GetSly}", "did you mean `GetSli`?"),
        (
            "{call: oracle.GetSli, params: {provider: nobody}}",
            "provider: `nobody` is not an address",
        ),
        ("{call: oracle.GetSli, params: $earlier}", "unknown saved value `earlier`"),
        ("{advance: -1}", "time can advance by 0 to"),
        ("{advance: 1, value: 1 FIL}", "`value` does not go with `advance`"),
        ("{advance: 1, expect: {error: LastAdmn}}", "did you mean `LastAdmin`?"),
    ];
    for (step, cause) in cases {
        let message = format!("{:#}", play(&format!("  - advance: 1\n  - {step}")).unwrap_err());
        assert!(message.starts_with("story.yaml:5") && message.contains(cause), "{message}");
    }
}
