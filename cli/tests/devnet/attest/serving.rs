//! `surety attest serve`.

use std::net::SocketAddr;

use serde_json::{Value, json};
use surety_api::Cid;
use surety_rpc::types::EthAddress;
use surety_rpc::{Key, KeyKind};

use super::passports::Scorer;
use super::{KEY, agree_an_sla, assert_granted, assert_spent, pay, storage_config, under_an_sla};
use crate::harness::Net;
use crate::relay::{Fate, Relay};
use crate::upheaval::{Service, ask, restart_node, wait_for};

fn serve(net: &Net, options: &str) -> (Service, SocketAddr) {
    let mut server =
        Service::start(net, &format!("attest serve --listen 127.0.0.1:0 {KEY} {options}"));
    let address = server.address("serving attestations");
    (server, address)
}

fn post(server: SocketAddr, what: &str, body: &Value) -> (u16, Value) {
    let (status, answer) = ask(server, &format!("POST /v1/{what}"), &body.to_string());
    (status, serde_json::from_str(&answer).unwrap())
}

fn for_payment(cid: Cid) -> Value {
    json!({
        "message": cid.to_string(), "client": "user1", "provider": "acme", "registry": "registry",
        "size": "1 TiB",
    })
}

/// Asks what to sign, and adds the signature as a wallet would make it.
fn with_proof(server: SocketAddr, what: &str, mut body: Value, key: &Key) -> Value {
    let (status, refusal) = post(server, what, &body);
    assert_eq!(status, 403, "{refusal}");
    let text = refusal["sign"]["text"].as_str().unwrap();
    let is_ethereum = key.kind() == KeyKind::Delegated;
    let chain = if is_ethereum { "Ethereum" } else { "Filecoin" };
    let wrapped = format!("\x19{chain} Signed Message:\n{}{text}", text.len());
    let mut signature = key.sign(wrapped.as_bytes()).unwrap();
    signature[64] += if is_ethereum { 27 } else { 0 };
    let signature = format!("0x{}", hex::encode(signature));
    body["proof"] = json!({ "expiry": refusal["sign"]["expiry"], "signature": signature });
    body
}

fn for_passport(server: SocketAddr, (name, address): (&str, EthAddress), subject: &str) -> Value {
    let key = Key::for_testing(KeyKind::Delegated, name);
    with_proof(server, "passport", json!({ "address": address, "subject": subject }), &key)
}

#[test]
fn a_payer_gets_its_evidence_over_http_and_a_stranger_does_not() {
    let net = under_an_sla();
    let (mut service, server) = serve(&net, "--metrics 127.0.0.1:0");
    let asked = for_payment(pay(&net, "user3"));
    let stolen = with_proof(server, "payment", asked.clone(), &net.key("user1"));
    assert_eq!(post(server, "payment", &stolen).0, 403);
    let proved = with_proof(server, "payment", asked, &net.key("user3"));
    let (status, early) = post(server, "payment", &proved);
    let height = net.client().head().unwrap().height;
    assert_eq!((status, &early["final_at"]), (409, &json!(height + 900)));

    net.ok("devnet skip 900");
    let (_, payment) = post(server, "payment", &proved);
    assert_granted(&net, &json!({ "payment": payment }));
    assert_spent(&net, &post(server, "payment", &proved).1);

    let (_, metrics) = ask(service.address("/metrics"), "GET /metrics", "");
    assert!(metrics.contains("surety_attest_payments_total{outcome=\"signed\"} 2\n"), "{metrics}");
    let description: Value = serde_json::from_str(&ask(server, "GET /openapi.json", "").1).unwrap();
    let operation = &description["paths"]["/v1/payment"]["post"];
    let keys = |object: &Value| Vec::from_iter(object.as_object().unwrap().keys().cloned());
    let described =
        |part: &Value| keys(&part["content"]["application/json"]["schema"]["properties"]);
    assert_eq!(described(&operation["requestBody"]), keys(&proved));
    assert_eq!(described(&operation["responses"]["200"]), keys(&payment));
    assert_eq!(service.signal("TERM"), Some(0));
}

#[test]
fn bad_requests_are_refused_and_many_are_limited() {
    let net = under_an_sla();
    net.write("attest.yaml", "requests_per_minute: 5");
    let (_service, server) = serve(&net, "--config attest.yaml");
    let unknown = for_payment(surety_test_vm::piece("none")).to_string();
    for (body, status, cause) in [
        ("{".to_owned(), 400, "not JSON"),
        (unknown.replace("client", "clint"), 400, "`client`"),
        ("[".repeat(4000), 400, "recursion limit"),
        (" ".repeat(9000), 413, "limit"),
        (unknown.clone(), 422, "finds no message"),
    ] {
        let answer = ask(server, "POST /v1/payment", &body);
        assert!(answer.0 == status && answer.1.contains(cause), "{answer:?}");
    }
    // A slow machine may have earned a request or two more by now.
    assert!((0..5).any(|_| ask(server, "POST /v1/payment", "{").0 == 429));
    assert_eq!(ask(server, "GET /openapi.json", "").0, 200);
}

#[test]
fn killed_at_random_moments_it_never_lets_stamps_vouch_for_two() {
    let net = under_an_sla();
    let scorer = Scorer::beside(&net);
    let relay = Relay::to(&net, |_| Fate::Pass);
    let options = relay.via("--config attest.yaml --data kept");
    let answered = || relay.seen.lock().unwrap().len();
    let (mut service, mut server) = serve(&net, &options);
    for moment in 0..8 {
        let name = format!("person{moment}");
        let holder = (&name[..], scorer.enrol(&net, &name, "30", &name));
        let (first, second) =
            (for_passport(server, holder, "user1"), for_passport(server, holder, "user3"));

        // A request asks the node about five things. The last kills come after its answer.
        let kill_at = answered() + moment;
        let asking = std::thread::spawn(move || {
            let stream = std::net::TcpStream::connect(server)?;
            crate::relay::post(stream, "/v1/passport", "", first.to_string().as_bytes())
        });
        wait_for("the moment", || (answered() >= kill_at || asking.is_finished()).then_some(()));
        drop(service);
        let was_signed = asking.join().unwrap().is_ok();

        (service, server) = serve(&net, &options);
        let (status, answer) = post(server, "passport", &second);
        assert!(status == 422 || (status == 200 && !was_signed), "{status} {answer}");
        assert!(was_signed || moment < 7);
    }
}

#[test]
fn it_outlives_its_node() {
    let mut net = Net::process(&storage_config().to_string(), "");
    agree_an_sla(&net);
    let (asked, relay) = (for_payment(pay(&net, "user1")), Relay::to(&net, |_| Fate::Pass));
    let options = relay.via("--finality 0 --timeout 3 --every 0.2s --metrics 127.0.0.1:0");
    let (mut service, server) = serve(&net, &options);
    let metrics = service.address("/metrics");
    let health = || ask(metrics, "GET /healthz", "").0;
    assert_granted(&net, &json!({ "payment": post(server, "payment", &asked).1 }));

    restart_node(&mut net, &relay, || {
        let (status, answer) = post(server, "payment", &asked);
        assert!(status == 502 && !answer.to_string().contains("127.0.0.1"), "{status} {answer}");
        wait_for("ill health", || (health() == 503).then_some(()));
    });
    wait_for("good health", || (health() == 200).then_some(()));
    assert_spent(&net, &post(server, "payment", &asked).1);
}
