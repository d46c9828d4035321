//! `surety oracle push`, against a devnet in this process.

use std::time::Duration;

use serde_json::{Value, json};
use surety_api::oracle::{GetSlis, Measurement, Report, Subject};
use surety_devnet::{Devnet, Settings};
use surety_human::{NoNames, from_json};
use surety_rpc::Client;
use surety_test_vm::Builtins;

use crate::reports::expected;
use crate::{Folder, fixture_text};

struct Oracle {
    devnet: Devnet,
    folder: Folder,
}

impl Oracle {
    fn start() -> Self {
        Self::beside(&[])
    }

    fn beside(markets: &[&str]) -> Self {
        let markets = [&["oracle"], markets].concat();
        let settings = Settings {
            listen: ([127, 0, 0, 1], 0).into(),
            data: None,
            builtins: Builtins::from_env(),
            config: json!({ "markets": markets }),
            accounts: vec!["stranger".into()],
            fund: vec![],
        };
        Self { devnet: Devnet::start(&settings).unwrap(), folder: Folder::new() }
    }

    fn push(&self, arguments: &str) -> (Option<i32>, String, String) {
        self.folder.run(&format!("oracle push {arguments} --node {}", self.devnet.api_info()))
    }

    fn client(&self) -> Client {
        Client::new(self.devnet.api_info(), Duration::from_secs(60)).unwrap()
    }

    fn measurements(&self, providers: Vec<Subject>) -> Vec<Option<Measurement>> {
        let oracle = self.devnet.book().deployment.id("oracle").unwrap();
        self.client().query(oracle, &GetSlis { providers }).unwrap()
    }
}

#[test]
fn a_dry_run_needs_no_node_and_shows_what_was_read() {
    let folder = Folder::new();
    let (code, output, errors) = folder.run("oracle push reports-decimal-comma.csv --dry-run");
    assert_eq!((code, &*errors), (Some(0), "note: these columns are not read: `Site`\n"));
    let end = "provider: {Fabric: north}, indicators: {availability: 92%}\n\
               Would send 3 reports in 1 message.\n";
    assert!(output.ends_with(end), "{output}");

    let (_, output, _) = folder.run("oracle push reports.csv --dry-run --json --batch 2");
    let plan: Value = serde_json::from_str(&output).unwrap();
    assert_eq!((&plan["sent"], &plan["messages"]), (&json!(false), &json!(2)));
    assert_eq!(from_json::<Vec<Report>>(&plan["reports"], &NoNames).unwrap(), expected());

    assert_eq!(folder.run("oracle push reports.csv --dry-run --batch 501").0, Some(2));
    let (code, _, errors) = folder.run("oracle push reports.csv");
    assert!(code == Some(1) && errors.contains("FULLNODE_API_INFO"), "{errors}");
}

#[test]
fn only_what_a_dry_run_prints_may_have_a_small_share_without_its_sign() {
    let folder = Folder::new();
    folder.write("down.csv", "provider,availability,latency\nf01001,0.5%,1\n");
    let (_, printed, _) = folder.run("oracle push down.csv --dry-run --json");
    folder.write("printed.json", &printed);
    let (_, again, warning) = folder.run("oracle push printed.json --dry-run --json");
    assert!(warning.ends_with("are percentages: `0.5%`\n"), "{warning}");
    assert_eq!(again, printed);

    folder.write("other.json", r#"[{"provider": "f01001", "indicators": {"availability": 0.5}}]"#);
    let (code, _, errors) = folder.run("oracle push other.json --dry-run");
    assert!(code == Some(1) && errors.contains("write `0.5%` or `50%`"), "{errors}");
}

#[test]
fn reports_go_out_in_batches_under_the_ids_of_their_providers() {
    let oracle = Oracle::start();
    let book = oracle.devnet.book();
    let (_, by_key) = book.names().find(|(name, _)| *name == "stranger").unwrap();
    let text = format!("{}{by_key},,7,,\n", fixture_text("reports.csv"));
    oracle.folder.write("four.csv", text);
    let (code, output, errors) = oracle.push("four.csv --batch 3");
    assert_eq!((code, &*output), (Some(0), "Sent 4 reports in 2 messages.\n"), "{errors}");

    let last = Subject::Actor(oracle.client().resolve(by_key).unwrap());
    let providers = expected().into_iter().map(|report| report.provider).chain([last]);
    let stored: Vec<_> = oracle.measurements(providers.collect()).into_iter().flatten().collect();
    for (measurement, report) in stored.iter().zip(expected()) {
        assert_eq!(
            (measurement.epoch, measurement.indicators),
            (stored[0].epoch, report.indicators)
        );
    }
    assert_eq!((stored[3].epoch, stored[3].indicators.latency), (stored[0].epoch + 1, Some(7)));
}

#[test]
fn nothing_is_sent_for_a_doubtful_last_row_a_dry_run_or_a_sender_without_the_role() {
    let oracle = Oracle::start();
    oracle.folder.write("doubtful.csv", format!("{}f01009,0.99,,,\n", fixture_text("reports.csv")));
    for (arguments, expected_code, words) in [
        ("doubtful.csv --batch 1", 1, "doubtful.csv: row 5: availability: `0.99` could be"),
        ("reports.csv --from stranger", 1, "after 0 of 3 reports: SetSli failed with MissingRole"),
        ("reports.csv --dry-run", 0, ""),
    ] {
        let (code, _, errors) = oracle.push(arguments);
        assert!(code == Some(expected_code) && errors.contains(words), "{errors}");
        assert_eq!(oracle.measurements(vec![Subject::Actor(1001)]), [None]);
    }
}

#[test]
fn an_id_that_is_no_providers_gets_a_note() {
    let oracle = Oracle::beside(&["fabric"]);
    for call in [
        "space CreateSpace films admin 'rules={provider_bond: 1, tenant_bond: 1, admission: Open}'",
        "provider CreateProvider films north --value 1FIL",
    ] {
        let (code, output, errors) =
            oracle.folder.run(&format!("send {call} --node {}", oracle.devnet.api_info()));
        assert_eq!(code, Some(0), "{output}{errors}");
    }
    let (code, _, errors) = oracle.push("reports-capital-id.csv --dry-run");
    let note = "note: no fabric provider has these ids, in which letter case counts: `North`\n";
    assert_eq!((code, &*errors), (Some(0), note));
    assert_eq!(oracle.push("reports.csv --dry-run").2, "");
}
