//! `surety doctor`.

use serde_json::{Value, json};
use surety_api::storage::registry::Settings;
use surety_api::wire;
use surety_rpc::types::Base64;

use crate::harness::Net;
use crate::relay::{Fate, Relay};

/// The one finding on a subject that is not fine, which must have this level and say these things.
#[track_caller]
fn assert_finds(net: &Net, line: &str, (subject, level): (&str, &str), words: [&str; 2]) {
    let ran = net.run(&format!("{line} --json"));
    let report: Value = serde_json::from_str(&ran.out).expect(&ran.err);
    let mut findings = report["findings"].as_array().unwrap().iter();
    let found = findings.find(|found| found["subject"] == subject && found["level"] != "ok");
    let found = found.unwrap_or_else(|| panic!("nothing is wrong with {subject}: {report:#}"));
    assert_eq!(found["level"], level, "{found}");
    for (part, words) in ["detail", "advice"].into_iter().zip(words) {
        assert!(found[part].as_str().unwrap().contains(words), "{words} is not in {found}");
    }
    assert_eq!(ran.code, Some(i32::from(report["passed"] == false)));
    assert!(level != "problem" || ran.code == Some(1));
}

fn answering(net: &Net, target: &'static str, answer: fn() -> Fate) -> Relay {
    Relay::to(net, move |method| if method == target { answer() } else { Fate::Pass })
}

#[test]
fn a_sound_devnet_fits_on_a_screen() {
    let net = Net::inside(json!({ "storage": { "blanks": 2 } }));
    let report = net.ok("doctor");
    assert!(report.lines().all(|line| line.starts_with("ok ")), "{report}");
    assert_eq!(report.lines().count(), 8, "{report}");
    assert!(!report.contains(&net.token()));
}

#[test]
fn it_says_what_a_node_lacks() {
    let net = Net::oracle();
    let dead = Relay::to(&net, |_| Fate::LoseRequest);
    assert_finds(
        &net,
        &dead.via("doctor"),
        ("node", "problem"),
        ["no answer", "FULLNODE_API_INFO"],
    );
    let old = answering(&net, "StateNetworkVersion", || Fate::Answer("result", json!(27)));
    assert_finds(&net, &old.via("doctor"), ("version", "warning"), ["27", "ProveTermination"]);
    let deaf = answering(&net, "GetActorEventsRaw", || Fate::refuse("method not supported"));
    assert_finds(&net, &deaf.via("doctor"), ("events", "warning"), ["none", "EnableIndexer"]);
    let shy = answering(&net, "EthChainId", || Fate::refuse("module disabled"));
    assert_finds(
        &net,
        &shy.via("doctor"),
        ("chain id", "warning"),
        ["does not tell", "EnableEthRPC"],
    );

    let reader = answering(&net, "AuthVerify", || Fate::Answer("result", json!(["read"])));
    let line = format!("doctor --node secret:{}", reader.api_info);
    assert_finds(&net, &line, ("token", "warning"), ["only the read", "--perm sign"]);
    let line = format!("doctor --node wrong:http://{}", net.socket());
    assert_finds(&net, &line, ("token", "problem"), ["not the devnet's token", "use a token"]);
    let gateway = answering(&net, "WalletList", || Fate::Unknown);
    assert!(net.ok(&gateway.via("doctor")).contains("this is a gateway"));

    let lotus = answering(&net, "Version", || {
        Fate::Alter(Box::new(|response| response["result"]["Agent"] = "lotus".into()))
    });
    assert_finds(&net, &lotus.via("doctor"), ("upgrades", "warning"), ["halt", "install --carry"]);
}

#[test]
fn it_says_where_a_deployment_does_not_fit() {
    let net = Net::inside(json!({ "markets": ["storage"], "storage": { "blanks": 2 } }));
    let with = |place: &str, value: Value| {
        let mut file = net.json("devnet status");
        *file.pointer_mut(place).unwrap() = value;
        net.write(
            "other.json",
            json!({ "chain_id": file["chain_id"], "actors": file["actors"] }).to_string(),
        );
        "doctor --deployment other.json"
    };
    let right_file = "`surety install` wrote";
    assert_finds(
        &net,
        with("/chain_id", json!(314)),
        ("chain id", "problem"),
        ["314,", "another node"],
    );
    let line = with("/actors/oracle", json!("f09999"));
    assert_finds(&net, line, ("code", "problem"), ["not on this chain", right_file]);
    let line = with("/actors/oracle", json!(net.address("client").to_string()));
    assert_finds(&net, line, ("code", "problem"), ["which is client", right_file]);
    let line = with("/actors/beneficiary/1", json!("f099"));
    assert_finds(&net, line, ("code", "problem"), ["f099, which is no Surety actor", right_file]);

    let registry = net.address("registry").to_string();
    let rewired = Relay::reading(&net, move |method, params| match method {
        "StateCall" if params[0]["To"] == registry => Fate::Alter(Box::new(|response| {
            let settings = wire::encode(&Settings { oracle: 999, max_age: 1 });
            response["result"]["MsgRct"]["Return"] = json!(Base64(settings));
        })),
        _ => Fate::Pass,
    });
    let words = ["registry uses f0999 as its oracle", "if its admin chose f0999"];
    assert_finds(&net, &rewired.via("doctor"), ("wiring", "problem"), words);

    net.ok("send oracle renounce-role Oracle");
    let words = ["nobody holds Oracle in oracle", "surety send oracle grant-role Oracle"];
    assert_finds(&net, "doctor", ("roles", "warning"), words);
    net.ok("send allocator grant-role Attestator factory");
    net.ok("send allocator renounce-role Attestator");
    assert_finds(
        &net,
        "doctor",
        ("roles", "warning"),
        ["nobody with a key holds Attestator", "grant"],
    );
}
