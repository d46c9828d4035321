//! Nothing is lost or sent twice, whatever becomes of the keeper, its node or its message.

use std::sync::mpsc::{Receiver, channel};

use serde_json::{Value, json};
use surety_rpc::api;
use surety_services::frame::Store;

use super::{KEEPER, assert_idle, measure, methods, seal_deals};
use crate::harness::Net;
use crate::relay::{Fate, Relay};
use crate::upheaval::{Service, ask, kill_at_random, restart_node, wait_for};

const KEEP: &str = "keeper --key chain/keys/user3.key --data kept";

fn with_deal() -> Net {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    seal_deals(&net, "acme", 1);
    net
}

/// A node that says that it has taken the first message, and never lets it reach a block.
fn swallowing(net: &Net) -> (Relay, Receiver<Value>) {
    let (mut first, (tell, swallowed)) = (None, channel());
    let relay = Relay::reading(net, move |method, params| {
        if method != "MpoolPush" || *first.get_or_insert_with(|| params.clone()) != *params {
            return Fate::Pass;
        }
        drop(tell.send(params[0].clone()));
        Fate::Answer("result", params[0]["CID"].clone())
    });
    (relay, swallowed)
}

/// Kills a keeper whose message is signed and on no chain, and returns that message.
fn kill_after_signing(net: &Net) -> Value {
    let (relay, swallowed) = swallowing(net);
    let _keeper = Service::start(net, &relay.via(KEEP));
    wait_for("a push", || swallowed.try_recv().ok())
}

#[test]
fn killed_at_random_moments_it_settles_each_reading_once() {
    const READINGS: u64 = 8;
    let net = with_deal();
    let relay = Relay::to(&net, |_| Fate::Pass);
    measure(&net, "acme");
    net.ok(&relay.via(KEEP));
    let requests_in_a_round = relay.seen.lock().unwrap().len();

    for reading in 1..=READINGS {
        measure(&net, "acme");
        for seed in 3 * reading..3 * reading + 3 {
            kill_at_random(&net, &relay, KEEP, seed, requests_in_a_round);
        }
        net.ok(&relay.via(KEEP));
        assert_eq!(net.nonce(KEEPER), 1 + reading);
        assert_eq!(net.json("call deals get-deal 1")["Open"]["escrow"]["owed"], "0 FIL");
    }
}

#[test]
fn a_message_that_was_signed_is_pushed_again_as_it_was() {
    let net = with_deal();
    measure(&net, "acme");
    let signed = kill_after_signing(&net);
    let relay = Relay::to(&net, |_| Fate::Pass);
    assert_idle(&net, &relay.via("--data kept"));
    assert_eq!(relay.params_of(api::MPOOL_PUSH.name), [json!([signed])]);
    assert_eq!(net.nonce(KEEPER), 1);
}

#[test]
fn a_message_that_is_out_of_date_is_dropped_or_taken_out_of_the_pool() {
    for is_in_pool in [false, true] {
        let net = with_deal();
        measure(&net, "acme");
        kill_after_signing(&net);
        let store = Store::open(&net.path("kept"), "keeper").unwrap();
        let key = format!("outbox/{}", net.key(KEEPER).address());
        let mut letters: Value = store.get(&key).unwrap().unwrap();
        letters[0]["expires"] = json!(std::time::UNIX_EPOCH);
        store.set(&key, &letters).unwrap();
        drop(store);

        net.ok("devnet skip 10");
        let relay = Relay::to(&net, move |method| match method {
            "MpoolGetNonce" if is_in_pool => Fate::Answer("result", json!(1)),
            _ => Fate::Pass,
        });
        let ran = net.run(&relay.via(&format!("{KEEP} --skip SettleDeals")));
        assert!(ran.code == Some(0) && ran.err.contains("out of date"), "{}", ran.err);
        assert_eq!(net.nonce(KEEPER), u64::from(is_in_pool));
        assert_eq!(net.json("call deals get-deal 1")["Open"]["paid"], "0 FIL");
    }
}

#[test]
fn an_ethereum_key_can_keep() {
    let net = with_deal();
    net.ok("devnet account wallet --kind f410");
    measure(&net, "acme");
    let line = "keeper --key chain/keys/wallet.key --data kept --json";
    assert_eq!(net.json(line)["return"][0]["Booked"]["more"], false);
    assert_eq!((net.ok(line).as_str(), net.nonce("wallet")), ("", 1));
}

#[test]
fn a_stuck_message_is_outbid_at_its_own_nonce() {
    let net = with_deal();
    measure(&net, "acme");
    let (relay, swallowed) = swallowing(&net);
    let mut keeper = Service::start(&net, &relay.via(&format!("{KEEP} --every 1h")));
    let stuck = wait_for("a push", || swallowed.try_recv().ok());
    net.ok("devnet skip 10");
    assert_eq!(keeper.wait_for_log("a round has ended")["all_is_well"], true);

    let dearer = relay.params_of(api::MPOOL_PUSH.name).remove(0);
    let premium = |signed: &Value| -> u128 {
        signed["Message"]["GasPremium"].as_str().unwrap().parse().unwrap()
    };
    assert!(4 * premium(&dearer[0]) > 5 * premium(&stuck));
    assert_eq!((&dearer[0]["Message"]["Nonce"], net.nonce(KEEPER)), (&json!(0), 1));
}

#[test]
fn a_call_is_signed_again_only_if_another_is_known_to_have_its_nonce() {
    let lotus = "found message with equal nonce as the one we are looking for";
    for (search, expected) in [(Some(lotus), 2), (None, 1)] {
        let net = with_deal();
        measure(&net, "acme");
        let lost = kill_after_signing(&net)["CID"].take();
        net.ok(&format!("send deals add-collateral acme --value 1FIL --from {KEEPER}"));
        let relay = Relay::reading(&net, move |method, params| match search {
            Some(words) if method == "StateSearchMsg" && params[1] == lost => Fate::refuse(words),
            _ => Fate::Pass,
        });
        // Only the outbox can send it, since the round is told not to.
        let ran = net.run(&relay.via(&format!("{KEEP} --skip SettleDeals")));
        assert_eq!(ran.err.contains("is not sent again"), search.is_none(), "{}", ran.err);
        assert_eq!(net.nonce(KEEPER), expected);
    }
}

#[test]
fn a_message_that_the_node_refuses_holds_up_no_later_one() {
    let net = with_deal();
    measure(&net, "acme");
    let relay = Relay::to(&net, |method| match method {
        "MpoolPush" => Fate::refuse("not enough funds"),
        _ => Fate::Pass,
    });
    net.fails(&relay.via(KEEP), "error: deal 1: the node refused Filecoin.MpoolPush");
    assert_eq!(methods(&net, "--data kept"), ["SettleDeals"]);
    assert_eq!(net.nonce(KEEPER), 1);
}

#[test]
fn without_a_folder_it_waits_for_what_is_in_the_pool() {
    let net = with_deal();
    measure(&net, "acme");
    let busy = Relay::to(&net, |method| match method {
        "MpoolGetNonce" => Fate::Answer("result", json!(1)),
        _ => Fate::Pass,
    });
    net.fails(&busy.via(&format!("keeper --from {KEEPER} --timeout 1s")), "earlier message");
    assert_eq!(busy.params_of(api::MPOOL_PUSH.name), [Value::Null; 0]);
}

#[test]
fn it_outlives_a_node_that_dies_with_its_answer() {
    let mut net = Net::process("markets: deals", "");
    seal_deals(&net, "acme", 1);
    measure(&net, "acme");
    let relay =
        Relay::to(&net, |method| if method == "MpoolPush" { Fate::LoseAnswer } else { Fate::Pass });
    let line = format!("{KEEP} --every 0.2s --timeout 3 --metrics 127.0.0.1:0");
    let mut keeper = Service::start(&net, &relay.via(&line));
    let address = keeper.address("/metrics");
    let health_is = |status| {
        wait_for("its health", || (ask(address, "GET /healthz", "").0 == status).then_some(()))
    };

    for sent in 1..=2 {
        wait_for("a settlement", || (net.nonce(KEEPER) >= sent).then_some(()));
        restart_node(&mut net, &relay, || health_is(503));
        health_is(200);
        assert_eq!(net.nonce(KEEPER), sent);
        measure(&net, "acme");
    }
}
