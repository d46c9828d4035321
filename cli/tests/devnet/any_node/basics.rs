//! The commands that belong to no market.

use serde_json::json;
use surety_machine::{Key, KeyKind};

use super::Node;

#[test]
fn the_doctor_finds_no_problem() {
    let report = Node::open().json("doctor --json");
    let findings = report["findings"].as_array().unwrap();
    for subject in ["version", "token", "events", "chain id", "wiring", "roles"] {
        let is_ok =
            |found: &serde_json::Value| found["subject"] == subject && found["level"] == "ok";
        assert!(findings.iter().any(is_ok), "{subject}: {report:#}");
    }
}

#[test]
fn a_message_is_sent_once_and_can_be_read_back() {
    let mut node = Node::open();
    node.accounts(KeyKind::Bls, &["stranger"]);
    let (start, provider) = (node.height(), node.id("stranger"));
    let report = "send oracle set-sli reports.provider=stranger reports.indicators.latency=41";
    let sent = node.json(&format!("{report} --max-fee 1FIL --json"));
    assert_eq!(sent["events"][0]["event"], "sli-set");
    assert_eq!(node.json("call oracle get-sli stranger")["indicators"]["latency"], 41);

    let read = node.json(&format!("decode message {}", sent["message"].as_str().unwrap()));
    assert_eq!((&read["status"], &read["method"]), (&json!("landed"), &json!("SetSli")));
    let events = node.json_lines(&format!("events oracle sli-set provider=f0{provider} --json"));
    assert_eq!(
        events.iter().map(|event| &event["message"]).collect::<Vec<_>>(),
        [&sent["message"]]
    );
    assert!(events[0]["height"].as_i64().unwrap() >= start);
    node.fails(&format!("{report} --nonce {}", read["nonce"]), "nothing was sent");

    let refused = format!("{report} --key stranger.key");
    node.fails(&refused, "MissingRole");
    let forced = node.fails(&format!("{refused} --gas-limit 20000000"), "MissingRole");
    assert!(forced.out.contains("receipt exit code 18"), "{}", forced.out);
    assert_eq!(node.json("state stranger")["nonce"], 1);
}

#[test]
fn an_address_without_an_actor_is_named_as_such() {
    let node = Node::open();
    let nobody = Key::for_testing(KeyKind::Secp256k1, "nobody").address();
    node.fails(&format!("state {nobody}"), "is not on this chain");
    node.fails("call oracle get-sli f01 --to f0999999999", "f0999999999 is not on this chain");
    node.fails("call oracle get-sli f01 --to f099", "is not the oracle actor");
}
