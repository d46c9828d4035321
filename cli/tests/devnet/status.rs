//! `surety status`.

pub mod story;

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};
use surety_views::{Place, Scope, Source};

use crate::harness::{Net, SURETY};
use crate::relay::{Fate, Relay};
use story::{HOSTILE, hostile_locator, told};

fn status(net: &Net, who: &str) -> Value {
    net.json(&format!("status {who} --json"))
}

fn codes(status: &Value) -> Vec<&str> {
    let tasks = status["attention"].as_array().unwrap();
    tasks.iter().map(|task| task["code"].as_str().unwrap()).collect()
}

fn address(net: &Net, name: &str) -> Value {
    json!(format!("f0{}", net.id(name)))
}

#[test]
fn each_market_is_shown_at_a_glance() {
    let net = told();
    let all = status(&net, "");
    let count = |market: &str, key: &str| all[market][key]["count"].as_u64().unwrap();
    assert_eq!(["providers", "slas"].map(|key| count("storage", key)), [3, 2]);
    assert_eq!(["providers", "offers", "open_deals"].map(|key| count("deals", key)), [1, 1, 2]);
    assert_eq!(["providers", "chains", "subscriptions"].map(|key| count("relay", key)), [2, 2, 1]);
    assert_eq!(["providers", "tenants", "spaces"].map(|key| count("fabric", key)), [2, 1, 1]);
    assert_eq!(all["deals"]["funds_held"], net.json("state deals")["balance"]);
    assert_eq!(all["height"], net.client().head().unwrap().height);
    let text = net.ok("status");
    assert!(text.contains("RPC relays\n  Providers      2\n"), "{text}");
}

#[test]
fn a_miner_and_its_owner_see_its_score_its_misses_and_its_income() {
    let net = told();
    let acme = status(&net, "acme");
    let escrow = acme["storage"]["beneficiary"].as_str().unwrap();
    let call = |method: &str| net.json(&format!("call {escrow} {method}"));
    assert_eq!(acme["storage"]["score"], call("get-recent-score"));
    assert_eq!(acme["storage"]["withdrawable"], call("get-status")["booked"]);
    assert_eq!(acme["storage"]["income_waiting"], "40 FIL");
    assert_eq!(acme["storage"]["settling_would_pay"], call("settle")["booked"]);
    assert_eq!(acme["service"]["missed_targets"], json!(["latency"]));
    let sla = &acme["storage"]["slas"]["items"][0];
    assert_eq!(sla["score"], net.json("call registry score acme archive")["Available"][0]);
    assert_eq!(sla["allowance"], 1u64 << 40);
    assert_eq!(acme["deals"]["earnings"], net.json("call deals get-provider acme")["earnings"]);
    assert_eq!(status(&net, "bolt")["service"]["missed_targets"], json!([]));

    let owner = status(&net, "owner");
    assert_eq!(owner["parts"].as_array().unwrap().len(), 1);
    assert_eq!(owner["parts"][0]["storage"], acme["storage"]);
    assert_eq!(owner["attention"], acme["attention"]);
    assert!(net.ok("status owner").contains("acme misses latency (760 ms against 500 ms)."));
}

#[test]
fn an_account_sees_what_it_has_in_every_market() {
    let net = told();
    let (archive, deal) =
        (status(&net, "archive"), net.json("call deals get-deal 1")["Open"].take());
    let listed = &archive["deals"]["deals"]["items"][0];
    assert_eq!([&listed["deal"], &listed["stage"]], [&json!(1), &json!("running")]);
    assert_eq!(listed["funded_until"], deal["funded_until"]);
    assert_eq!(archive["deals"]["refunds"], "45 FIL");
    assert_eq!(archive["storage"]["slas"]["items"].as_array().unwrap().len(), 2);

    let vault = status(&net, "vault");
    assert_eq!(
        vault["relay"]["claimable"],
        net.json("call pairing account-info vault")["claimable"]
    );
    let paris = &vault["parts"][0]["relay"];
    assert_eq!(paris["stakes"]["items"][0]["stake"], "800 FIL");
    assert_eq!(paris["income_waiting"]["items"][0]["tracked_cu"], 900);
    assert_eq!(paris["paired_with"]["items"][0]["consumer"], address(&net, "dapp"));
    let pairings = status(&net, "dapp")["relay"]["pairings"]["items"].take();
    let on_fvm = pairings.as_array().unwrap().iter().find(|it| it["chain"] == "FVM").unwrap();
    assert_eq!(on_fvm["providers"], net.json("call pairing get-pairing FVM dapp")["providers"]);

    let north = status(&net, "north");
    assert_eq!([&north["bond"]["bond"], &north["state"]], ["95 FIL", "underbonded"]);
    assert_eq!(status(&net, "host")["parts"][0]["bond"], north["bond"]);
    let [studio, admin] = ["studio", "admin"].map(|who| status(&net, who));
    assert_eq!(studio["fabric"]["open_votes"]["items"][0]["proposal"], 2);
    assert_eq!(admin["fabric"]["open_votes"], studio["fabric"]["open_votes"]);
    assert!(codes(&studio).contains(&"vote") && !codes(&admin).contains(&"vote"));
}

/// The JSON is a promise, so every key of it is in the manual.
#[test]
fn every_key_of_the_json_is_documented() {
    fn keys(json: &Value, found: &mut BTreeSet<String>) {
        found.extend(json.as_object().into_iter().flat_map(|object| object.keys().cloned()));
        let within = json.as_object().into_iter().flat_map(|object| object.values());
        within.chain(json.as_array().into_iter().flatten()).for_each(|value| keys(value, found));
    }
    let (net, mut found) = (told(), BTreeSet::new());
    for who in ["", "owner", "archive", "vault", "dapp", "user3", "host", "studio", "user2"] {
        let status = status(&net, who);
        keys(&status, &mut found);
        found.extend(codes(&status).into_iter().map(String::from));
    }
    let manual = include_str!("../../../docs/explorer.md");
    found.retain(|key| !manual.contains(&format!("`{key}`")));
    assert_eq!(found, BTreeSet::new());
}

/// Runs the first command that `status` prints for someone, until it prints none, and returns the
/// codes of those that were run.
fn attend_to(net: &Net, who: &str) -> Vec<String> {
    let folder = Path::new(SURETY).parent().unwrap();
    let mut done = Vec::new();
    loop {
        let text = net.ok(&format!("status {who}"));
        let Some(line) = text.lines().find_map(|line| line.trim_start().strip_prefix("$ ")) else {
            return done;
        };
        let tasks = status(net, who)["attention"].take();
        let task = tasks.as_array().unwrap().iter().find(|task| task["command"] == line).unwrap();
        done.push(task["code"].as_str().unwrap().into());
        assert!(done.len() < 12, "{who} is never done: {done:?}");
        let ran = net.command("/bin/sh").args(["-c", line]).env("PATH", folder).output().unwrap();
        assert!(ran.status.success(), "{line}\n{}", String::from_utf8_lossy(&ran.stderr));
    }
}

#[test]
fn every_command_that_is_printed_runs_as_printed_and_ends_its_task() {
    let net = told();
    let attend = |who: &str, expected: &str| assert_eq!(attend_to(&net, who).join(" "), expected);
    attend("owner", "add_collateral settle settle_deals withdraw_rewards withdraw_earnings");
    attend("user1", "amendment withdraw_rewards");
    attend("user2", "propose_term accept_term claim_bond");
    attend("archive", "fund_deal withdraw_refunds");
    attend("ohio", "unfreeze claim_rewards");
    attend("user3", "idle_delegation claim_rewards");
    attend("dapp", "renew_subscription");
    attend("north", "top_up_bond confirm_node claim_earnings");
    attend("studio", "vote execute top_up_balance withdraw_balance");
    let deal = net.json("call deals get-deal 1")["Open"].take();
    assert_eq!(deal["funded_until"], deal["end"]);

    net.ok("send space top-up-bond member.provider=north --value 9FIL");
    net.ok("send space request-bond-withdrawal member.provider=north amount=9FIL --from host");
    net.ok("send tenant offer-root studio user1 --from studio");
    let raised =
        std::fs::read_to_string(format!("{}/fixtures/files/specs.json", crate::harness::ROOT));
    net.write("specs.json", raised.unwrap().replace("\"500\"", "\"600\""));
    net.ok("send pairing add-specs specs.json");
    net.ok("devnet skip 900d");
    attend("", "advance");
    attend("ohio", "raise_stake");
    attend("host", "withdraw_bond");
    attend("tenant:studio", "accept_root top_up_balance");
    // Its piece has ended meanwhile, which a settlement counts.
    attend("bolt", "renew_term accept_term settle");
}

#[test]
fn a_risk_that_no_message_mends_is_named_without_a_command() {
    let net = told();
    let warnings = |who| {
        let tasks = status(&net, who)["attention"].take();
        let bare = tasks.as_array().unwrap().iter().filter(|task| task["command"].is_null());
        Vec::from_iter(bare.map(|task| task["code"].as_str().unwrap())).join(" ")
    };
    assert_eq!(["", "north", "bolt", "dapp"].map(warnings), [""; 4]);
    assert_eq!(warnings("acme"), "missed_targets seal_pieces");

    net.ok("send oracle set-sli reports.provider.fabric=north reports.indicators.availability=50%");
    net.ok("send space propose films action.remove.provider=north");
    assert_eq!(warnings("north"), "proposal_against missed_targets slashable");
    net.ok("devnet miner last");
    net.ok("send factory create last admin");
    assert_eq!(warnings(""), "no_blanks");
    net.ok("devnet skip 7d");
    assert_eq!(warnings("bolt"), "no_reading");
}

#[test]
fn users_text_stays_text_in_the_terminal_and_whole_in_json() {
    let net = told();
    for who in ["ohio", "north", "chain:FVM"] {
        let text = net.ok(&format!("status {who}"));
        assert!(text.contains("<img src=x onerror=alert(1)>\\u{1b}[2J\\n$ rm x"), "{text}");
        assert!(
            text.chars().all(|c| c == '\n' || c == '≈' || (c.is_ascii() && !c.is_control())),
            "{text}"
        );
        assert!(!text.lines().any(|line| line.trim_start().starts_with("$ rm")), "{text}");
        assert!(text.lines().all(|line| line.len() < 200), "{text}");
    }
    assert!(!net.ok("status ohio --json").contains(['\u{1b}', '\u{202e}']));
    assert_eq!(status(&net, "ohio")["relay"]["stakes"]["items"][0]["moniker"], HOSTILE);
    let nodes = status(&net, "north")["earnings"]["nodes"]["items"].take();
    assert!(nodes.as_array().unwrap().iter().any(|node| node["locator"] == hostile_locator()));
}

#[test]
fn a_name_is_read_in_any_form_and_one_that_is_wrong_is_explained() {
    let net = told();
    let (key, id) = (net.address("archive"), net.id("archive"));
    for who in [key.to_string(), id.to_string(), format!("t0{id}"), format!("0xff{id:038x}")] {
        assert_eq!(status(&net, &who)["id"], address(&net, "archive"));
    }
    let both = status(&net, "studio");
    assert_eq!(both["kind"], "account");
    assert!(both["notes"][0].as_str().unwrap().contains("`surety status tenant:studio`"));
    assert_eq!(status(&net, "tenant:studio")["kind"], "tenant");
    net.fails("status f09999", "f09999 is not on this chain");
    net.fails("status nobody", "nothing on this chain is called `nobody`");
    net.fails("status f1abc", "is not an address");
}

#[test]
fn a_market_that_is_absent_is_left_out_and_an_actor_that_refuses_spoils_only_its_section() {
    let bare = Net::oracle();
    assert!(bare.ok("status").contains("No market is installed"));
    assert_eq!(status(&bare, "admin")["relay"], Value::Null);

    let net = told();
    let pairing = address(&net, "pairing");
    let earlier_release = Relay::reading(&net, move |_, params| match params[0]["To"] == pairing {
        true => Fate::Alter(Box::new(|answer| answer["result"]["MsgRct"]["ExitCode"] = 22.into())),
        false => Fate::Pass,
    });
    let archive = net.json(&earlier_release.via("status archive --json"));
    assert_eq!(
        archive["relay"]["failure"],
        "AccountInfo failed with exit code 22 (no such method)"
    );
    assert_eq!(archive["deals"], status(&net, "archive")["deals"]);
    assert!(net.ok(&earlier_release.via("status archive")).contains("Incomplete: AccountInfo"));

    let down = Relay::to(&net, |_| Fate::LoseRequest);
    assert_eq!(net.fails(&down.via("status"), "no answer from the node").out, "");
}

#[test]
fn a_list_that_is_cut_says_so_and_an_exhaustive_one_is_whole() {
    let net = told();
    let source = Source::new(net.client(), None, &[]);
    let deals = |is_exhaustive| {
        let cursors = Default::default();
        let scope = Scope { rows: 1, parts: 1, is_exhaustive, has_history: false, cursors };
        let view = source.view(&Place::actor(net.id("archive")), scope).unwrap();
        (view.json()["deals"]["deals"].take(), view.text().contains("--all"))
    };
    let (cut, has_advice) = deals(false);
    assert_eq!(
        (cut["items"].as_array().unwrap().len(), &cut["more"], has_advice),
        (1, &json!(true), true)
    );
    assert_eq!(deals(true), (status(&net, "archive --all")["deals"]["deals"].take(), false));
    assert_eq!(deals(true).0["items"].as_array().unwrap().len(), 2);
}
