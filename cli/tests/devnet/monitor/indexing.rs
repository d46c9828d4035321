//! Indexing, against a stand-in for an IPNI indexer.

use serde::Serialize;
use serde_json::{Value, json};
use surety_api::{Cid, wire};
use surety_test_vm::piece;

use super::servers::{Nginx, Server};
use super::{Prepared, WINDOW, findings, shares, write_targets};
use crate::harness::Shell;
use crate::piece::noise;

/// An indexer that lists one provider for these payloads.
fn indexer(shell: &Shell, provider: Value, payloads: &[Cid]) {
    let paths = Vec::from_iter(payloads.iter().map(|cid| format!("/cid/{cid}")));
    let answer = json!({ "MultihashResults": [{ "ProviderResults": [{ "Provider": provider }] }] });
    let server = Server::start(move |asked| match paths.contains(&asked.path) {
        true => asked.answer("200 OK", answer.to_string().as_bytes()),
        false => asked.answer("404 Not Found", b""),
    });
    shell.write("config.yaml", format!("indexer: {}", server.url));
}

#[test]
fn indexing_is_the_share_of_payloads_that_are_listed_for_the_provider() {
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let (stored, payloads) = (Prepared::random(&shell, 500), [1, 2, 3, 4].map(piece));
    nginx.store(&stored.cid, &stored.data);
    let entries = [("f01000", "12D3Own"), ("f01001", "12D3Other")].map(|(provider, peer)| {
        let (pieces, payloads) = (json!({ "cid": stored.cid, "size": 512 }), payloads.map(String::from));
        json!({ "provider": provider, "url": nginx.url, "peer": peer, "pieces": [pieces], "payloads": payloads })
    });
    shell.write("targets.yaml", json!({ "allow_private": true, "providers": entries }).to_string());
    let indexing = || {
        let found = findings(&shell, "--config config.yaml");
        assert_eq!(shares(&found[0]), json!([100, 100]));
        json!([found[0]["indicators"]["indexing"], found[1]["indicators"]["indexing"]])
    };

    indexer(&shell, json!({ "ID": "12D3Own" }), &payloads[..3]);
    assert_eq!(indexing(), json!([75, 0]));
    let broken = Server::start(|asked| asked.answer("500 Broken", b""));
    shell.write("config.yaml", format!("indexer: {}", broken.url));
    assert_eq!(indexing(), json!([null, null]));
}

#[test]
fn without_a_list_the_payloads_are_the_roots_of_the_pieces_car() {
    #[derive(Serialize)]
    struct Header {
        roots: [Cid; 2],
        version: u8,
    }
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let header = wire::encode(&Header { roots: [1, 2].map(piece), version: 1 });
    let car =
        Prepared::of(&shell, [vec![header.len() as u8], header, noise(1, 3 * WINDOW)].concat());
    nginx.store(&car.cid, &car.data);
    let address = format!("/ip4/127.0.0.1/tcp/{}/http", nginx.address.port());
    indexer(&shell, json!({ "ID": "12D3Curio", "Addrs": [address] }), &[piece(2)]);
    for listed in [car.listed(), car.without_layer()] {
        write_targets(&shell, "probes: 2", &[&nginx.url], &listed);
        let finding = &findings(&shell, "--config config.yaml")[0];
        assert_eq!(finding["indicators"]["indexing"], 50, "{finding}");
        assert_eq!(finding["probes"].as_array().unwrap().len(), 2);
    }
}
