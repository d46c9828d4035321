//! `surety attest`, against the allocator.

mod passports;
mod payments;
mod serving;

use serde_json::{Value, json};
use surety_api::{Cid, TokenAmount};
use surety_rpc::{Call, Overrides, Reply, Sender, Signer};
use surety_test_vm::fil;

use crate::harness::{Net, Ran};

/// The attestator's key.
const KEY: &str = "--key chain/keys/admin.key";
const REQUEST: &str = "client=user1 provider=acme registry=registry size=1TiB";

fn storage_config() -> Value {
    let storage = json!({ "blanks": 2, "attestators": "admin", "price_per_tib": "5 FIL" });
    json!({ "markets": ["storage"], "storage": storage })
}

/// A market in which user1 has an SLA with acme, which is user2's. A TiB costs 5 FIL.
pub fn under_an_sla() -> Net {
    let net = Net::inside(storage_config());
    agree_an_sla(&net);
    net
}

fn agree_an_sla(net: &Net) {
    net.ok("devnet miner acme --owner user2");
    let escrow = &net.json("send factory create miner=acme withdrawer=user2 --json")["return"];
    net.ok(&format!(
        "send acme change-beneficiary {escrow} 200000000000FIL now+1095d --from user2"
    ));
    net.ok(&format!("send beneficiary accept-beneficiary --to {escrow}"));
    net.ok("send registry register-sla user1 acme targets.availability=99% --from user1");
}

fn transfer(net: &Net, to: &str, value: TokenAmount) -> Call {
    Call { to: net.address(to), method: 0, params: Vec::new(), value }
}

fn send(net: &Net, from: &str, call: &Call, gas_limit: Option<u64>) -> (Cid, Reply) {
    let sender = Sender::new(&net.client(), Signer::Key(net.key(from))).unwrap();
    let reply = sender.send_call(call, Overrides { gas_limit, nonce: None }, |_| {}).unwrap();
    (reply.landed.unwrap().0.0, reply)
}

/// Pays acme for a TiB.
fn pay(net: &Net, from: &str) -> Cid {
    send(net, from, &transfer(net, "acme", fil(5)), None).0
}

/// Asks the allocator for that TiB.
fn request_data_cap(net: &Net, evidence: &Value) -> Ran {
    net.write("evidence.json", evidence.to_string());
    net.run(
        "send allocator request-data-cap acme registry 1TiB evidence=@evidence.json --from user1",
    )
}

#[track_caller]
fn assert_granted(net: &Net, evidence: &Value) {
    let ran = request_data_cap(net, evidence);
    assert_eq!(ran.code, Some(0), "{}", ran.err);
}

#[track_caller]
fn assert_spent(net: &Net, payment: &Value) {
    let ran = request_data_cap(net, &json!({ "payment": payment }));
    assert!(ran.err.contains("EvidenceUsed"), "{}{}", ran.out, ran.err);
}
