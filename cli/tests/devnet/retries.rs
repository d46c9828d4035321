//! What `surety` does when a node's answers are lost, or are wrong.

use serde_json::json;
use surety_rpc::api;

use crate::harness::{Net, SEND};
use crate::relay::{Fate, Relay};

/// Deals these fates to the first requests for one method.
fn dealing(net: &Net, target: &'static str, fates: Vec<Fate>) -> Relay {
    let mut fates = fates.into_iter();
    Relay::to(net, move |method| {
        (method == target).then(|| fates.next()).flatten().unwrap_or(Fate::Pass)
    })
}

#[test]
fn a_push_is_repeated_with_the_same_bytes_and_runs_once() {
    let net = Net::oracle();
    let signers = ["--from admin", "--key chain/keys/admin.key"];
    for (sent, signer) in (1..).zip(signers) {
        let fates = vec![Fate::LoseRequest, Fate::LoseAnswer, Fate::LoseAnswer];
        let relay = dealing(&net, "MpoolPush", fates);
        let result = net.json(&format!("{SEND} {signer} --json --node {}", relay.api_info));
        let pushes = relay.params_of(api::MPOOL_PUSH.name);
        assert_eq!(pushes, vec![pushes[0].clone(); 3]);
        assert_eq!(result["message"], pushes[0][0]["CID"]["/"]);
        assert_eq!(net.nonce("admin"), sent);
    }
}

#[test]
fn a_message_in_doubt_can_be_looked_up_and_tried_again_safely() {
    let net = Net::oracle();
    let deaf =
        Relay::to(&net, |method| if method == "MpoolPush" { Fate::LoseAnswer } else { Fate::Pass });
    let ran =
        net.fails(&format!("{SEND} --timeout 2 --node {}", deaf.api_info), "may have been sent");
    assert!(ran.err.contains("`--nonce 0`"), "{}", ran.err);

    let advised = ran.err.split('`').nth(1).unwrap().trim_start_matches("surety ");
    let found = net.json(advised);
    assert_eq!((&found["method"], &found["receipt"]["ok"]), (&json!("SetSli"), &json!(true)));
    net.fails(&format!("{SEND} --nonce 0"), "nonce 0 has been used, so nothing was sent");
    assert_eq!(net.nonce("admin"), 1);
    net.ok(&format!("{SEND} --nonce 1"));
    assert_eq!(net.nonce("admin"), 2);
}

#[test]
fn a_receipt_is_waited_for_but_not_for_ever() {
    let net = Net::oracle();
    let pending = || Fate::Answer("result", json!(null));
    let slow = dealing(&net, "StateSearchMsg", vec![pending(), Fate::LoseRequest, pending()]);
    assert_eq!(net.json(&format!("{SEND} --json --node {}", slow.api_info))["ok"], true);
    let stuck = Relay::to(
        &net,
        move |method| if method == "StateSearchMsg" { pending() } else { Fate::Pass },
    );
    net.fails(&format!("{SEND} --timeout 2 --node {}", stuck.api_info), "no receipt after 2 s");
    assert_eq!(net.nonce("admin"), 2);
}

#[test]
fn a_nonce_that_another_message_took_is_replaced() {
    let net = Net::oracle();
    net.ok(SEND);
    let stale = dealing(&net, "MpoolGetNonce", vec![Fate::Answer("result", json!(0))]);
    net.ok(&format!("{SEND} --node {}", stale.api_info));
    let pushes = stale.params_of(api::MPOOL_PUSH.name);
    let nonces: Vec<_> = pushes.iter().map(|params| &params[0]["Message"]["Nonce"]).collect();
    assert_eq!(nonces, [0, 1]);
    assert_eq!(net.nonce("admin"), 2);
}

#[test]
fn time_is_not_skipped_twice() {
    let net = Net::oracle();
    let relay = dealing(&net, "Surety.Skip", vec![Fate::LoseAnswer]);
    net.fails(&format!("devnet skip 10 --node {}", relay.api_info), "no answer from the node");
    assert_eq!(net.json("devnet status")["height"], 10);
}

#[test]
fn the_next_node_in_the_list_takes_over() {
    let net = Net::oracle();
    let dead = Relay::to(&net, |_| Fate::LoseRequest);
    net.ok(&format!("{SEND} --node {},{}", dead.api_info, net.api_info));
    let ran =
        net.fails(&format!("{SEND} --node hidden:{}", dead.api_info), "no answer from the node");
    assert!(!ran.err.contains("hidden"), "{}", ran.err);
    assert_eq!(net.nonce("admin"), 1);
}

#[test]
fn a_node_can_set_only_the_gas_of_what_is_signed() {
    let net = Net::oracle();
    let altered = json!({
        "From": "f0100", "To": "f099", "Value": "5", "GasLimit": 50_000_000,
        "GasFeeCap": "1000000000", "GasPremium": "1",
    });
    let relay = Relay::to(&net, move |method| match method {
        "GasEstimateMessageGas" => Fate::Answer("result", altered.clone()),
        _ => Fate::Pass,
    });
    let line = format!("{SEND} --key chain/keys/admin.key --node {}", relay.api_info);
    net.ok(&format!("{line} --max-fee 0.011FIL"));
    let pushes = relay.params_of(api::MPOOL_PUSH.name);
    let message = &pushes[0][0]["Message"];
    assert_eq!(message["To"], net.address("oracle").to_string());
    assert_eq!((pushes.len(), &message["Value"]), (1, &json!("0")));
    // The limit has its headroom, and the price is cut to fit the fee.
    assert_eq!(message["GasLimit"], 55_000_000);
    assert_eq!(message["GasFeeCap"], "200000000");
}

#[test]
fn a_node_without_events_or_names_is_still_of_use() {
    let mut net = Net::oracle();
    let lotus = Relay::to(&net, |method| match method {
        "ChainGetEvents" | "EthChainId" | "Surety.Deployment" => {
            Fate::Answer("error", json!({ "code": 1, "message": "module disabled" }))
        }
        _ => Fate::Pass,
    });
    let line = format!("{SEND} --node {}", lotus.api_info);
    let ran = net.run(&line);
    assert!(ran.code == Some(0) && ran.err.contains("the events are left out"), "{}", ran.err);
    net.shell.variables.clear();
    net.fails(&line, "give --deployment");
    net.ok(&format!("{line} --to {}", net.address("oracle")));
    // A devnet needs no file.
    net.ok(&format!("{SEND} --from admin --node {}", net.api_info));
}

#[test]
fn a_range_of_events_that_is_refused_is_asked_for_in_parts() {
    let net = Net::oracle();
    for line in [SEND, "devnet skip 5d", SEND, SEND] {
        net.ok(line);
    }
    let relay = Relay::reading(&net, |_, params| {
        let heights = ["fromHeight", "toHeight"].map(|end| params[0][end].as_i64().unwrap_or(0));
        if heights[1] - heights[0] > 2880 { Fate::refuse("range is too large") } else { Fate::Pass }
    });
    let events = net.json_lines(&format!("events --since 0 --json --node {}", relay.api_info));
    let heights: Vec<_> = events.iter().map(|event| &event["height"]).collect();
    assert_eq!(heights, [0, 14_401, 14_402]);
}
