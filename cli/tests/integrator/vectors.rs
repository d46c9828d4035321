//! Vectors, read back with nothing but their files.

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use flate2::read::GzDecoder;
use serde_json::{Value, json};
use surety_api::{Cid, TokenAmount, wire};
use surety_machine::{
    ApplyKind, Blocks, Lookup, Machine, Message, Network, beacon_randomness, car,
};
use surety_test_vm::Builtins;
use surety_test_vm::scenario::Scenario;
use surety_test_vm::vectors::record;

use crate::support::{Folder, assert_fails, fixture};

const STORY: &str = "
name: Three kinds of sender
markets: [oracle]
accounts: {ann: {key: f1}, bob: {key: f3}, cy: {key: f410}}
steps:
  - {from: admin, send: oracle.GrantRole, params: {role: Oracle, account: cy}}
  - {from: ann, send: oracle.RenounceRole, params: {role: Admin}, expect: {exit_code: 18}}
  - {from: bob, send: oracle.HasRole, params: {role: Oracle, account: cy}, expect: {returns: true}}
  - advance: 1h
  - {from: cy, send: oracle.SetSli, params: {reports: [{provider: ann, indicators: {latency: 5}}]}}
";

fn bytes(text: &Value) -> Vec<u8> {
    BASE64.decode(text.as_str().unwrap()).unwrap()
}

/// Plays a vector under the rules of ref-fvm's runner.
fn replay(vector: &Value) {
    let (before, after) = (&vector["preconditions"], &vector["postconditions"]);
    let root = |conditions: &Value| -> Cid {
        conditions["state_tree"]["root_cid"]["/"].as_str().unwrap().parse().unwrap()
    };
    let blocks = Blocks::default();
    let roots = car::read_roots(GzDecoder::new(&bytes(&vector["car"])[..]), &blocks).unwrap();
    assert_eq!(roots, [root(before), root(after)]);
    car::require_whole(roots[0], &blocks).unwrap();

    let variant = &before["variants"][0];
    let network = Network {
        version: (variant["nv"].as_u64().unwrap() as u32).into(),
        chain_id: 0,
        genesis_time: 0,
        base_fee: TokenAmount::from_atto(before["basefee"].as_u64().unwrap()),
    };
    let epoch = variant["epoch"].as_i64().unwrap();
    let mut machine = Machine { epoch, ..Machine::new(blocks, roots[0], network) };
    for (position, message) in vector["apply_messages"].as_array().unwrap().iter().enumerate() {
        let encoded = bytes(&message["bytes"]);
        let message: Message = wire::decode(&encoded).unwrap();
        let size = encoded.len() + if message.from.to_string().starts_with("f1") { 69 } else { 0 };
        let (result, lookups) = machine.apply_sized(message, ApplyKind::Explicit, size).unwrap();
        let (receipt, expected) = (result.msg_receipt, &after["receipts"][position]);
        assert_eq!(expected["exit_code"], receipt.exit_code.value());
        assert_eq!(expected["gas_used"], receipt.gas_used);
        assert_eq!(bytes(&expected["return"]), receipt.return_data.bytes());
        for lookup in lookups {
            let Lookup::Beacon(epoch) = lookup else { panic!("no runner answers {lookup:?}") };
            let answer =
                json!({ "on": ["beacon", epoch], "ret": BASE64.encode(beacon_randomness(epoch)) });
            assert!(vector["randomness"].as_array().unwrap().contains(&answer));
        }
    }
    assert_eq!(machine.root, roots[1]);
}

#[test]
fn the_command_writes_a_vector_for_each_run_of_messages() {
    let folder = Folder::new();
    folder.write("story.yaml", STORY);
    assert_eq!(
        folder.ok("vectors story.yaml --out new/out"),
        "Wrote 2 vectors of 4 messages to new/out\n"
    );
    assert_eq!(std::fs::read_dir(folder.path("new/out")).unwrap().count(), 2);
    for (name, epoch, codes) in [("001", 0, json!([0, 18, 0])), ("002", 120, json!([0]))] {
        let vector: Value =
            serde_json::from_slice(&folder.read(&format!("new/out/story-{name}.json"))).unwrap();
        assert_eq!(vector["preconditions"]["variants"][0]["epoch"], epoch);
        let receipts = vector["postconditions"]["receipts"].as_array().unwrap();
        assert_eq!(
            receipts.iter().map(|receipt| receipt["exit_code"].clone()).collect::<Value>(),
            codes
        );
        replay(&vector);
    }
}

#[test]
fn the_command_writes_nothing_of_an_untrue_story() {
    let folder = Folder::new();
    folder.write("story.yaml", STORY.replace("returns: true", "returns: false"));
    folder.refused("vectors story.yaml --out out", "story.yaml:8: step 3");
    folder.refused("vectors story.yaml ./story.yaml --out out", "has the name of another scenario");
}

#[test]
fn a_vector_carries_the_randomness_that_its_messages_draw() {
    let text = std::fs::read_to_string(fixture("state/format-2.before.yaml")).unwrap();
    // Only the run of messages after the last `advance` has a pairing.
    let last_vector = |text: &str| {
        let scenario = Scenario::parse("story.yaml", text).unwrap();
        record("story", &scenario, &Builtins::mocks()).unwrap().pop().unwrap().to_json()
    };
    let vector = last_vector(&text).unwrap();
    assert_ne!(vector["randomness"], json!([]));
    replay(&vector);
    let seeded_by_tipset = format!("config: {{relay: {{seed_source: Tipset}}}}\n{text}");
    assert_fails(last_vector(&seeded_by_tipset), "use seed_source: Beacon");
}
