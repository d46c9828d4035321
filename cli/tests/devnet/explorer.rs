//! `surety explore`.

mod browser;
mod cost;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde_json::json;
use surety_api::{Method, evm};
use surety_bundle::catalog;
use surety_explorer::{Explorer, Settings, Source};
use surety_rpc::types::Link;
use surety_rpc::{AddressBook, Call, Client, Overrides, api};

use crate::harness::{Net, Running, SEND, TIMEOUT, measured};
use crate::relay::{Fate, Relay};

/// An explorer in this process, with pages of this many rows.
fn explorer(api_info: &str, book: Option<AddressBook>, rows: u32) -> Explorer {
    let source = Source::new(Client::new(api_info, TIMEOUT).unwrap(), book, catalog::interfaces());
    let settings = Settings { rows, ..Settings::default() };
    surety_explorer::serve(TcpListener::bind("127.0.0.1:0").unwrap(), source, settings).unwrap()
}

/// The command, and the link that it prints.
fn command(net: &Net, options: &str) -> (Running, String) {
    let mut command = net.surety(&format!("explore --listen 127.0.0.1:0 {options}"));
    let (mut process, mut line) =
        (Running(command.stdout(Stdio::piped()).spawn().unwrap()), String::new());
    BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    (process, line.trim().strip_prefix("The explorer is at ").expect(&line).into())
}

/// A response's status, and all of it.
fn request(url: &str, line: &str, host: &str) -> (u16, String) {
    let mut stream =
        TcpStream::connect(url.trim_start_matches("http://").trim_end_matches('/')).unwrap();
    write!(stream, "{line} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    (response[9..12].parse().unwrap(), response)
}

fn get(url: &str, path: &str) -> (u16, String) {
    request(url, &format!("GET {path}"), "localhost")
}

#[track_caller]
fn assert_page((status, page): (u16, String), expected: u16, words: &str) {
    assert!(status == expected && page.contains(words), "{expected} {words}\n{page}");
}

/// What follows each mark in a page, up to the next quote.
fn values_after(page: &str, mark: &str) -> Vec<String> {
    let value = |rest: &str| rest.split('"').next().unwrap().replace("&amp;", "&");
    page.split(mark).skip(1).map(value).collect()
}

#[test]
fn it_only_reads_and_answers_only_to_its_own_names() {
    let net = Net::oracle();
    let (_process, url) = command(&net, "--allow-host Surety.example");
    for host in ["localhost:8420", "127.0.0.1", "[::1]:1", "surety.example"] {
        assert_page(request(&url, "GET /", host), 200, "default-src 'none'");
    }
    for host in ["rebound.example", "localhost.rebound.example", "127.0.0.1.rebound.example", ""] {
        assert_page(request(&url, "GET /", host), 403, "--allow-host");
    }
    for method in ["POST", "PUT", "DELETE", "OPTIONS"] {
        assert_page(request(&url, &format!("{method} /"), "localhost"), 405, "allow: GET, HEAD");
    }
    assert_page(request(&url, "HEAD /style.css", "localhost"), 200, "text/css");
    let taken = url.trim_start_matches("http://").trim_end_matches('/');
    net.fails(&format!("explore --listen {taken}"), "cannot listen on");
}

#[test]
fn the_devnet_links_to_its_own_explorer_which_finds_a_transaction_by_its_hash() {
    let mut net = Net::unstarted();
    net.write("config.yaml", "markets: [oracle]");
    let banner = net.start("--config config.yaml");
    let url = banner.lines().find_map(|line| line.strip_prefix("The explorer is at ")).unwrap();
    assert!(url.starts_with("http://127.0.0.1:"), "{url}");

    net.ok("devnet account wallet --kind f410");
    assert_page(get(url, "/search?q=wallet"), 303, "location: /address/f410");
    let cid = net.json("pay user1 1FIL --from wallet --json")["message"].clone();
    let cid = cid.as_str().unwrap().parse().unwrap();
    let hash = net.client().request(api::ETH_GET_TRANSACTION_HASH_BY_CID, (Link(cid),));
    let found = get(url, &format!("/search?q={}", hash.unwrap().unwrap()));
    assert_page(found, 303, &format!("location: /message/{cid}"));
}

#[test]
fn what_is_not_there_is_explained() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    let site = explorer(&net.api_info, None, 25);
    let cid = Link::to_block(b"").0;
    for (path, status, words) in [
        ("/deal/9".to_string(), 404, "There is no deal 9 on this chain."),
        ("/address/f09999".into(), 404, "f09999 is not on this chain."),
        ("/spaces".into(), 404, "This network has no space actor."),
        (format!("/message/{cid}"), 404, "There is no message bafy"),
        ("/miner/f01234".into(), 404, "value=\"f01234\""),
        ("/deal/%ff%00/..".into(), 404, "There is no page"),
        ("/search?q=".into(), 404, "Give an address"),
        ("/search?q=%22%3E%3Cb%3E%1b".into(), 404, "`&quot;&gt;&lt;b&gt;\\u{1b}`"),
        (format!("/search?q={}", "x".repeat(300)), 404, "at most 256 bytes"),
        (format!("/chain/{}", "x".repeat(3000)), 404, "far too long"),
        ("/deals?deals=00".into(), 410, "Start from the first page"),
        ("/events?events=ff".into(), 410, "Start from the first page"),
        ("/deals?utm_source=mail".into(), 200, "There is nothing here yet."),
        ("/search?q=+Admin+".into(), 303, "location: /address/f1"),
    ] {
        assert_page(get(&site.url(), &path), status, words);
    }
}

#[test]
fn a_node_that_is_down_gets_a_page_and_its_token_is_in_none() {
    let net = Net::oracle();
    let (is_down, token) = (Arc::new(AtomicBool::new(true)), net.token());
    let (down, echo) = (is_down.clone(), format!("no such token: {token}"));
    let node = Relay::to(&net, move |method| match method {
        _ if down.load(Relaxed) => Fate::LoseRequest,
        "StateCall" | "GetActorEventsRaw" | "ChainGetMessage" => Fate::refuse(&echo),
        _ => Fate::Pass,
    });
    net.ok(SEND);
    let (_process, url) =
        command(&net, &format!("--node {token}:{0}/{token},{0}/spare", node.api_info));
    let check = |path: &str, status, words: &str| {
        let response = get(&url, path);
        let leaks = [token.as_str(), node.api_info.trim_start_matches("http://")];
        assert!(!leaks.iter().any(|secret| response.1.contains(secret)), "{}", response.1);
        assert_page(response, status, words);
    };
    check("/", 503, "The node is down");
    is_down.store(false, Relaxed);
    check("/events", 200, "The node serves no events");
    check(
        &format!("/address/{}", net.address("admin")),
        502,
        "would not answer Filecoin.StateCall",
    );
    let line = format!("call oracle get-quorum --node {token}:{}", node.api_info);
    net.fails(&line, "no such token: [the token]");
    // The client would now wait for the node to come back, and the page must not.
    is_down.store(true, Relaxed);
    check("/search?q=admin", 503, "The node is down");
    check("/style.css", 200, "body");
}

#[test]
fn a_deployment_of_another_chain_is_named() {
    let net = Net::oracle();
    let mut book = AddressBook::open(&net.path("chain/deployment.json")).unwrap();
    book.deployment.chain_id = Some(5);
    let site = explorer(&net.api_info, Some(book), 25);
    assert_page(get(&site.url(), "/"), 502, "The deployment file is for chain 5");
}

#[test]
fn pages_of_events_miss_none_and_repeat_none_whatever_range_the_node_allows() {
    let net = Net::oracle();
    let (admin, oracle) = (net.admin(), net.id("oracle"));
    for (providers, pause) in [(1001..1008, "1"), (1008..1009, "9d"), (1009..1014, "2h")] {
        let mut batch = measured(0, 1);
        batch.reports = providers.flat_map(|provider| measured(provider, 1).reports).collect();
        admin.send(oracle, &batch).unwrap();
        net.ok(&format!("devnet skip {pause}"));
    }
    let lotus = Relay::reading(&net, |_, params| {
        let height = |key| params[0][key].as_i64().unwrap_or_default();
        match height("toHeight") - height("fromHeight") > 2880 {
            true => {
                Fate::refuse("invalid epoch range: range between to and from blocks is too large")
            }
            false => Fate::Pass,
        }
    });
    for (api_info, is_bounded) in [(&net.api_info, false), (&lotus.api_info, true)] {
        let site = explorer(api_info, None, 3);
        let (mut next, mut seen, mut has_note) = (Some("/events".to_string()), Vec::new(), false);
        while let Some(path) = next {
            let (_, page) = get(&site.url(), path.split('#').next().unwrap());
            let providers = page.split("Provider</span> <bdi>f0").skip(1);
            seen.extend(providers.map(|rest| rest[..4].parse::<u64>().unwrap()));
            has_note |= page.contains("Only heights");
            next = values_after(&page, "rel=\"next\" href=\"").pop();
        }
        assert_eq!((seen, has_note), ((1001..1014).rev().collect(), is_bounded));
    }
}

#[test]
fn a_ranking_in_pages_has_everyone_once_and_says_that_each_page_ranks_itself() {
    let net = crate::status::story::told();
    let site = explorer(&net.api_info, None, 2);
    let (_, first) = get(&site.url(), "/providers");
    let next = values_after(&first, "rel=\"next\" href=\"").remove(0);
    let (_, second) = get(&site.url(), next.split('#').next().unwrap());
    assert!(second.contains("First page") && !second.contains("Next page"), "{second}");
    let mut listed = Vec::new();
    for page in [first, second] {
        assert!(page.contains("among the providers on this page only"), "{page}");
        listed.extend(values_after(&page, "href=\"/address/"));
    }
    listed.sort();
    assert_eq!(listed, ["acme", "bolt", "cedar"].map(|miner| net.address(miner).to_string()));
}

#[test]
fn a_plot_reaches_the_latest_reading_however_many_there_are() {
    let net = Net::oracle();
    let miner = net.ok("devnet miner acme");
    let (admin, oracle, id) = (net.admin(), net.id("oracle"), net.id("acme"));
    (1..=105).for_each(|latency| admin.send(oracle, &measured(id, latency)).unwrap());
    let site = explorer(&net.api_info, None, 25);
    assert_page(get(&site.url(), &format!("/address/{miner}")), 200, "<strong>105 ms</strong>");
}

#[test]
fn a_message_shows_the_method_inside_an_ethereum_call_and_its_error() {
    let net = Net::oracle();
    let site = explorer(&net.api_info, None, 25);
    let page_of = |params: evm::Call| {
        let (method, params) = (evm::INVOKE_EVM, params.message_params());
        let call = Call { to: net.address("oracle"), method, params, value: Default::default() };
        let overrides = Overrides { nonce: None, gas_limit: Some(100_000_000) };
        let reply = net.admin().send_call(&call, overrides, |_| {}).unwrap();
        get(&site.url(), &format!("/message/{}", reply.landed.unwrap().0.0))
    };
    let sent = page_of(evm::Call::of(&measured(1234, 77)));
    for words in
        [surety_api::oracle::SetSli::NAME, "Ethereum", "&quot;latency&quot;: 77", "sli-set"]
    {
        assert_page(sent.clone(), 200, words);
    }
    let refused = page_of(evm::Call::of(&surety_api::oracle::SetQuorum { quorum: 9 }));
    assert_page(refused, 200, "OutOfRange: quorum is 9");
}
