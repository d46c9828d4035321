//! What the keeper sends in each market, and what it leaves alone.

use serde_json::{Value, json};
use surety_api::fabric::space::MAX_JOINING_EPOCHS;
use surety_api::fabric::tenant::CreateTenant;
use surety_api::{FixedBytes, wire};
use surety_rpc::types::{Addr, Atto, Base64};
use surety_rpc::{Call, Key, KeyKind, Overrides, Sender, Signer, api};
use surety_test_vm::{fil, piece};

use super::{KEEPER, assert_idle, measure, methods, report, round, seal_deals};
use crate::attest::under_an_sla;
use crate::harness::{Net, ROOT};
use crate::relay::{Fate, Relay};

/// The bytes of the client's that score with acme, and those that score 0.
fn totals(net: &Net) -> [Value; 2] {
    let mut pair = net.json("call client get-pair user1 acme");
    [pair["active"].take(), pair["terminated"].take()]
}

fn grant_a_tib(net: &Net) {
    let request = "'request={client: user1, provider: acme, registry: registry, bytes: 1TiB}'";
    let sign = format!("sign manual-attestation id=1 {request} expiry=now+7d");
    net.write("signed.json", net.ok(&format!("{sign} --key chain/keys/admin.key")));
    let ask = "allocator request-data-cap acme registry 1TiB evidence.manual=@signed.json";
    net.ok(&format!("send {ask} --from user1"));
}

#[test]
fn unclaimed_allocations_cost_one_pass_a_day_after_all_else_and_hide_no_claim() {
    let net = under_an_sla();
    grant_a_tib(&net);
    let mut last = Value::Null;
    for batch in [0..550, 550..1100] {
        let allocations = Vec::from_iter(batch.map(|label| {
            let data = piece(label).to_string();
            json!({ "provider": "acme", "data": data, "size": "1MiB", "term_max": "540d", "expiration": "now+50d" })
        }));
        net.write("many.json", json!({ "allocations": allocations }).to_string());
        let mut sent = net.json(
            "send client transfer amount=550MiB operator_data=@many.json --from user1 --json",
        );
        last = sent["return"]["recipient_data"]["new_allocations"][549].take();
    }
    seal_deals(&net, "zenith", 1);
    measure(&net, "zenith");
    let pass = ["SyncClaims"; 3];
    assert_eq!(methods(&net, "--data kept"), [&["SettleDeals"][..], &pass[..]].concat());
    net.ok(&format!("devnet claim acme {last}"));
    assert_idle(&net, "--data kept");

    net.ok("devnet skip 1d");
    assert_eq!(methods(&net, "--data kept"), pass);
    assert_eq!(totals(&net), [1 << 20, 0]);
}

#[test]
fn a_lost_sector_scores_zero_and_one_that_ran_its_term_stops_scoring() {
    const PIECE: u64 = 16 << 30;
    let net = under_an_sla();
    grant_a_tib(&net);
    let claim = |label: &str| {
        let terms =
            format!("data: {}, size: 16GiB, term_max: 540d, expiration: now+9d", piece(label));
        let data = format!("'operator_data={{allocations: [{{provider: acme, {terms}}}]}}'");
        let sent =
            net.json(&format!("send client transfer amount=16GiB {data} --from user1 --json"));
        let id = &sent["return"]["recipient_data"]["new_allocations"][0];
        net.ok(&format!("devnet claim acme {id}"))
    };
    let (lost, served) = (claim("lost"), claim("served"));
    let sealed = format!("data: {}, size: 16GiB", piece("sealed"));
    net.ok(&format!("send client expect-pieces acme registry '[{{{sealed}}}]' --from user1"));
    let payload = &net.json("call client list-expected-pieces acme")["items"][0]["payload"];
    net.ok(&format!("devnet seal acme 77 now+360d '[{{{sealed}, payload: {payload}}}]'"));
    assert_eq!(methods(&net, ""), ["SyncClaims"]);
    assert_eq!(totals(&net), [3 * PIECE, 0]);

    for sector in [lost.as_str(), "77"] {
        net.ok(&format!("devnet terminate acme {sector}"));
    }
    assert_idle(&net, "--skip prove-termination");
    assert_eq!(methods(&net, "--dry-run"), ["ProveTermination"; 2]);
    assert_eq!(totals(&net), [3 * PIECE, 0]);
    assert_eq!(methods(&net, ""), ["ProveTermination"; 2]);
    assert_eq!(totals(&net), [PIECE, 2 * PIECE]);
    assert_idle(&net, "");

    net.ok("devnet skip 181d");
    net.ok(&format!("devnet terminate acme {served}"));
    assert_eq!(methods(&net, ""), ["SyncClaims", "ProveTermination"]);
    assert_eq!(totals(&net), [0, 0]);
    assert_idle(&net, "");
}

#[test]
fn a_renewal_is_accepted_and_a_first_term_is_not() {
    let net = under_an_sla();
    net.ok("devnet miner late --owner user2");
    let propose = |miner: &str, escrow: &Value, term: &str| {
        let change = format!("change-beneficiary {escrow} 200000000000FIL now+{term}");
        net.ok(&format!("send {miner} {change} --from user2"));
    };
    let created = net.json("send factory create miner=late withdrawer=user2 --json");
    propose("late", &created["return"], "1000d");
    let escrow = &net.json("call acme get-beneficiary")["active"]["beneficiary"];
    propose("acme", escrow, "1d");
    assert_idle(&net, "");

    propose("acme", escrow, "2000d");
    let sent = net.ok(&format!("keeper --from {KEEPER}"));
    assert_eq!(sent, "sent AcceptBeneficiary for acme: done");
    assert_eq!(net.json("call acme get-beneficiary")["proposed"], Value::Null);
    assert_idle(&net, "");
}

#[test]
fn deals_are_settled_in_one_message_and_a_lost_one_stops_being_paid() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    seal_deals(&net, "acme", 3);
    seal_deals(&net, "zenith", 1);
    assert_idle(&net, "");
    let settled = |options| -> Vec<Value> {
        round(&net, options).iter().map(|line| line["params"]["deals"].clone()).collect()
    };
    measure(&net, "acme");
    assert_idle(&net, "--min-income 1FIL");
    assert_idle(&net, "--miner zenith");
    assert_eq!(settled(""), [json!([1, 2, 3])]);
    assert_idle(&net, "");

    net.ok("devnet terminate acme 2");
    let proofs = round(&net, "");
    assert_eq!((proofs.len(), &proofs[0]["method"]), (1, &json!("ProveTermination")));
    assert_eq!(proofs[0]["return"], 32u64 << 30);
    assert_eq!(net.json("call deals get-refunds user1"), "1 FIL");
    measure(&net, "acme");
    measure(&net, "zenith");
    assert_eq!(settled(""), [json!([1, 2, 3, 4])]);
    assert_eq!(net.json("call deals get-deal 2"), "Closed");

    // Closing frees the collateral, however little is left to pay.
    net.ok("devnet skip 100d");
    assert_eq!(settled("--min-income 1000FIL"), [json!([1, 3, 4])]);
    assert_eq!(net.json("call deals list-deals")["items"], json!([]));
}

#[test]
fn pay_that_is_less_than_its_gas_waits() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    seal_deals(&net, "acme", 1);
    measure(&net, "acme");
    let dear = Relay::to(&net, |method| match method {
        "ChainHead" => Fate::Alter(Box::new(|answer| {
            answer["result"]["Blocks"][0]["ParentBaseFee"] = json!("1000000000000");
        })),
        _ => Fate::Pass,
    });
    assert_idle(&net, &dear.via(""));
    assert_eq!(methods(&net, ""), ["SettleDeals"]);
}

#[test]
fn a_deal_that_fails_holds_up_no_other() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    seal_deals(&net, "acme", 3);
    measure(&net, "acme");
    let has_the_second = |message: &Value| {
        let Base64(params) = serde_json::from_value(message["Params"].clone()).unwrap();
        wire::decode::<(Vec<u64>,)>(&params).is_ok_and(|(deals,)| deals.contains(&2))
    };
    let relay = Relay::reading(&net, move |method, params| match method {
        "StateCall" if has_the_second(&params[0]) => Fate::Alter(Box::new(|answer| {
            answer["result"]["MsgRct"]["ExitCode"] = json!(7);
        })),
        _ => Fate::Pass,
    });
    let line = relay.via(&format!("keeper --from {KEEPER}"));
    let ran = net.fails(&line, "error: deal 2: SettleDeals failed with exit code 7");
    assert!(ran.out.starts_with("sent SettleDeals for deal 1 and 1 more"), "{}", ran.out);
    assert_eq!(round(&net, "")[0]["params"]["deals"], json!([2]));
}

#[test]
fn new_reports_are_copied_to_the_relay_market() {
    let net = Net::inside(json!({ "markets": ["oracle", "relay"] }));
    net.ok(&format!("send pairing add-specs {ROOT}/fixtures/files/specs.json"));
    net.ok(
        "send pairing stake-provider FVM endpoints=a.example:443,EU --value 500FIL --from user1",
    );
    let mut parameters = net.json("call pairing params")["parameters"].take();
    parameters["oracle"] = json!("oracle");
    net.write("params.json", json!({ "parameters": parameters }).to_string());
    net.ok("send pairing set-params @params.json");
    assert_idle(&net, "");

    report(&net, "user1", 97);
    let sent = net.ok(&format!("keeper --from {KEEPER}"));
    assert_eq!(sent, "sent SyncAvailability for chain FVM: updated: 1");
    assert_idle(&net, "");
}

fn with_space() -> Net {
    let net = Net::inside(json!({ "markets": ["oracle", "fabric"] }));
    let sla = "sla: {availability: 96%, oracle: oracle, slash_share: 10%}";
    let rules =
        format!("'rules={{provider_bond: 100FIL, tenant_bond: 1FIL, admission: Open, {sla}}}'");
    net.ok(&format!("send space found-space space=films governors=admin {rules}"));
    net
}

#[test]
fn a_provider_below_its_target_is_slashed_once_even_if_it_leaves() {
    let net = with_space();
    for (provider, availability) in [("north", 90), ("south", 99), ("west", 50)] {
        net.ok(&format!(
            "send provider create-provider films {provider} --value 100FIL --from user1"
        ));
        report(&net, &format!("fabric:{provider}"), availability);
    }
    net.ok("send space leave member.provider=west --from user1");
    assert_idle(&net, "--min-income 11FIL");
    assert_idle(&net, "--space other");
    let sent = net.ok(&format!("keeper --from {KEEPER} --space films"));
    let expected = ["west", "north"].map(|id| format!("sent EnforceSla for provider {id}: 10 FIL"));
    assert_eq!(sent, expected.join("\n"));
    assert_idle(&net, "");
}

#[test]
fn approved_proposals_are_carried_out_before_new_rules_void_them() {
    let net = with_space();
    let admit = |id| format!("admit.member.provider={id} action.admit.account=user1");
    for action in ["set_rules.tenant_bond=2FIL".into(), admit("north"), admit("south")] {
        net.ok(&format!("send space propose space=films action.{action}"));
    }
    assert_idle(&net, "");
    for proposal in [1, 2] {
        net.ok(&format!("send space vote films {proposal}"));
    }
    assert_idle(&net, "--skip Execute");
    let sent = round(&net, "");
    assert_eq!(Vec::from_iter(sent.iter().map(|line| &line["params"]["proposal"])), [2, 1]);
    assert_eq!(net.json("call space get-proposal-status films 3"), "Void");
    assert_idle(&net, "");
}

#[test]
fn voters_are_counted_where_propose_could_not() {
    let net = with_space();
    let (client, actor) = (net.client(), net.id("tenant"));
    let id = |label: &str| FixedBytes::from_label(label).unwrap();
    for number in 0..=MAX_JOINING_EPOCHS {
        let key = Key::for_testing(KeyKind::Secp256k1, &number.to_string());
        client.request(api::FUND, (Addr(key.address()), Atto(fil(10)))).unwrap();
        let join = CreateTenant { space: id("films"), tenant: id(&number.to_string()) };
        let call = Call { value: fil(1), ..Call::of(actor, &join) };
        let ample = Overrides { gas_limit: Some(100_000_000), nonce: None };
        let sender = Sender::new(&client, Signer::Key(key)).unwrap();
        assert!(sender.send_call(&call, ample, |_| {}).unwrap().is_ok());
    }
    net.ok("devnet skip 8d");
    let propose = "send space propose space=films action.set_rules.tenant_bond=2FIL";
    net.fails(propose, "VotersUncounted");
    assert_eq!(methods(&net, ""), ["CountVoters"]);
    net.ok(propose);
}

#[test]
fn a_network_without_upkeep_is_an_error() {
    Net::oracle().fails("keeper", "no deployed actor needs that upkeep");
}
