//! `send`, `call`, `state`, `events` and the devnet's controls.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;
use surety_api::ExitCode;
use surety_machine::{Key, KeyKind};

use crate::harness::{Net, Running, measured};

const SEND: &str =
    "send oracle set-sli reports.provider=user1 reports.indicators.availability=99.5%";

#[test]
fn a_send_prints_its_receipt_and_its_events_by_name() {
    let net = Net::oracle();
    let out = net.ok(SEND);
    assert!(out.contains("receipt exit code 0 at height 1"), "{out}");
    assert!(
        out.contains("oracle sli-set (provider: user1, indicators: {availability: 99.5%})"),
        "{out}"
    );

    let result = net.json(&format!("{SEND} --json"));
    assert_eq!((&result["ok"], &result["height"]), (&json!(true), &json!(2)));
    assert_eq!(result["events"][0]["fields"]["provider"], format!("f0{}", net.id("user1")));
    assert_eq!(net.json("call oracle GetSli provider=user1")["epoch"], 1);
    assert_eq!(net.json("call oracle get_sli user2 --json")["return"], json!(null));
}

#[test]
fn a_call_that_would_fail_prints_its_typed_error_and_is_not_sent() {
    let net = Net::oracle();
    let ran = net.fails(&format!("{SEND} --from user2 --json"), "error: MissingRole: user2");
    assert!(ran.err.contains("nothing was sent"), "{}", ran.err);
    let result: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(result["exit_code"], ExitCode::USR_FORBIDDEN.value());
    assert_eq!(
        (&result["error"]["fields"]["role"], &result["message"]),
        (&json!("Oracle"), &json!(null))
    );
    net.fails(&format!("{} --from user2", SEND.replacen("send", "call", 1)), "MissingRole");
    net.ok(&SEND.replacen("send", "call", 1));
    assert_eq!(net.json("devnet status")["height"], 0);

    let forced = net.fails(&format!("{SEND} --from user2 --gas-limit 50000000"), "MissingRole");
    assert!(forced.out.contains("exit code 18 at height 1"), "{}", forced.out);
    net.fails(&format!("{SEND} --gas-limit 1000000"), "out of gas");
    assert_eq!((net.nonce("user2"), net.nonce("admin")), (1, 1));
}

#[test]
fn nothing_is_sent_to_the_wrong_place_or_by_the_wrong_key() {
    let net = Net::oracle();
    let oracle = net.address("oracle");
    net.write(
        "other.json",
        json!({ "chain_id": 314, "actors": { "oracle": oracle.to_string() } }).to_string(),
    );
    net.write("stale.yaml", format!("actors: {{oracle: f0{}}}", net.id("user1")));
    for (options, cause) in [
        ("--to user1", "is not the oracle actor"),
        ("--to f06", "is not the oracle actor"),
        ("--to f09999", "f09999 is not on this chain"),
        ("--deployment stale.yaml", "is not the oracle actor"),
        ("--deployment other.json", "is for chain 314, and the node is on chain 31415926"),
        ("--value 1FIL", "SetSli takes no FIL"),
        ("--from usr1", "did you mean `user1`?"),
        ("--from oracle", "is not an account"),
        ("--from user1 --key chain/keys/admin.key", "the key file is for"),
        ("--max-fee 5attoFIL", "gas fee cap too low"),
        ("--nonce 3", "nonce gap"),
    ] {
        net.fails(&format!("send oracle set-sli reports.provider=f01234 {options}"), cause);
    }
    net.fails("send oracle get-sli user1", "use `surety call`");
    net.fails("send user1 set-sli", "not an actor whose methods are known");
    assert_eq!(net.nonce("admin"), 0);
}

#[test]
fn both_address_forms_work_and_a_key_file_needs_no_token() {
    let net = Net::oracle();
    let (token, socket) = (net.token(), net.socket());
    for node in [
        format!("{token}:/ip4/127.0.0.1/tcp/{}/http", socket.port()),
        format!("{token}:http://{socket}"),
        format!("{token}:ws://{socket}/rpc/v0"),
    ] {
        net.ok(&format!("{SEND} --node {node}"));
    }
    net.fails(&format!("{SEND} --node http://{socket}"), "needs the devnet's token");
    net.fails(&format!("devnet skip 1d --node wrong:http://{socket}"), "needs the devnet's token");
    net.ok(&format!("{SEND} --node http://{socket} --key chain/keys/admin.key"));
    assert_eq!(net.nonce("admin"), 4);
    assert!(!net.ok("send --help").contains(&token));
}

#[test]
fn state_is_decoded_and_its_maps_can_be_opened() {
    let net = Net::oracle();
    let mut many = measured(0, 0);
    many.reports =
        (0..60).flat_map(|provider| measured(provider, provider as u32).reports).collect();
    net.admin().send(net.id("oracle"), &many).unwrap();

    let state = net.json("state oracle");
    assert_eq!((&state["actor"], &state["balance"]), (&json!("oracle"), &json!("0 FIL")));
    let map = |entries: usize| {
        let state = net.json(&format!("state {} --entries {entries}", net.address("oracle")));
        let mut fields = state["state"].as_object().unwrap().values();
        fields.find(|field| field["entries"].is_array()).unwrap().clone()
    };
    let (some, all) = (map(7), map(60));
    assert_eq!((some["entries"].as_array().unwrap().len(), &some["more"]), (7, &json!(true)));
    let entries = all["entries"].as_array().unwrap();
    assert!(entries.iter().all(|entry| entry["value"]["quorum"] == 1), "{all}");
    let reports: BTreeSet<_> =
        entries.iter().map(|entry| entry["value"]["voices"].as_str().unwrap()).collect();
    assert_eq!((reports.len(), &all["more"]), (60, &json!(false)));
    assert_eq!(net.json("state user3")["balance"], "1000000 FIL");
}

#[test]
fn events_are_filtered_and_followed() {
    let net = Net::oracle();
    let (admin, oracle) = (net.admin(), net.id("oracle"));
    for provider in [1001, 1002, 1001] {
        admin.send(oracle, &measured(provider, 5)).unwrap();
    }
    let heights = |line: &str| -> Vec<_> {
        net.json_lines(&format!("{line} --json"))
            .iter()
            .map(|event| event["height"].clone())
            .collect()
    };
    assert_eq!(heights("events"), [0, 1, 2]);
    assert_eq!(heights("events oracle SliSet provider=f01001"), [0, 2]);
    assert_eq!(heights("events oracle --since 1 --until now-2"), [1]);
    net.fails("events oracle sli-sett", "did you mean `sli-set`?");
    net.ok("devnet skip 2d");
    assert!(net.run("events").err.contains("--since looks further back"));

    let mut follow = net.surety("events oracle --since 2 --follow");
    let mut follower = Running(follow.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(follower.0.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("f01001"));
    admin.send(oracle, &measured(1003, 5)).unwrap();
    assert!(lines.next().unwrap().unwrap().contains("f01003"));
    drop(lines);
    admin.send(oracle, &measured(1004, 5)).unwrap();
    assert!(follower.0.wait().unwrap().success(), "it ends once nobody reads it");
}

#[test]
fn the_controls_skip_time_and_make_accounts_and_miners() {
    let net = Net::oracle();
    let before = net.json("devnet status");
    assert_eq!(net.ok("devnet skip 1d"), "2880");
    let time = |status: &serde_json::Value| status["time"].as_u64().unwrap();
    assert_eq!(time(&net.json("devnet status")) - time(&before), 86_400);

    let miner = net.ok("devnet miner acme --owner user1");
    assert_eq!(net.ok("devnet reward acme 2.5FIL"), miner);
    let state = net.json("state acme");
    assert_eq!((&state["actor"], &state["address"]), (&json!("storageminer"), &json!(miner)));
    assert_eq!(net.key("acme-worker").address(), net.address("acme-worker"));
    let stranger = Key::for_testing(KeyKind::Bls, "stranger").address();
    net.ok(&format!("devnet fund {stranger} 2.5FIL"));
    assert_eq!(net.json(&format!("state {stranger}"))["balance"], "2.5 FIL");

    for (line, cause) in [
        ("miner ACME", "is taken"),
        ("account oracle", "is taken"),
        ("account f0100", "cannot be a name"),
        ("fund user1 5", "needs a unit"),
        ("skip 0", "can move on by 1 to"),
        ("claim user1 1", "is not a miner"),
        ("claim acme 1", "there is no allocation 1"),
    ] {
        net.fails(&format!("devnet {line}"), cause);
    }
    assert_eq!(net.json("devnet status")["height"], 2883);
}
