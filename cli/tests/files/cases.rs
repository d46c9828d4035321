//! Inputs that are easy to misread, in `fixtures/cases/files`, each with its right result.

use serde_json::{Value, json};

use crate::Folder;

const SPACE: &str = "space CreateSpace films f01 rules.provider_bond=1 rules.tenant_bond=1";

/// The params of `ACTOR METHOD PARAMS` as they were read, and the warnings.
#[track_caller]
fn show(folder: &Folder, call: &str) -> (Value, String) {
    let (code, hex, warnings) = folder.run(&format!("encode {call}"));
    assert_eq!(code, Some(0), "{call}: {warnings}");
    let method: Vec<_> = call.split(' ').take(2).collect();
    let (_, json, _) = folder.run(&format!("decode params {} {hex}", method.join(" ")));
    (serde_json::from_str(&json).unwrap(), warnings)
}

#[track_caller]
fn output(folder: &Folder, command: &str) -> Value {
    let (code, output, errors) = folder.run(command);
    assert_eq!((code, &*errors), (Some(0), ""), "{command}");
    serde_json::from_str(&output).unwrap()
}

#[test]
fn what_could_mean_two_things_is_refused_with_both() {
    let folder = Folder::new();
    let space = std::fs::read_to_string(folder.0.path().join("space-fractions.yml")).unwrap();
    let with_unit = space.replace("20.0", "20 FIL");
    folder.write("slash.yml", &with_unit);
    folder.write("vote.yml", with_unit.replace("0.05", "5%"));
    let plan = std::fs::read_to_string(folder.0.path().join("plan-decimal-price.yml")).unwrap();
    folder.write("limits.yml", plan.replace("25.00", "25 FIL"));
    for (command, cause) in [
        (
            "encode projects AddPlans @plan-decimal-price.yml",
            "price: `25.00` needs a unit: `25.00 FIL` or `25.00 attoFIL`",
        ),
        ("encode projects AddPlans @limits.yml", "write `400` or `400000`"),
        ("encode space CreateSpace @space-fractions.yml", "tenant_bond: `20.0` needs a unit"),
        ("encode space CreateSpace @slash.yml", "write `0.05%` or `5%`"),
        ("encode space CreateSpace @vote.yml", "write `0.67%` or `67%`"),
        (&format!("encode {SPACE} rules.vote_threshold=1"), "write `1%` or `100%`"),
        (&format!("encode {SPACE} rules={{}}"), "`rules.provider_bond` is given twice"),
        ("policy effective --chain FVM policy-fraction.yml", "write `0.99%` or `99%`"),
        (
            "encode oracle SetSli '[{provider: f01001, indicators: {availability: 0.99}}]'",
            "write `0.99%` or `99%`",
        ),
        ("oracle push --dry-run reports-fractions-under-percent.csv", "3 rows cannot be read"),
        ("oracle push --dry-run reports-uptime.csv", "`uptime`: did you mean `availability`?"),
        ("policy effective --chain FVM policy-bare-star.yml", "in quotes, as in \"*\""),
        ("encode provider BillTenant a b invoice=“week 1”", "half of a pair of smart quotes"),
        ("encode space Propose films FollowReadings", "FollowReadings: say `true` or `false`"),
        ("encode allocator SetWaitForReadings", "wait_for_readings: say `true` or `false`"),
        ("encode pairing Undelegate provider=f01 amount=1,500FIL", "`1.5 FIL` or `1500 FIL`"),
    ] {
        let (code, output, errors) = folder.run(command);
        assert_eq!((code, &*output), (Some(1), ""), "{command}");
        assert!(errors.contains(cause), "{command}: {errors}");
    }
    assert!(folder.run("encode pairing Delegate f01 --value 1e3").2.contains("needs a unit"));
}

#[test]
fn params_are_read_as_they_were_meant() {
    let folder = Folder::new();
    let period = |time| format!("{SPACE} rules.voting_period={time}");
    let report = |figure| format!("oracle SetSli '[{{provider: f01, indicators: {{{figure}}}}}]'");
    let price = |amount| format!("pairing Undelegate provider=f01 'amount={amount}'");
    let change = |rule| format!("space Propose films action.SetRules.{rule}");
    let (nor, north) = (format!("0x{:0<20}", "6e6f72"), format!("0x{:0<20}", "6e6f727468"));
    let collection =
        json!({ "enabled": true, "api_interface": "jsonrpc", "add_on": "", "extensions": [] });
    for (call, place, expected) in [
        ("pairing AddSpecs @spec-trailing-comment.json", "/specs/0/enabled", json!(false)),
        (
            "pairing AddSpecs @spec-padded-interface.json",
            "/specs/0/api_collections",
            json!([collection]),
        ),
        ("provider BillTenant @id-smart-quotes.yml", "/provider", json!(nor)),
        ("provider BillTenant @id-smart-quotes.yml", "/invoice", json!("w1")),
        ("provider BillTenant @id-smart-quotes.yml 'invoice=“w 2” '", "/invoice", json!("w 2")),
        ("projects AddPlans @plan-mfil.yml", "/plans/0/price", json!("0.025 FIL")),
        (&price("25 nFIL"), "/amount", json!("0.000000025 FIL")),
        (&price("25 aFIL"), "/amount", json!("0.000000000000000025 FIL")),
        (&price("25 tFIL"), "/amount", json!("25 FIL")),
        (&price("1e3 FIL"), "/amount", json!("1000 FIL")),
        (&price("200,000,000,000 FIL"), "/amount", json!("200000000000 FIL")),
        ("oracle GetSli fabric:north", "/provider/Fabric", json!(north)),
        (&report("latency: 500ms"), "/reports/0/indicators/latency", json!(500)),
        (&report("bandwidth: 2.5 Gbps"), "/reports/0/indicators/bandwidth", json!(2500)),
        (&period("2weeks"), "/rules/voting_period", json!(40_320)),
        (&period("30minutes"), "/rules/voting_period", json!(60)),
        (&period("3600s"), "/rules/voting_period", json!(120)),
        (&period("1y"), "/rules/voting_period", json!(1_051_200)),
        ("space Propose films FollowReadings:yes", "/action/FollowReadings", json!(true)),
        ("allocator SetWaitForReadings true", "/wait_for_readings", json!(true)),
        (&change("sla.period=1d"), "/action/SetRules/sla/oracle", json!("f00")),
        (&change("sla.oracle=null"), "/action/SetRules/sla/oracle", Value::Null),
        ("projects ChooseProject index=null", "/index", json!("null")),
        ("verifreg AddVerifiedClient f01 32G", "/allowance", json!("34359738368")),
    ] {
        let (params, warnings) = show(&folder, call);
        assert_eq!((params.pointer(place), &*warnings), (Some(&expected), ""), "{call}");
    }
}

#[test]
fn policies_and_reports_are_read_as_they_were_meant() {
    let folder = Folder::new();
    let policy = |file| output(&folder, &format!("policy effective --chain FVM {file}"));
    assert_eq!(policy("policy-thousands-comma.yml")["total_cu_limit"], 1_000_000);
    let commented = policy("policy-trailing-comment.json");
    assert_eq!([&commented["total_cu_limit"], &commented["epoch_cu_limit"]], [5, 2]);

    let push = |file| output(&folder, &format!("oracle push --dry-run --json {file}"));
    let grouped = &push("reports-thousands-point.yaml")["reports"][0]["indicators"];
    assert_eq!([&grouped["availability"], &grouped["bandwidth"]], [99.5, 2500.0]);
    let lines = push("reports-lines.jsonl");
    assert_eq!([0, 1].map(|at| &lines["reports"][at]["indicators"]["availability"]), [99.5, 98.0]);
}

#[test]
fn what_we_print_reads_back_with_a_warning_for_a_small_share() {
    let folder = Folder::new();
    let (printed, warnings) = show(&folder, &format!("{SPACE} rules.vote_threshold=0.67%"));
    assert_eq!((&printed["rules"]["vote_threshold"], &*warnings), (&json!(0.67), ""));
    folder.write("printed.json", printed.to_string());
    let (again, warnings) = show(&folder, "space CreateSpace printed.json");
    assert_eq!(again, printed);
    assert!(warnings.starts_with("warning: vote_threshold: `0.67` could be"), "{warnings}");
}

#[test]
fn what_is_taken_in_doubt_or_passed_over_gets_a_warning() {
    let folder = Folder::new();
    let spec = |more| format!("pairing AddSpecs '[{{index: A, min_stake_provider: 1, {more}}}]'");
    folder.write("net.yaml", "{chain_idd: 314, actors: {oracle: f01000}}");
    for (call, warning) in [
        (&*spec("active: false"), "these keys are not read: `active`"),
        ("pairing Undelegate provider=f01 amount=1.500FIL", "`1.5 FIL` or `1500 FIL`. It is read"),
        (r#"pairing GetSpec '{"chain_id": "A\u0020"}'"#, "`A ` keeps its padding"),
        (
            &*spec("api_collections: [{api_interface: jsonrpc}, {api_interface: JSON-RPC}]"),
            "different names on chain: `JSON-RPC`, `jsonrpc`",
        ),
        ("projects AddPlans @plan-mfil.yml modify=true", "`modify` is not read"),
        ("oracle GetSli f01 --deployment net.yaml", "did you mean `chain_id`?"),
    ] {
        let (_, warnings) = show(&folder, call);
        assert!(warnings.contains(warning), "{call}: {warnings}");
    }
    assert_eq!(show(&folder, "pairing AddSpecs specs.json").1, "");
    for (key, cause) in [
        ("enabled:false", "unknown key `enabled:false`"),
        ("500: x", "`500` is a number"),
        ("api_collections: {add_on: a, collection_data: {add_on: b}}", "`add_on` is given twice"),
    ] {
        let (code, _, errors) = folder.run(&format!("encode {}", spec(key)));
        assert!(code == Some(1) && errors.contains(cause), "{key}: {errors}");
    }
}

#[test]
fn scenarios_are_read_as_other_files_are() {
    let folder = Folder::new();
    let pasted = "markets:\u{a0}[oracle]\naccounts: {Ann: 1 FIL, ann: 2 FIL}\nsteps:\n\
        - {from: ADMIN, send: oracle.SetSli, params: [{provider: 'fabric:north', indicators: {latency: 1.5s}}]}\n\
        - {call: oracle.GetSli, params: 'fabric:north', save: Seen, expect: {returns: {indicators: {latency: 1500ms}}}}\n\
        - {advance: $seen.indicators.latency, expect: {balances: {Ann: 1 FIL, ann: 2000 mFIL}}}";
    folder.write("pasted.yaml", pasted);
    let (code, output, errors) =
        folder.run("run scenario-fenced.yaml scenario-name-case.yaml pasted.yaml");
    assert_eq!(code, Some(0), "{output}{errors}");
}
