//! One person's stamps vouch for one account.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use surety_rpc::types::EthAddress;
use surety_rpc::{Key, KeyKind, key_file};

use super::{KEY, REQUEST, assert_granted, pay, request_data_cap, under_an_sla};
use crate::harness::Net;

/// A scorer on loopback, which `attest.yaml` names. It has an answer for each path.
#[derive(Clone, Default)]
pub struct Scorer(Arc<Mutex<HashMap<String, Value>>>);

impl Scorer {
    pub fn beside(net: &Net) -> Self {
        let (scorer, listener) = (Self::default(), TcpListener::bind("127.0.0.1:0").unwrap());
        let url = format!("http://{}", listener.local_addr().unwrap());
        net.write("scorer.key", "secret\r\n");
        let scorer_keys = format!("{{url: '{url}', id: 7, api_key_file: scorer.key}}");
        net.write("attest.yaml", format!("finality: 0\nscorer: {scorer_keys}\n"));
        let answers = scorer.0.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                let path = head.first().and_then(|line| line.split([' ', '?']).nth(1));
                let answer = path.and_then(|path| answers.lock().unwrap().get(path).cloned());
                let answer = answer.filter(|_| head.contains(&"x-api-key: secret".into()));
                let status = if answer.is_some() { "200 OK" } else { "401 No" };
                drop(write!(stream, "HTTP/1.0 {status}\r\n\r\n{}", answer.unwrap_or_default()));
            }
        });
        scorer
    }

    /// Scores the address of a key, which it saves as `NAME.key`, for one stamp.
    pub fn enrol(&self, net: &Net, name: &str, score: &str, nullifier: &str) -> EthAddress {
        let key = Key::for_testing(KeyKind::Delegated, name);
        net.write(&format!("{name}.key"), key_file::export(&key));
        let address = EthAddress::of(&key.address()).unwrap();
        let stamps = json!({ "Github": { "score": score, "dedup": false } });
        let scored = json!({ "address": address, "score": score, "error": null, "stamps": stamps });
        let subject = json!({ "provider": "Github", "nullifiers": [nullifier] });
        let items = json!([{ "credential": { "credentialSubject": subject } }]);
        self.0.lock().unwrap().extend([
            (format!("/v2/stamps/7/score/{address}"), scored),
            (format!("/v2/stamps/{address}"), json!({ "next": null, "items": items })),
        ]);
        address
    }
}

/// The command that attests a passport, whose owner has just proved it.
fn proved(net: &Net, (name, address): (&str, EthAddress), subject: &str) -> String {
    let asked = format!("passport {address} subject={subject}");
    net.write("proof.json", net.ok(&format!("attest prove {asked} --key {name}.key")));
    format!("attest {asked} proof=@proof.json {KEY} --config attest.yaml --data kept")
}

#[test]
fn passports_are_what_the_allocator_takes() {
    let net = under_an_sla();
    let scorer = Scorer::beside(&net);
    let passport = |name, score, subject| {
        net.json(&proved(&net, (name, scorer.enrol(&net, name, score, name)), subject))
    };
    let payment = format!("attest payment {} {REQUEST} {KEY} --finality 0", pay(&net, "user1"));
    let both = |client: Value| {
        let (payment, provider) = (net.json(&payment), passport("owner", "25", "user2"));
        json!({ "both_passports": {
            "payment": payment, "client_passport": client, "provider_passport": provider,
        } })
    };
    let refused = request_data_cap(&net, &both(passport("client", "20.99", "user1")));
    assert!(refused.err.contains("PassportScoreTooLow"), "{}", refused.err);

    let client = passport("client", "33.5", "user1");
    assert_eq!(client["message"]["score"], 33);
    assert_eq!(client["message"]["stamps"].as_array().unwrap().len(), 2);
    assert_granted(&net, &both(client));
}

#[test]
fn stamps_vouch_for_one_account_until_its_wait_is_over() {
    let net = under_an_sla();
    let scorer = Scorer::beside(&net);
    let first = ("first", scorer.enrol(&net, "first", "30", "one person"));
    let second = ("second", scorer.enrol(&net, "second", "30", "one person"));
    for _ in 0..2 {
        net.ok(&proved(&net, first, "user1"));
    }
    // The passport lasts a day, and the allocator then waits seven.
    net.ok("devnet skip 8d");
    for holder in [first, second] {
        net.fails(&proved(&net, holder, "user3"), "vouch for another account");
    }
    net.ok("devnet skip 1");
    net.ok(&proved(&net, second, "user3"));
    net.fails(&proved(&net, first, "user1"), "vouch for another account");
}

#[test]
fn no_passport_is_signed_without_a_proof_and_a_sound_answer() {
    let net = under_an_sla();
    let scorer = Scorer::beside(&net);
    let address = scorer.enrol(&net, "client", "30", "client");
    let line = proved(&net, ("client", address), "user1");
    net.fails(&line.replace("proof=@proof.json", ""), "has no proof");
    net.fails(&line.replace("user1", "user3"), "for something else");
    net.fails(&line.replace(&address.to_string(), "user1"), "not an Ethereum address");
    net.fails(&line.replace("--data kept", ""), "need a data folder");
    net.fails(&line.replace("--config attest.yaml", ""), "names no scorer");

    let (score, stamps) =
        (format!("/v2/stamps/7/score/{address}"), format!("/v2/stamps/{address}"));
    for (path, key, value, cause) in [
        (&score, "error", json!("Unable to score"), "Unable to score"),
        (&score, "address", json!(format!("0x{}", "1".repeat(40))), "another address"),
        (&score, "score", json!("NaN"), "is not a score"),
        (&score, "stamps", json!({}), "no stamp behind the score"),
        (&stamps, "items", json!([]), "does not list its credential"),
        (&stamps, "next", json!("more"), "more stamps than one page"),
    ] {
        scorer.enrol(&net, "client", "30", "client");
        scorer.0.lock().unwrap().get_mut(path).unwrap()[key] = value;
        net.fails(&line, cause);
    }
    net.write("scorer.key", "wrong");
    net.fails(&line, "HTTP 401");
}
