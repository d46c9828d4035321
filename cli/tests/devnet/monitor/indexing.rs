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

/// A CAR with these roots, whose last block has this many bytes and the others one.
fn car(shell: &Shell, roots: &[Cid], blocks: &[Cid], length: usize) -> Prepared {
    #[derive(Serialize)]
    struct Header {
        roots: Vec<Cid>,
        version: u8,
    }
    let mut sections = vec![wire::encode(&Header { roots: roots.into(), version: 1 })];
    sections.extend(blocks.iter().map(|cid| [cid.to_bytes(), vec![1]].concat()));
    sections.last_mut().unwrap().extend(noise(1, length - 1));
    let mut data = Vec::new();
    for section in sections {
        let mut length = section.len();
        while length >= 0x80 {
            data.push(length as u8 | 0x80);
            length >>= 7;
        }
        data.push(length as u8);
        data.extend(section);
    }
    Prepared::of(shell, data)
}

#[test]
fn a_car_has_the_say_of_its_bytes_and_only_about_its_own_blocks() {
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let false_roots = Vec::from_iter((100..148).map(piece));
    let cars = [
        car(&shell, &false_roots, &[piece(1)], 5_000),
        car(&shell, &[piece(2)], &[piece(2)], 10_000),
        car(&shell, &false_roots, &false_roots[..9], 5_000),
    ];
    cars.iter().for_each(|car| nginx.store(&car.cid, &car.data));
    let address = format!("/ip4/127.0.0.1/tcp/{}/http", nginx.address.port());
    indexer(&shell, json!({ "Addrs": [address] }), &[1, 2].map(piece));
    for (count, indexing) in [(2, 100), (3, 75)] {
        let listed = Vec::from_iter(cars[..count].iter().map(Prepared::listed));
        write_targets(&shell, "", &[&nginx.url], &listed.join(", "));
        let finding = &findings(&shell, "--config config.yaml")[0];
        assert_eq!(finding["indicators"]["indexing"], indexing, "{finding}");
    }
}

#[test]
fn without_a_list_the_payloads_are_the_roots_of_the_pieces_car() {
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let roots = [1, 2].map(piece);
    let car = car(&shell, &roots, &roots, 3 * WINDOW);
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
