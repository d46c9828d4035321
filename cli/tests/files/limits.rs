//! Large files, and a host that limits the address space.

use serde_json::{Value, json};
use surety_api::Percent;
use surety_files::{adapt, reports};
use surety_human::NoNames;
use surety_human::files::parse_value;

#[test]
fn json_of_more_than_250_000_values_is_read() {
    let report = |id: u64| {
        let indicators = json!({
            "availability": 99.5, "latency": 1, "indexing": 2, "retention": 3, "bandwidth": 4,
        });
        json!({ "provider": format!("f0{id}"), "indicators": indicators })
    };
    let file: Value = (0..20_000).map(report).collect();
    let read = reports::parse(&file.to_string(), &NoNames).unwrap().reports;
    assert_eq!((read.len(), read[19_999].indicators.availability), (20_000, Some(Percent(9950))));
}

/// Each of these would take many minutes if every key were compared with every other.
#[test]
fn many_keys_or_columns_take_no_longer_than_their_size_warrants() {
    const MANY: usize = 50_000;
    let keys = |prefix: &str| (0..MANY).map(|n| format!("{prefix}{n}: 1, ")).collect::<String>();
    let wide = format!("sp,latency{}\nf01,5{}", ",c".repeat(MANY), ",1".repeat(MANY));
    assert_eq!(reports::parse(&wide, &NoNames).unwrap().ignored.len(), MANY);

    let nested = format!("{{{}sp: f01, indicators: {{{}latency: 5}}}}", keys("a"), keys("b"));
    assert_eq!(reports::parse(&nested, &NoNames).unwrap().ignored.len(), 2 * MANY);

    let proposal = parse_value(&format!("{{{}proposal: {{{}}}}}", keys("a"), keys("b"))).unwrap();
    let error = adapt("projects", "AddPlans", proposal).unwrap_err();
    assert!(error.to_string().starts_with("unknown key `b0`"), "{error}");
}

#[cfg(target_os = "linux")]
#[test]
fn too_little_address_space_is_named_and_no_actor_is_blamed() {
    for command in ["bundle verify", "demo"] {
        let script = format!("ulimit -v 4000000 && exec \"$0\" {command}");
        let mut shell = std::process::Command::new("sh");
        let ran = shell.args(["-c", &script, env!("CARGO_BIN_EXE_surety")]).output().unwrap();
        let said = String::from_utf8([ran.stdout, ran.stderr].concat()).unwrap();
        assert_eq!(ran.status.code(), Some(1), "{said}");
        assert!(said.contains("cannot reserve its address space"), "{said}");
        assert!(said.contains("ulimit -v unlimited") && !said.contains("FAILED"), "{said}");
    }
}
