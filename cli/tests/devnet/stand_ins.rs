//! The command against stand-ins that answer as Lotus, its gateway or Forest does.

use serde_json::{Value, json};
use surety_api::BigInt;
use surety_rpc::types::{Addr, Link, TipSetKey};
use surety_rpc::{Call, api};

use crate::harness::{Net, SEND, measured};
use crate::relay::{Fate, Relay};

/// Carries a request out, and answers with an error all the same.
fn fail_afterwards(message: &'static str) -> Fate {
    Fate::Alter(Box::new(move |response| {
        response.as_object_mut().unwrap().remove("result");
        response["error"] = json!({ "code": 1, "message": message });
    }))
}

/// Gives a dry run this exit code.
fn ending_with(code: u32) -> Fate {
    Fate::Alter(Box::new(move |response| response["result"]["MsgRct"]["ExitCode"] = code.into()))
}

#[test]
fn a_receipt_is_looked_for_only_since_the_push_and_through_passing_errors() {
    let net = Net::oracle();
    net.ok("devnet skip 100d");
    let mut hiccups = 2;
    let pruned = Relay::reading(&net, move |method, params| match method {
        "StateSearchMsg" if !(1..20).contains(&params[2].as_i64().unwrap()) => {
            Fate::refuse("failed to load the actor: block not found")
        }
        "StateSearchMsg" if hiccups > 0 => {
            hiccups -= 1;
            Fate::refuse("failed to load initial tipset")
        }
        _ => Fate::Pass,
    });
    net.ok(&pruned.via(&format!("{SEND} --timeout 20")));

    let replaced = Relay::to(&net, |method| match method {
        "StateSearchMsg" => Fate::refuse("found message with equal nonce as the one we look for"),
        _ => Fate::Pass,
    });
    net.fails(&replaced.via(SEND), "equal nonce");
}

#[test]
fn built_in_actors_are_told_apart_without_a_method_for_their_codes() {
    let net = Net::oracle();
    net.ok("devnet miner acme");
    let gateway = Relay::to(&net, |method| match method {
        "StateActorCodeCIDs" => Fate::Unknown,
        _ => Fate::Pass,
    });
    assert_eq!(net.json(&gateway.via("state acme"))["actor"], "storageminer");
    assert_eq!(net.json(&gateway.via("call acme get-available-balance")), "0 FIL");
}

#[test]
fn the_send_spec_has_every_field() {
    let net = Net::oracle();
    let forest = Relay::to(&net, |_| Fate::Pass);
    net.ok(&forest.via(&format!("{SEND} --max-fee 1FIL")));
    let whole = json!({
        "MaxFee": "1000000000000000000",
        "MsgUuid": "00000000-0000-0000-0000-000000000000",
        "MaximizeFeeCap": false,
    });
    let estimates = forest.params_of(api::GAS_ESTIMATE_MESSAGE_GAS.name);
    assert!(!estimates.is_empty() && estimates.iter().all(|params| params[1] == whole));
}

#[test]
fn events_start_where_the_node_s_do() {
    let net = Net::oracle();
    for line in [SEND, "devnet skip 499", SEND, SEND, "devnet skip 100"] {
        net.ok(line);
    }
    let is_old = |params: &Value| params[0]["fromHeight"].as_i64().is_some_and(|from| from < 501);
    let gateway = Relay::reading(&net, move |_, params| match is_old(params) {
        true => Fate::refuse("bad tipset height: lookbacks of more than 24h0m0s are disallowed"),
        false => Fate::Pass,
    });
    // Lotus returns what its index has, and complains only if that is nothing.
    let late_index = Relay::reading(&net, move |_, params| match is_old(params) {
        false => Fate::Pass,
        true => Fate::Alter(Box::new(|response| {
            let events = response["result"].as_array_mut().unwrap();
            events.retain(|event| event["height"].as_i64().unwrap() >= 501);
            if events.is_empty() {
                response.as_object_mut().unwrap().remove("result");
                response["error"] = json!({ "code": 1, "message": "not found in index" });
            }
        })),
    });
    for node in [gateway, late_index] {
        let ran = net.run(&node.via("events"));
        assert_eq!((ran.code, ran.out.lines().count()), (Some(0), 1), "{}{}", ran.out, ran.err);
        assert!(ran.out.contains(" 501  oracle sli-set"), "{}", ran.out);
        assert!(ran.err.contains("only from height 501"), "{}", ran.err);
    }

    let none = Relay::to(&net, |method| match method {
        "GetActorEventsRaw" => Fate::refuse("method not supported"),
        _ => Fate::Pass,
    });
    net.fails(&none.via("events"), "Events.EnableActorEventsAPI");
}

#[test]
fn a_taken_nonce_is_recognised_in_any_words() {
    for words in ["Message sequence too low", "gas price is lower than min gas price", "no"] {
        let net = Net::oracle();
        net.admin().send(net.id("oracle"), &measured(1, 1)).unwrap();
        let mut is_stale = true;
        let forest = Relay::reading(&net, move |method, params| match method {
            "MpoolGetNonce" if std::mem::take(&mut is_stale) => Fate::Answer("result", json!(0)),
            "MpoolPush" if params[0]["Message"]["Nonce"] == 0 => Fate::refuse(words),
            _ => Fate::Pass,
        });
        net.ok(&forest.via(SEND));
        assert_eq!(net.nonce("admin"), 2, "{words}");
    }
}

#[test]
fn a_nonce_that_is_held_in_the_pool_is_replaced_and_a_free_one_is_not() {
    let net = Net::oracle();
    net.admin().send(net.id("oracle"), &measured(1, 1)).unwrap();
    let rival = Call::of(net.id("oracle"), &measured(1, 1)).message(net.address("admin"));
    let pool = json!([rival.sign(&net.key("admin")).unwrap()]);
    let mut is_stale = true;
    let forest = Relay::reading(&net, move |method, params| match method {
        "MpoolGetNonce" if std::mem::take(&mut is_stale) => Fate::Answer("result", json!(0)),
        "MpoolPush" if params[0]["Message"]["Nonce"] == 0 => Fate::refuse("already in mempool"),
        "MpoolPending" => Fate::Answer("result", pool.clone()),
        "StateSearchMsg" if params[3] == false => Fate::refuse("the pool has told enough"),
        _ => Fate::Pass,
    });
    net.ok(&forest.via(&format!("{SEND} --timeout 20")));
    assert_eq!(net.nonce("admin"), 2);

    let liar = Relay::to(&net, |method| match method {
        "MpoolPush" => Fate::refuse("message nonce too low"),
        _ => Fate::Pass,
    });
    let ran = net.fails(&liar.via(SEND), "nonce too low");
    assert_eq!(ran.err.matches("sending").count(), 1, "{}", ran.err);
}

#[test]
fn a_message_that_was_kept_despite_an_error_is_not_sent_again() {
    let net = Net::oracle();
    let ran_at_once = Relay::to(&net, |method| match method {
        "MpoolPush" => fail_afterwards("error publishing message"),
        _ => Fate::Pass,
    });
    net.ok(&ran_at_once.via(SEND));
    assert_eq!(net.nonce("admin"), 1);

    let mut pool = Value::Null;
    let still_pooled = Relay::reading(&net, move |method, params| match method {
        "MpoolPush" => {
            pool = params.clone();
            fail_afterwards("error publishing message")
        }
        "MpoolPending" => Fate::Answer("result", pool.clone()),
        "StateSearchMsg" if params[3] == false => Fate::Answer("result", Value::Null),
        _ => Fate::Pass,
    });
    net.ok(&still_pooled.via(&format!("{SEND} --timeout 20")));
    assert_eq!(net.nonce("admin"), 2);
}

#[test]
fn a_message_in_a_block_that_has_yet_to_run_is_not_sent_again() {
    let net = Net::oracle();
    let before = json!(net.client().head().unwrap());
    let (mut is_pushed, mut lag) = (false, 3);
    let lotus = Relay::to(&net, move |method| match method {
        "MpoolPush" => {
            is_pushed = true;
            fail_afterwards("error publishing message")
        }
        "ChainHead" if is_pushed && lag > 0 => {
            lag -= 1;
            Fate::Answer("result", before.clone())
        }
        _ => Fate::Pass,
    });
    net.ok(&lotus.via(SEND));
    assert_eq!(net.nonce("admin"), 1);
}

#[test]
fn a_message_beyond_the_search_is_not_called_pending() {
    let net = Net::oracle();
    let sent = net.json(&format!("{SEND} --json"));
    let decode = format!("decode message {}", sent["message"].as_str().unwrap());
    assert_eq!(net.json(&decode)["status"], "landed");
    for answer in [|| Fate::Answer("result", Value::Null), || Fate::refuse("block not found")] {
        let short = Relay::to(
            &net,
            move |method| if method == "StateSearchMsg" { answer() } else { Fate::Pass },
        );
        let ran = net.run(&short.via(&decode));
        assert!(ran.out.contains("\"status\": \"unknown\""), "{}", ran.out);
        assert!(ran.err.contains("the node cannot tell"), "{}", ran.err);
    }

    let cid = Link(sent["message"].as_str().unwrap().parse().unwrap());
    let mut next = net.client().request(api::CHAIN_GET_MESSAGE, (cid,)).unwrap();
    next.0.sequence += 1;
    let pooled = Relay::to(&net, move |method| match method {
        "ChainGetMessage" => Fate::Answer("result", json!(next)),
        _ => Fate::Pass,
    });
    assert_eq!(net.json(&pooled.via(&decode))["status"], "pending");
}

#[test]
fn every_way_of_saying_that_an_actor_is_missing_is_understood() {
    let net = Net::oracle();
    let user = net.address("user1");
    let lotus = || Fate::refuse("resolution lookup failed (f1...): actor not found");
    let coded = || Fate::Answer("error", json!({ "code": 11, "message": "missing" }));
    let forest = || Fate::Answer("result", Value::Null);
    for answer in [lotus, coded, forest] {
        let node = Relay::to(&net, move |method| match method {
            "StateGetActor" => answer(),
            "StateLookupID" => Fate::refuse("Failed to lookup the id address"),
            _ => Fate::Pass,
        });
        net.fails(&node.via(&format!("state {user}")), &format!("{user} is not on this chain"));
        net.fails(&node.via("state f0999"), "f0999 is not on this chain");
    }
    let broken = Relay::to(&net, |method| match method {
        "StateGetActor" => Fate::refuse("failed to load state tree"),
        _ => Fate::Pass,
    });
    let ran = net.fails(&broken.via("state f0999"), "failed to load state tree");
    assert!(!ran.err.contains("not on this chain"), "{}", ran.err);
}

#[test]
fn a_missing_permission_or_wallet_is_named() {
    let net = Net::oracle();
    let reader = Relay::to(&net, |method| match api::permission(method) {
        "read" => Fate::Pass,
        needed => {
            Fate::refuse(&format!("missing permission to invoke '{method}' (need '{needed}')"))
        }
    });
    for (signer, permission) in
        [("", "write"), ("--from admin", "sign"), ("--key chain/keys/admin.key", "write")]
    {
        let advice = format!("`lotus auth api-info --perm {permission}`");
        let ran = net.fails(&reader.via(&format!("{SEND} {signer}")), &advice);
        assert!(!ran.err.contains("may have been sent"), "{}", ran.err);
    }
    let gateway =
        Relay::to(
            &net,
            |method| if method.starts_with("Wallet") { Fate::Unknown } else { Fate::Pass },
        );
    net.fails(&gateway.via(SEND), "with --key, none is needed");
    net.ok(&gateway.via(&format!("{SEND} --key chain/keys/admin.key")));
}

#[test]
fn the_node_s_limit_on_fees_holds_for_the_message_as_sent() {
    const LIMIT: u64 = 10_000_000_000_000;
    let net = Net::oracle();
    let lotus = Relay::to(&net, |method| match method {
        "GasEstimateMessageGas" => Fate::Alter(Box::new(|response| {
            let gas = response["result"]["GasLimit"].as_u64().unwrap();
            response["result"]["GasFeeCap"] = (LIMIT / gas).to_string().into();
        })),
        _ => Fate::Pass,
    });
    net.ok(&lotus.via(SEND));
    let sent = &lotus.params_of(api::MPOOL_PUSH.name)[0][0]["Message"];
    let price: BigInt = sent["GasFeeCap"].as_str().unwrap().parse().unwrap();
    let most = price * sent["GasLimit"].as_u64().unwrap();
    assert!(most <= LIMIT.into() && most > (LIMIT / 100 * 99).into(), "{most}");
}

#[test]
fn a_node_that_fails_a_check_blames_no_actor() {
    let net = Net::inside(json!({ "markets": ["relay"] }));
    net.ok("check");
    let head_of = |actor| {
        let params = (Addr(net.address(actor)), TipSetKey::HEAD);
        json!(net.client().request(api::STATE_GET_ACTOR, params).unwrap().head)
    };
    let pairing = head_of("pairing");
    let lost_block = Relay::reading(&net, move |_, params| match params[0] == pairing {
        true => Fate::refuse("ipld: could not find the block"),
        false => Fate::Pass,
    });
    let fatal = || ending_with(10);
    let busy = || Fate::refuse("server busy");
    let calls = [fatal, busy].map(|answer| {
        Relay::to(&net, move |method| if method == "StateCall" { answer() } else { Fate::Pass })
    });
    for node in calls.into_iter().chain([lost_block]) {
        let ran = net.fails(&node.via("check"), "the node failed, so no actor can be judged");
        assert_eq!(ran.out, "");
    }

    // An actor that itself refuses is still at fault.
    let honest =
        Relay::to(&net, |method| if method == "StateCall" { ending_with(20) } else { Fate::Pass });
    assert!(net.run(&honest.via("check")).out.contains("VIOLATED"));
}
