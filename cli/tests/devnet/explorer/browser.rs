//! Every kind of page in Chromium, against `surety call`.

use serde_json::{Value, json};

use super::command;
use crate::status::story::{hostile_locator, told};

#[test]
fn chromium_clicks_through_every_kind_of_page() {
    let net = told();
    let (_process, url) = command(&net, "");
    let toured = net.script("explorer.js").arg(url).output().expect("node is installed");
    assert!(toured.status.success(), "{}", String::from_utf8_lossy(&toured.stderr));
    let pages: Value = serde_json::from_slice(&toured.stdout).unwrap();

    let call = |line: &str| net.json(&format!("call {line}"));
    // A page has every value as text.
    let shows = |at: &str, expected: &Value| {
        let expected = expected.as_str().map_or(expected.to_string(), String::from);
        assert_eq!(pages.pointer(at), Some(&json!(expected)), "{at} in {pages:#}");
    };
    let rows = |at: &str| pages.pointer(at).and_then(Value::as_array).expect(at).len();

    shows("/overview/deals/funds_held", &net.json("state deals")["balance"]);
    shows("/overview/storage/room_for_providers", &call("factory get-settings")["blanks"]);

    for (rank, miner) in ["bolt", "acme"].into_iter().enumerate() {
        let escrow = call(&format!("factory get-beneficiary {miner}"));
        let score = call(&format!("{} get-recent-score", escrow.as_str().unwrap()));
        shows(
            &format!("/ranking/providers/{rank}/provider"),
            &json!(net.address(miner).to_string()),
        );
        shows(&format!("/ranking/providers/{rank}/score"), &score);
    }
    let escrow = call("factory get-beneficiary acme");
    let books = call(&format!("{} get-status", escrow.as_str().unwrap()));
    shows("/miner/storage/withdrawable", &books["booked"]);
    shows("/miner/indicators/1/reading", &call("oracle get-sli acme")["indicators"]["latency"]);
    shows(
        "/miner/indicators/1/target",
        &call("registry get-sla archive acme")["targets"]["latency"],
    );
    let settled = net.json_lines("events beneficiary settled miner=acme --since 0 --json");
    assert_eq!(rows("/miner/payouts"), settled.len());
    shows("/miner/payouts/0/paid", &settled.last().unwrap()["fields"]["booked"]);
    let charts = &pages["miner"]["charts"];
    assert_eq!(*charts, json!({ "Availability": 2, "Latency": 3, "Bandwidth": 0, "Payouts": 6 }));

    let deal = call("deals get-deal 1")["Open"].take();
    shows("/deal/facts/funded_until", &deal["funded_until"]);
    shows("/deal/escrow/paid", &deal["paid"]);
    shows("/deal/escrow/reserve", &deal["escrow"]["reserve"]);
    shows("/deal/pieces/0/piece", &call("deals list-pieces 1")["items"][0]["data"]);
    shows("/piece/events/0/event", &json!("piece-sealed"));
    shows("/closed-deal/facts/stage", &json!("closed"));
    shows("/deals/offers/0/free_capacity", &call("deals list-offers")["items"][0]["free_capacity"]);
    shows("/client/deals/refunds", &call("deals get-refunds archive"));

    let staked = call("pairing providers FVM show_frozen=true")["items"].take();
    shows("/chain/providers/0/stake", &staked[0]["stake"]);
    let moniker = r#"<img src=x onerror=alert(1)>\u{1b}[2J\n$ rm x\u{202e}'""#;
    shows("/chain/providers/1/moniker", &json!(moniker));
    shows("/relay-ranking/providers/0/moniker", &staked[0]["moniker"]);
    let waiting = call("pairing provider-monthly-payout paris")["items"].take();
    shows("/relay-provider/income_waiting/0/amount", &waiting[0]["amount"]);
    shows("/relay-provider/payouts/0/paid", &json!("15 FIL"));
    let subscription = call("projects get-subscription dapp");
    shows("/relays/subscriptions/0/cu_left", &subscription["month_cu_left"]);
    shows(
        "/project/facts/cu_used_this_month",
        &call("projects developer dapp")["project"]["used_cu"],
    );

    shows("/spaces/spaces/0/voters", &call("space get-space films")["voter_count"]);
    shows("/space/proposals/0/approvals", &call("space get-proposal films 2")["approvals"]);
    shows("/space/proposals/1/status", &json!("executed"));
    shows("/space/content/0/objects", &json!("trailer"));
    shows("/content/versions/0/size", &call("tenant get-version studio trailer cut")["tlp_size"]);
    shows("/tenant/billing/balance", &call("tenant get-tenant studio")["balance"]);
    shows("/fabric-provider/earnings/earnings", &call("provider get-provider north")["earnings"]);
    shows("/fabric-provider/bond/bond", &call("space get-member member.provider=north")["bond"]);
    let locator = json!(surety_human::text::printable(&hostile_locator()));
    let nodes = pages["fabric-provider"]["nodes"].as_array().unwrap();
    assert!(nodes.iter().any(|node| node["locator"] == locator), "{nodes:?}");

    let cid = pages["message"]["facts"]["cid"].as_str().unwrap();
    let decoded = net.json(&format!("decode message {cid}"));
    shows("/message/facts/method", &json!("RequestDataCap"));
    shows("/message/receipt/gas_used", &decoded["receipt"]["gas_used"]);
    let params = pages["message"]["call"]["params"].as_str().unwrap();
    assert_eq!(serde_json::from_str::<Value>(params).unwrap(), decoded["params"]);
    assert_eq!(pages["found-by-cid"], pages["message"]);
    assert_eq!(
        ["/events/events", "/older-events/events", "/matches/matches"].map(rows),
        [25, 25, 2]
    );
    assert_ne!(pages["events"], pages["older-events"]);
}
