//! Ethereum wallets. The node must have its Ethereum RPC on.

use serde_json::{Value, json};
use surety_api::Method;
use surety_api::relay::pairing::{Providers, StakeProvider};
use surety_machine::KeyKind;
use surety_rpc::key_file;
use surety_rpc::types::{Hex, Link};

use super::{Node, replay};

/// A node with a new chain to stake on, and a new f410 account whose bare key is in `wallet.key`.
fn open() -> (Node, String) {
    let mut node = Node::open();
    node.accounts(KeyKind::Delegated, &["wallet"]);
    let key = key_file::read(&node.path("wallet.key")).unwrap();
    node.write("wallet.key", Hex(key.secret()).to_string());
    let chain = format!("E{}", node.tag.to_uppercase());
    let apis = "api_collections: [{api_interface: jsonrpc}]";
    let spec = format!("{{index: {chain}, name: Test, min_stake_provider: 10 FIL, {apis}}}");
    node.send("admin", &format!("pairing add-specs 'specs=[{spec}]'"));
    (node, chain)
}

fn stake(chain: &str) -> String {
    format!("pairing stake-provider {chain} endpoints=viem.example:443,EU moniker=viem")
}

/// viem and its CBOR library share no code with us.
#[test]
fn viem_stakes_reads_and_decodes_an_error() {
    let (node, chain) = open();
    let encoded = node.ok(&format!("encode --eth {}", stake(&chain)));
    let (pairing, calldata) = encoded.split_once(' ').unwrap();
    let mut script = node.script("viem.js");
    script.args([node.client.endpoint().url().as_str(), "wallet.key", pairing, &chain]);
    script.args([StakeProvider::NUMBER, Providers::NUMBER].map(|number| number.to_string()));
    let output = script.output().expect("node is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let told: Value = serde_json::from_slice(&output.stdout).unwrap();

    let (id, ten) = (node.id("wallet"), "10000000000000000000");
    assert_eq!(told["stakes"], json!([{ "amount": ten, "vault": id, "moniker": "viem" }]));
    let (had, needed) = ("1000000000000000", "1000000000000000000");
    let too_low = json!({ "exitCode": 19, "name": "StakeTooLow", "fields": [had, needed] });
    assert_eq!(told["tooLow"], too_low);
    assert_eq!(told["twice"]["name"], "AlreadyStaked");
    assert_eq!(told["twice"]["fields"], json!([id, chain]));
    let wallet = node.json("balance wallet --json");
    assert_eq!((&wallet["attofil"], &wallet["nonce"]), (&told["balance"], &json!(2)));
    assert_eq!(wallet["ethereum"], told["address"].as_str().unwrap().to_lowercase());

    for (name, kind, status, error) in [
        ("staked", "eip1559", "success", Value::Null),
        ("forced", "legacy", "reverted", json!("AlreadyStaked")),
    ] {
        let sent = &told[name];
        let seen = ["type", "status", "from", "input", "logs", "isInBlock"].map(|key| &sent[key]);
        assert_eq!(json!(seen), json!([kind, status, wallet["ethereum"], calldata, [], true]));
        let message = node.json(&format!("decode message {}", sent["hash"].as_str().unwrap()));
        assert_eq!(message["method"], "StakeProvider");
        assert_eq!(message["params"]["moniker"], "viem");
        assert_eq!(message["ethereum"]["hash"], sent["hash"]);
        assert_eq!(message["receipt"]["error"]["error"], error);
        assert_eq!(sent["gasUsed"], message["receipt"]["gas_used"].to_string());
        replay::compare(&node, Link(message["ethereum"]["cid"].as_str().unwrap().parse().unwrap()));
    }
    node.assert_invariants();
}

#[test]
fn an_f410_key_sends_and_pays() {
    let (node, chain) = open();
    let stake = stake(&chain);
    node.fails(&format!("send {stake} --value 0.001FIL --key wallet.key"), "StakeTooLow");
    node.send("wallet", &format!("{stake} --value 10FIL"));
    let providers = node.json(&format!("call pairing providers {chain} true"));
    assert_eq!(providers["items"][0]["stake"], "10 FIL");

    // An f1 address has no place in a transaction, so the payer must give its ID.
    node.fails("pay admin 5FIL --key wallet.key", "give its f0 address");
    let paid = node.json(&format!("pay f0{} 5FIL --key wallet.key --json", node.id("admin")));
    let message = node.json(&format!("decode message {}", paid["message"].as_str().unwrap()));
    assert_eq!(message["to"], format!("f0{}", node.id("admin")));
    assert_eq!((&message["value"], &message["receipt"]["ok"]), (&json!("5 FIL"), &json!(true)));
    node.assert_invariants();
}
