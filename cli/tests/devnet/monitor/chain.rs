//! Finding providers on the chain, and reporting them there.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use serde_json::{Value, json};
use surety_api::builtin::VERIFREG;
use surety_rpc::types::Base64;

use super::servers::{Asked, Nginx, Server};
use super::{DRY_RUN, Prepared, shares, verdicts, write_targets};
use crate::harness::Net;
use crate::relay::{Fate, Relay};

/// The binary multiaddr of a TCP port on loopback, with these protocols after it.
fn multiaddr(server: SocketAddr, protocols: &[u8]) -> Base64 {
    Base64([&[4, 127, 0, 0, 1, 6][..], &server.port().to_be_bytes(), protocols].concat())
}

/// What a node says of a miner that announces an HTTP server.
pub fn announcing(server: SocketAddr) -> Value {
    json!({ "PeerId": null, "Multiaddrs": [multiaddr(server, &[0xe0, 0x03])] })
}

/// The devnet with `StateMinerInfo`, which it lacks by itself.
pub fn node_with(net: &Net, miners: impl IntoIterator<Item = (&'static str, Value)>) -> Relay {
    let by_id = BTreeMap::from_iter(miners.into_iter().map(|(name, info)| (net.id(name), info)));
    Relay::reading(net, move |method, params| match method {
        "StateMinerInfo" => {
            let id: u64 = params[0].as_str().unwrap()[2..].parse().unwrap();
            Fate::Answer("result", by_id[&id].clone())
        }
        _ => Fate::Pass,
    })
}

/// Has a new miner take a piece in a deal at this price, and seal it in sector 1.
pub fn seal_in_a_deal(net: &Net, miner: &str, piece: &Prepared, price: &str) -> u64 {
    net.ok(&format!("devnet miner {miner}"));
    net.ok(&format!("send deals add-collateral {miner} --value 1FIL"));
    let terms = "collateral=1FIL capacity=1PiB 'targets={availability: 99%, retention: 100%}'";
    let post = format!("send deals post-offer provider={miner} price={price} {terms} --json");
    let offer = net.json(&post)["return"].take();
    net.write("pieces.csv", format!("{},{}", piece.cid, piece.size));
    let open = format!("deal open pieces.csv --offer {offer} --term 90d --from user1 --json");
    let deal = net.json(&open)["deal"].as_u64().unwrap();
    let seal = format!("devnet seal {miner} 1 now+100d @pieces.csv --deal {deal}");
    assert_eq!(net.json(&seal), json!([[true]]));
    deal
}

/// The evidence of a dry run with this config, by provider.
fn evidence(net: &Net, config: &str, node: &str) -> BTreeMap<String, Value> {
    net.write("config.yaml", config);
    net.ok(&format!("monitor --config config.yaml --dry-run --evidence found.jsonl --node {node}"));
    let lines = std::fs::read_to_string(net.path("found.jsonl")).unwrap();
    let findings = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    findings.map(|it| (it["provider"].as_str().unwrap().into(), it)).collect()
}

fn of<'a>(evidence: &'a BTreeMap<String, Value>, net: &Net, name: &str) -> &'a Value {
    &evidence[&format!("f0{}", net.id(name))]
}

#[test]
fn a_miner_is_found_by_what_it_announces() {
    let (net, nginx) = (Net::inside(json!({ "markets": ["deals"] })), Nginx::start());
    let piece = Prepared::random(&net, 5_000);
    nginx.store(&piece.cid, &piece.data);
    let libp2p = |protocols| json!({ "PeerId": "12D3Boost", "Multiaddrs": [multiaddr(nginx.address, protocols)] });
    let miners = [
        ("direct", announcing(nginx.address)),
        ("curio", libp2p(&[0xdd, 0x03])),
        ("boost", libp2p(&[])),
        ("silent", json!({ "PeerId": null, "Multiaddrs": null })),
    ];
    let names = miners.each_ref().map(|(name, _)| *name);
    let deals = names.map(|name| seal_in_a_deal(&net, name, &piece, "1FIL"));
    let node = node_with(&net, miners);
    let tallies = |config: &str, node: &str| {
        let evidence = evidence(&net, &format!("probes: 2\n{config}"), node);
        names.map(|name| verdicts(of(&evidence, &net, name)))
    };
    let [right, forbidden, no_address] =
        ["right", "forbidden", "no_address"].map(|it| json!({ it: 2 }));
    let unmeasured = json!({});

    let found = tallies("", &node.api_info);
    assert_eq!(found.each_ref(), [&forbidden, &forbidden, &unmeasured, &no_address]);
    let http = format!("/ip4/127.0.0.1/tcp/{}/http", nginx.address.port());
    let answer =
        json!({ "AddrInfo": {}, "ExtendedProviders": { "Providers": [{ "Addrs": [http] }] } });
    let indexer = Server::start(move |asked| {
        assert_eq!(asked.path, "/providers/12D3Boost");
        asked.answer("200 OK", answer.to_string().as_bytes())
    });
    let found = tallies(&format!("allow_private: true\nindexer: {}", indexer.url), &node.api_info);
    assert_eq!(found.each_ref(), [&right, &right, &right, &no_address]);

    let verbose = Server::start(|asked| asked.answer("200 OK", &vec![b' '; 3 << 20]));
    let found = tallies(&format!("allow_private: true\nindexer: {}", verbose.url), &node.api_info);
    assert_eq!(found.each_ref(), [&right, &right, &no_address, &no_address]);

    // The devnet itself knows no addresses, and the file gives one.
    net.write("urls.yaml", format!("providers: [{{provider: silent, url: '{}'}}]", nginx.url));
    let found = tallies("allow_private: true\ntargets: urls.yaml", &net.api_info);
    assert_eq!(found.each_ref(), [&unmeasured, &unmeasured, &unmeasured, &right]);

    net.ok("devnet terminate direct 1");
    net.ok(&format!("send deals prove-termination {} 1", deals[0]));
    assert_eq!(evidence(&net, "probes: 1", &node.api_info).len(), 3);
    net.ok("devnet skip 91d");
    assert_eq!(evidence(&net, "probes: 1", &node.api_info).len(), 0);
}

#[test]
fn a_small_piece_with_the_cid_of_a_large_one_does_not_stand_in_for_it() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    let mut piece = Prepared::random(&net, 5_000);
    let deal = seal_in_a_deal(&net, "acme", &piece, "1FIL");
    piece.size = 128;
    net.write("pieces.csv", format!("{},{}", piece.cid, piece.size));
    let terms = "price=1FIL collateral=1FIL capacity=1PiB 'targets={retention: 100%}'";
    let offer = &net.json(&format!("send deals post-offer provider=acme {terms} --json"))["return"];
    let open = format!("deal open pieces.csv --offer {offer} --term 90d --from user2 --json");
    let second = net.json(&open)["deal"].as_u64().unwrap();
    assert_ne!(deal, second);
    let seal = format!("devnet seal acme 2 now+100d @pieces.csv --deal {second}");
    assert_eq!(net.json(&seal), json!([[true]]));

    let node = node_with(&net, [("acme", json!({ "PeerId": null, "Multiaddrs": null }))]);
    let server = Server::with(&piece.data, Asked::serve);
    net.write("urls.yaml", format!("providers: [{{provider: acme, url: '{}'}}]", server.url));
    evidence(&net, "allow_private: true\ntargets: urls.yaml", &node.api_info);
    assert_eq!(server.take_requests(), [Some((0, 8_127)); 20]);
}

#[test]
fn an_slas_claims_and_sealed_pieces_are_found() {
    let config =
        json!({ "markets": ["storage"], "storage": { "blanks": 1, "attestators": ["admin"] } });
    let (net, nginx) = (Net::inside(config), Nginx::start());
    let [claimed, sealed, expected] = [600_000, 5_000, 6_000].map(|it| Prepared::random(&net, it));
    nginx.store(&claimed.cid, &claimed.data);
    net.ok("devnet miner acme");
    let escrow =
        net.json("send factory create miner=acme withdrawer=admin --json")["return"].take();
    net.ok(&format!("send acme change-beneficiary {escrow} 200000000000FIL now+1095d"));
    net.ok(&format!("send beneficiary accept-beneficiary --to {escrow}"));
    net.ok(
        "send registry register-sla client=user1 provider=acme targets.retention=100% --from user1",
    );

    let request = "'request={client: user1, provider: acme, registry: registry, bytes: 1GiB}'";
    let sign =
        format!("sign manual-attestation id=a {request} expiry=now+7d --key chain/keys/admin.key");
    net.write("signed.json", net.ok(&sign));
    let ask =
        "request-data-cap provider=acme registry=registry bytes=1GiB evidence.manual=@signed.json";
    net.ok(&format!("send allocator {ask} --from user1"));
    let terms = "provider: acme, size: 1MiB, term_max: 540d, expiration: now+30d";
    let data = format!("'operator_data={{allocations: [{{data: {}, {terms}}}]}}'", claimed.cid);
    let sent = net.json(&format!("send client transfer amount=1MiB {data} --from user1 --json"));
    net.ok(&format!(
        "devnet claim acme {}",
        sent["return"]["recipient_data"]["new_allocations"][0]
    ));
    net.ok("send client sync-claims acme");

    let [first, second] =
        [&sealed, &expected].map(|it| format!("data: {}, size: {}", it.cid, it.size));
    net.ok(&format!(
        "send client expect-pieces acme registry '[{{{first}}}, {{{second}}}]' --from user1"
    ));
    let payload = &net.json("call client list-expected-pieces acme")["items"][0]["payload"];
    net.ok(&format!("devnet seal acme 77 now+360d '[{{{first}, payload: {payload}}}]'"));

    let node = node_with(&net, [("acme", announcing(nginx.address))]);
    // With the registry deleted, or failing, the sealed piece is still measured.
    for exit_code in [5, 22, 20] {
        let info = announcing(nginx.address);
        let without_registry = Relay::reading(&net, move |method, params| match method {
            "StateMinerInfo" => Fate::Answer("result", info.clone()),
            "StateCall" if params[0]["To"].as_str().unwrap()[2..] == VERIFREG.to_string() => {
                Fate::Alter(Box::new(move |it| {
                    it["result"]["MsgRct"]["ExitCode"] = exit_code.into()
                }))
            }
            _ => Fate::Pass,
        });
        let evidence = evidence(&net, "allow_private: true", &without_registry.api_info);
        assert_eq!(verdicts(of(&evidence, &net, "acme")), json!({ "missing": 20 }));
    }

    let evidence = evidence(&net, "allow_private: true", &node.api_info);
    let finding = of(&evidence, &net, "acme");
    let asked =
        finding["probes"].as_array().unwrap().iter().map(|it| it["piece"].as_str().unwrap());
    assert_eq!(BTreeSet::from_iter(asked), [claimed.cid.as_str(), sealed.cid.as_str()].into());
    assert_eq!(shares(finding), json!([50, 50]));
}

#[test]
fn relay_endpoints_are_asked_the_configs_question() {
    let net = Net::inside(json!({ "markets": ["relay", "oracle"] }));
    let apis = "api_collections: [{api_interface: jsonrpc}]";
    net.ok(&format!("send pairing add-specs 'specs=[{{index: FVM, name: F, min_stake_provider: 1 FIL, {apis}}}]'"));
    let stake = |name: &str, answer: fn(&Value) -> Value| {
        let server = Server::start(move |asked| {
            let call: Value = serde_json::from_slice(&asked.body).unwrap();
            assert_eq!(
                json!([asked.path, call["method"], call["params"]]),
                json!(["/rpc", "net_id", [7]])
            );
            asked.answer("200 OK", answer(&call["id"]).to_string().as_bytes())
        });
        let endpoint = server.url.trim_start_matches("http://");
        net.ok(&format!("devnet account {name}"));
        net.ok(&format!(
            "send pairing stake-provider FVM endpoints={endpoint},EU --value 1FIL --from {name}"
        ));
    };
    stake("honest", |id| json!({ "id": id, "result": "0x13a" }));
    stake("astray", |id| json!({ "id": id, "result": "0x1" }));
    stake("canned", |_| json!({ "id": 0, "result": "0x13a" }));
    stake("failing", |id| json!({ "id": id, "error": { "code": -32000 } }));
    stake("resting", |_| json!(null));
    net.ok("send pairing freeze FVM --from resting");

    for (expect, astray) in [("expect: '0x13a'", 0), ("", 100)] {
        let question =
            format!("chain: FVM, method: net_id, params: '[7]', path: /rpc, tls: false, {expect}");
        let config = format!("allow_private: true\nprobes: 2\nrelay: [{{{question}}}]");
        let evidence = evidence(&net, &config, &net.api_info);
        let found =
            ["honest", "astray", "canned", "failing"].map(|it| shares(of(&evidence, &net, it)));
        assert_eq!((evidence.len(), found), (4, [100, astray, 0, 0].map(|it| json!([it, null]))));
    }
}

#[test]
fn fabric_nodes_are_asked_for_the_configs_path() {
    let net = Net::inside(json!({ "markets": ["fabric", "oracle"] }));
    let server = Server::start(|asked| match asked.path.as_str() {
        "/up/config?full" => asked.answer("200 OK", b"version 7"),
        _ => asked.answer("200 OK", b"parked domain"),
    });
    net.ok("send space create-space space=films governors=admin 'rules={admission: Open, provider_bond: 1FIL, tenant_bond: 1FIL, sla: {oracle: oracle}}'");
    for provider in ["north", "nowhere"] {
        net.ok(&format!(
            "send provider create-provider space=films provider={provider} --value 1FIL"
        ));
    }
    for node in ["up", "down", "pending"] {
        net.ok(&format!(
            "send provider create-node provider=north node={node} locator={}/{node}",
            server.url
        ));
    }
    for node in ["up", "down"] {
        net.ok(&format!("send provider confirm-node provider=north node={node}"));
    }

    net.write(
        "config.yaml",
        "allow_private: true\nfabric: {path: '/config?full', expect: version}",
    );
    let availability = || {
        net.ok("monitor --config config.yaml");
        ["north", "nowhere"].map(|it| {
            net.json(&format!("call oracle get-sli fabric:{it}"))["indicators"]["availability"]
                .clone()
        })
    };
    assert_eq!(availability(), [json!(50), json!(null)]);
    net.ok("devnet skip 1d");
    assert_eq!(availability(), [50, 0]);

    net.ok("send space create-space space=foreign governors=admin 'rules={admission: Open, provider_bond: 1FIL, tenant_bond: 1FIL}'");
    net.ok("send provider create-provider space=foreign provider=stranger --value 1FIL");
    net.ok("devnet skip 2d");
    let measured = ["", "films", "foreign", "films, foreign"].map(|spaces| {
        let config = format!("allow_private: true\nfabric: {{path: /, spaces: [{spaces}]}}");
        evidence(&net, &config, &net.api_info).len()
    });
    assert_eq!(measured, [2, 2, 1, 3]);
}

#[test]
fn stability_and_evidence_last_from_round_to_round() {
    let net = Net::oracle();
    let piece = Prepared::random(&net, 500);
    let server = Server::with(&piece.data, |asked, data| match asked.number {
        ..2 => asked.answer("503 Down", b""),
        _ => asked.serve(data),
    });
    write_targets(&net, "probes: 2", &[&server.url], &piece.listed());
    net.write("config.yaml", "{targets: targets.yaml, data: kept, recent_rounds: 3}");
    let stability = [(); 4].map(|()| {
        assert!(net.ok("monitor --config config.yaml").ends_with("Sent 1 report."));
        net.json("call oracle get-sli f01000")["indicators"]["stability"].as_f64().unwrap()
    });
    assert_eq!(stability, [0.0, 50.0, 66.66, 100.0]);

    let explain = "monitor --data kept --explain f01000";
    let rounds = net.json_lines(&format!("{explain} --rounds 9 --json"));
    assert_eq!((rounds.len(), verdicts(&rounds[3])), (4, json!({ "refused": 2 })));
    let told = net.ok(&format!("{explain} --rounds 4"));
    let refusal =
        format!("refused       {}/piece/{}, bytes=0-507, status 503", server.url, piece.cid);
    assert!(told.starts_with("f01000: availability 100%") && told.contains(&refusal), "{told}");
    net.fails("monitor --data kept --explain f0100", "no evidence about f0100");

    net.write("config.yaml", "{targets: targets.yaml, data: kept, keep_evidence: 1ms}");
    net.ok("monitor --config config.yaml");
    assert_eq!(net.json_lines(&format!("{explain} --rounds 9 --json")).len(), 1);
}

#[test]
fn oracle_push_reads_what_a_dry_run_prints() {
    let net = Net::oracle();
    let piece = Prepared::random(&net, 500);
    // Shares of at most 1% are the ones that could be taken for fractions.
    let rare = Server::with(&piece.data, |asked, data| match asked.number {
        0 => asked.serve(data),
        _ => asked.answer("404 Not Found", b""),
    });
    for probes in [100, 200] {
        write_targets(&net, &format!("probes: {probes}"), &[&rare.url], &piece.listed());
        rare.take_requests();
        let told = net.json(DRY_RUN);
        assert_eq!(
            told["reports"][0]["indicators"]["availability"].as_f64(),
            Some(100.0 / f64::from(probes))
        );
        net.write("reports.json", told.to_string());
        assert_eq!(net.json("oracle push reports.json --json")["reports"], told["reports"]);
    }
}
