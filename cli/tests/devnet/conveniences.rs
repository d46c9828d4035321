//! `pay`, `balance` and `--height`, and the devnet's snapshots, log and CORS.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use serde_json::{Value, json};
use surety_devnet::Origin;
use surety_machine::{Key, KeyKind};
use surety_rpc::types::{ActorEventFilter, Link, MessageSendSpec, Quantity};
use surety_rpc::{Call, api};

use crate::harness::{Net, Running, SEND, Shell, measured};

const ORACLE_ONLY: &str = "markets: [oracle]";
const NOBODY: &str = "0x00000000000000000000000000000000000000aa";

fn latency(net: &Net, options: &str) -> Value {
    net.json(&format!("call oracle get-sli f01234 {options}"))["indicators"]["latency"].clone()
}

fn report(net: &Net, latency: u32) -> Value {
    net.json(&format!("{} --json", SEND.replace("=7", &format!("={latency}"))))
}

#[test]
fn a_payment_arrives_from_and_at_each_kind_of_address() {
    let net = Net::oracle();
    net.ok("devnet account wallet --kind f410");
    net.ok("devnet miner acme");
    let stranger = Key::for_testing(KeyKind::Bls, "stranger").address().to_string();
    assert_eq!(net.ok(&format!("balance {stranger}")), "0 FIL");
    net.fails(&format!("pay {stranger} 1FIL --from wallet"), "can create only f410 accounts");
    for to in [stranger.as_str(), NOBODY] {
        net.ok(&format!("pay {to} 1.5FIL"));
        let id = net.json(&format!("balance {to} --json"))["id"].as_str().unwrap().to_string();
        net.ok(&format!("pay {id} '20 attoFIL' --key chain/keys/wallet.eth"));
        assert_eq!(net.ok(&format!("balance {to}")), "1.50000000000000002 FIL");
    }
    let (before, paid) = (net.ok("balance acme"), net.json("pay acme 2FIL --json"));
    assert_ne!(net.ok("balance acme"), before);
    assert_eq!(
        net.ok(&format!("balance acme --height {}", paid["height"].as_i64().unwrap() - 1)),
        before
    );

    let told = net.json(&format!("balance {NOBODY} --json"));
    assert_eq!(
        (&told["ethereum"], &told["attofil"]),
        (&json!(NOBODY), &json!("1500000000000000020"))
    );
    assert_eq!(net.ok(&format!("balance {}", told["id"].as_str().unwrap())), told["balance"]);
    assert_eq!(net.ok("balance"), net.ok("balance admin"));
}

#[test]
fn a_payment_that_would_be_lost_is_not_sent() {
    let net = Net::oracle();
    net.ok("devnet account wallet --kind f410");
    net.ok("devnet miner acme");
    for (line, cause) in [
        ("pay user1 5", "it needs a unit"),
        ("pay usr1 5FIL", "did you mean `user1`?"),
        ("pay f09999 5FIL", "f09999 is not on this chain"),
        ("pay oracle 5FIL", "books no plain payment"),
        ("pay verifreg 5FIL", "books no plain payment"),
        ("pay acme 5FIL --from wallet", "no plain payment from an f410 sender"),
        // The node would choose the payee, by the ID that it gives for the address.
        ("pay user1 5FIL --key chain/keys/wallet.eth", "give its f0 address"),
        ("pay user1 2000000FIL", "too little FIL"),
        ("balance f09999", "f09999 is not on this chain"),
    ] {
        net.fails(line, cause);
    }
    assert_eq!((net.nonce("wallet"), net.ok("balance user1")), (0, "1000000 FIL".into()));
    net.ok("pay oracle 5FIL --force");
    assert_eq!(net.ok("balance oracle"), "5 FIL");
}

#[test]
fn a_call_at_a_height_sees_the_receipts_up_to_it() {
    let net = Net::oracle();
    let [first, second] = [340, 120].map(|latency| report(&net, latency)["height"].clone());
    net.ok("devnet skip 10");
    assert_eq!(latency(&net, "--height 0"), Value::Null);
    assert_eq!(latency(&net, &format!("--height {first}")), 340);
    assert_eq!(latency(&net, &format!("--height {second}")), 120);
    assert_eq!(latency(&net, "--height now-11"), 340);
    let skipped = net.run("call oracle get-sli f01234 --height 5");
    assert!(skipped.err.contains("height 5 has no block, so this is height 2"), "{}", skipped.err);
    for (height, cause) in
        [("13", "from 0 to 12"), ("now-1d", "from 0 to 12"), ("soon", "--height")]
    {
        net.fails(&format!("call oracle get-sli f01234 --height {height}"), cause);
    }
}

#[test]
fn a_revert_undoes_all_since_its_snapshot_even_across_restarts() {
    let mut net = Net::process(ORACLE_ONLY, "");
    let kept = report(&net, 340)["message"].as_str().unwrap().to_owned();
    let (status, balance) = (net.json("devnet status"), net.ok("balance admin"));
    assert_eq!(net.ok("devnet snapshot"), "1");
    let undone = report(&net, 120)["message"].as_str().unwrap().to_owned();
    let added = net.ok("devnet account later --kind f410");
    net.ok("devnet skip 30d");
    assert_eq!(net.ok("devnet snapshot"), "2");
    let tokenless = format!("--node http://{}", net.socket());
    net.fails(&format!("devnet revert 1 {tokenless}"), "needs the devnet's token");

    net.kill();
    net.start("");
    assert_eq!(net.ok("devnet revert 1"), "1");
    for _ in 0..2 {
        assert_eq!(
            (net.json("devnet status"), net.ok("balance admin")),
            (status.clone(), balance.clone())
        );
        assert_eq!(latency(&net, ""), 340);
        assert_eq!(net.json_lines("events oracle sli-set --since 0 --json").len(), 1);
        assert_eq!(net.json(&format!("decode message {undone}"))["status"], "pending");
        let lookup = net.client().search(Link(kept.parse().unwrap())).unwrap().unwrap();
        assert_eq!(lookup.tip_set, net.client().head().unwrap().cids);
        for spent in [1, 2, 9] {
            net.fails(&format!("devnet revert {spent}"), &format!("there is no snapshot {spent}"));
        }
        net.kill();
        net.start("");
    }

    // The name is free again, and the same message can run again.
    assert!(!net.path("chain/keys/later.eth").exists());
    assert_eq!(report(&net, 120)["message"], undone);
    assert_ne!(net.ok("devnet account later"), added);
    assert_eq!(net.key("later").kind(), KeyKind::Secp256k1);
    assert_eq!(net.ok("devnet snapshot"), "3");
    assert_eq!(net.json("check --json")["passed"], true);
}

#[test]
fn a_follower_sees_a_revert_as_a_fork_and_a_uuid_is_free_again() {
    let net = Net::oracle();
    let client = net.client();
    let push = |latency| {
        let message = Call::of(net.id("oracle"), &measured(1234, latency));
        let msg_uuid = Some("11111111-1111-1111-1111-111111111111".into());
        let spec = MessageSendSpec { msg_uuid, ..MessageSendSpec::default() };
        let params = (message.message(net.address("admin")), Some(spec));
        client.request(api::MPOOL_PUSH_MESSAGE, params).unwrap().cid()
    };
    net.ok("devnet skip 1");
    let mut follower =
        client.follow_events(ActorEventFilter::default(), 0, &mut |_| Ok(())).unwrap();
    let mut poll = || -> Vec<_> {
        follower.poll().unwrap().iter().map(|event| (event.msg_cid, event.reverted)).collect()
    };
    let snapshot = client.request(api::EVM_SNAPSHOT, []).unwrap();
    let first = push(1);
    assert_eq!(poll(), [(first, false)]);
    let revert = |id: Quantity| client.request(api::EVM_REVERT, (id,)).unwrap();
    assert_eq!([revert(snapshot), revert(snapshot)], [true, false]);
    let second = push(2);
    assert_eq!(poll(), [(first, true), (second, false)]);
    assert_eq!(latency(&net, ""), 2);
}

#[test]
fn the_log_decodes_each_message_and_an_unread_one_holds_nothing_up() {
    let mut shell = Shell::new();
    shell.write("config.yaml", ORACLE_ONLY);
    let mut devnet = shell.surety("devnet --listen 127.0.0.1:0 --data chain --config config.yaml");
    let mut devnet = Running(devnet.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(devnet.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line.starts_with("Listening on")).unwrap();
    let info = shlex::split(&shell.ok("devnet env chain")).unwrap().remove(1);
    let (name, info) = info.split_once('=').unwrap();
    shell.variables.push((name.into(), info.into()));

    shell.ok("devnet account wallet --kind f410");
    shell.ok(SEND);
    shell.fails(&format!("{SEND} --from wallet --gas-limit 50000000"), "MissingRole");
    shell.ok("pay user1 2FIL");
    shell.ok("devnet skip 1d");
    for start in [
        "height 2: admin -> oracle SetSli",
        "  message bafy",
        "  params  reports",
        "  event   oracle sli-set",
        "height 3: wallet -> oracle SetSli",
        "  message bafy",
        "  hash    0x",
        "  params  reports",
        "  error   MissingRole: wallet does not have the Oracle role",
        "height 4: admin -> user1 Send with 2 FIL",
        "  message bafy",
        "height 2884: skipped 1 day",
    ] {
        let line = lines.next().unwrap();
        assert!(line.starts_with(start), "{line} should start with {start}");
    }

    // These entries come to more than a pipe holds.
    let reports =
        (0..20).map(|id| json!({ "provider": format!("f0{id}"), "indicators": { "latency": 1 } }));
    shell.write("many.json", json!({ "reports": reports.collect::<Value>() }).to_string());
    let client = surety_rpc::Client::new(info, crate::harness::TIMEOUT).unwrap();
    let sent = shell.json("send oracle set-sli @many.json --json");
    let cid = Link(sent["message"].as_str().unwrap().parse().unwrap());
    let mut message = client.request(api::CHAIN_GET_MESSAGE, (cid,)).unwrap();
    (message.0.sequence, message.0.gas_limit) = (0, 0);
    for _ in 0..60 {
        client.request(api::MPOOL_PUSH_MESSAGE, (message.clone(), None)).unwrap();
    }
}

/// The head of the answer to a request from a page, in lower case.
fn answer_to(net: &Net, verb: &str, origin: &str) -> String {
    let body = r#"{"jsonrpc":"2.0","id":1,"method":"eth_chainId"}"#;
    let mut stream = TcpStream::connect(net.socket()).unwrap();
    let request = format!(
        "{verb} /rpc/v1 HTTP/1.0\r\nOrigin: {origin}\r\nAccess-Control-Request-Method: POST\r\n\
         Content-Length: {}\r\n\r\n{body}",
        body.len()
    );
    stream.write_all(request.as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer.to_lowercase()
}

#[test]
fn only_the_pages_of_named_origins_may_read_answers() {
    const APP: &str = "http://localhost:5173";
    let allowed = |net: &Net, verb, origin| {
        let answer = answer_to(net, verb, origin);
        let mut lines = answer.lines();
        lines.find_map(|line| line.strip_prefix("access-control-allow-origin: ").map(String::from))
    };
    let mut net = Net::process(ORACLE_ONLY, "--allow-origin HTTP://localhost:5173/");
    for verb in ["OPTIONS", "POST"] {
        assert_eq!(allowed(&net, verb, APP).as_deref(), Some(APP));
        assert_eq!(allowed(&net, verb, "http://localhost:5174"), None);
    }
    assert!(answer_to(&net, "OPTIONS", APP).contains("allow-headers: authorization,content-type"));
    assert!(answer_to(&net, "POST", APP).contains(r#""result":"0x1df5e76""#));
    for (options, wanted) in [("", None), ("--allow-origin '*'", Some("*"))] {
        net.kill();
        net.start(options);
        assert_eq!(allowed(&net, "OPTIONS", APP).as_deref(), wanted);
        assert_eq!(allowed(&net, "POST", APP).as_deref(), wanted);
    }

    let parse = |text: &str| text.parse::<Origin>().ok();
    assert_eq!(parse("https://app.example:443").unwrap(), parse("https://app.example").unwrap());
    for text in
        ["", "null", "localhost:5173", "http://a.example/app", "http://*.example", "http://u@a"]
    {
        assert_eq!(parse(text), None, "{text}");
    }
}
