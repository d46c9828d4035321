//! One story from each market, told through the command line to a devnet process.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};
use surety_api::units::TIB;
use surety_human::units::parse_tokens;
use surety_test_vm::{fil, piece};

use crate::harness::{Net, ROOT, Running};

/// What a message that must succeed returns.
#[track_caller]
fn send(net: &Net, from: &str, line: &str) -> Value {
    net.json(&format!("send {line} --from {from} --json"))["return"].clone()
}

/// The methods that one round of the keeper sends.
#[track_caller]
fn keep(net: &Net, options: &str) -> Vec<Value> {
    let lines = net.json_lines(&format!("keeper --from user3 --json {options}"));
    lines.iter().map(|line| line["method"].clone()).collect()
}

fn balance(net: &Net, actor: &str) -> Value {
    net.json(&format!("state {actor}"))["balance"].clone()
}

#[test]
fn storage_pays_a_miner_by_its_score() {
    let config = "{markets: storage, storage: {blanks: 2, attestators: attestator}}";
    let mut net = Net::process(config, "--account attestator --account archive --account owner");
    net.ok("devnet miner acme --owner owner");
    let escrow = send(&net, "admin", "factory create miner=acme withdrawer=owner");
    let escrow = escrow.as_str().unwrap();
    send(&net, "owner", &format!("acme change-beneficiary {escrow} 200000000000FIL now+1095d"));
    send(&net, "owner", &format!("beneficiary accept-beneficiary --to {escrow}"));
    let targets = "'targets={availability: 99%, latency: 500, retention: 100%, bandwidth: 200}'";
    send(&net, "archive", &format!("registry register-sla client=archive provider=acme {targets}"));

    let request = "'request={client: archive, provider: acme, registry: registry, bytes: 1TiB}'";
    let sign = format!("sign manual-attestation id=review-1 {request} expiry=now+7d");
    let ask = "allocator request-data-cap provider=acme registry=registry bytes=1TiB evidence.manual=@signed.json";
    net.write("signed.json", net.ok(&format!("{sign} --key chain/keys/archive.key")));
    net.fails(&format!("send {ask} --from archive"), "nothing was sent");
    net.write("signed.json", net.ok(&format!("{sign} --key chain/keys/attestator.key")));
    assert_eq!(send(&net, "archive", ask), TIB);

    let allocation = |label| {
        let data = piece(label).to_string();
        json!({ "provider": "acme", "data": data, "size": "32GiB", "term_max": "540d", "expiration": "now+30d" })
    };
    net.write(
        "deal.json",
        json!({ "allocations": [allocation("a"), allocation("b")] }).to_string(),
    );
    let transfer = send(&net, "archive", "client transfer amount=64GiB operator_data=@deal.json");
    let ids = &transfer["recipient_data"]["new_allocations"];
    assert_eq!(keep(&net, ""), [""; 0]);

    // The devnet must find the allocations again after a restart.
    net.kill();
    net.start("");
    net.ok(&format!("devnet claim acme {},{}", ids[0], ids[1]));
    assert_eq!(keep(&net, ""), ["SyncClaims"]);
    net.ok("devnet skip 30d");
    let indicators = "{availability: 91%, latency: 2400, retention: 100%, bandwidth: 35}";
    send(
        &net,
        "admin",
        &format!("oracle set-sli reports.provider=acme 'reports.indicators={indicators}'"),
    );
    net.ok("devnet reward acme 100FIL");
    assert_eq!(keep(&net, "--min-income 1000FIL"), [""; 0]);
    assert_eq!(keep(&net, "--dry-run --miner acme"), ["Settle"]);
    assert_eq!(net.nonce("user3"), 1);
    assert_eq!(keep(&net, ""), ["Settle"]);
    assert_eq!(keep(&net, ""), [""; 0]);

    let settled = &net.json_lines("events beneficiary settled miner=acme --json")[0]["fields"];
    let amount = |json: &Value| parse_tokens(json.as_str().unwrap()).unwrap();
    // Each message takes an epoch, and the few before the claim had no SLA to miss.
    let (withheld, booked) =
        (amount(&settled["withheld"]), fil(100) - amount(&settled["withheld"]));
    assert_eq!(settled["score"], 25);
    assert!(withheld < fil(90) && withheld > fil(8999).div_floor(100), "{settled}");
    net.fails(&format!("send {escrow} withdraw user1 --from user1"), "MissingRole");
    assert_eq!(amount(&send(&net, "owner", &format!("{escrow} withdraw recipient=user2"))), booked);
    assert_eq!(amount(&balance(&net, "user2")), fil(1_000_000) + booked);

    let sealed = format!("data: {}, size: 16GiB", piece("c"));
    send(&net, "archive", &format!("client expect-pieces acme registry '[{{{sealed}}}]'"));
    let payload = &net.json("call client list-expected-pieces acme")["items"][0]["payload"];
    let seal = format!("devnet seal acme 77 now+360d '[{{{sealed}, payload: {payload}}}]'");
    assert_eq!(net.json(&seal), json!([[true]]));
    assert_eq!(net.json_lines("events client piece-sealed --json").len(), 1);
    let status = || net.json("call acme generate-sector-location 77")["status"].clone();
    assert_eq!(status(), "Active");
    net.ok("devnet terminate acme 77");
    assert_eq!(status(), "Dead");
}

#[test]
fn relays_are_paid_from_a_subscription() {
    let net = Net::process("markets: relay", "--account dapp --account paris --account ohio");
    for name in ["plans.json", "specs.json"] {
        net.write(name, std::fs::read(format!("{ROOT}/fixtures/files/{name}")).unwrap());
    }
    send(&net, "admin", "pairing add-specs specs.json");
    send(&net, "admin", "projects add-plans plans.json");
    send(&net, "dapp", "projects buy-subscription plan=team --value 25FIL");
    net.write("policy.yml", "Policy:\n  geolocation_profile: EU,USC\n");
    send(&net, "dapp", "projects set-policy admin policy.yml");
    for (name, region) in [("paris", "EU"), ("ohio", "USC")] {
        let stake = format!("pairing stake-provider FVM endpoints={name}.example:443,{region}");
        send(&net, name, &format!("{stake} --value 500FIL"));
    }
    net.ok("devnet skip 6h");
    let paired = net.json("call pairing get-pairing chain_id=FVM consumer=dapp");
    assert_eq!(paired["providers"].as_array().unwrap().len(), 2);
    let epoch = &paired["current_epoch"];

    let sign = |signer: &str, file: &str, document: String| {
        net.write(
            file,
            net.ok(&format!("sign {document} epoch={epoch} --key chain/keys/{signer}.key")),
        );
    };
    let session = "relay-session spec_id=FVM session_id=1";
    sign("dapp", "ohio.json", format!("{session} cu_sum=600 provider=ohio"));
    sign("dapp", "badge.json", "badge address=user1 cu_allocation=1000".into());
    sign("user1", "paris.json", format!("{session} cu_sum=400 provider=paris badge_signer=dapp"));
    let paid = send(&net, "ohio", "pairing relay-payment relays=@ohio.json");
    assert_eq!(paid[0]["Accepted"]["tracked_cu"], 600);
    send(&net, "paris", "pairing relay-payment relays=@paris.json badges=@badge.json");
    net.fails("send pairing relay-payment relays=@ohio.json --from ohio", "SessionAlreadyPaid");
    assert_eq!(keep(&net, ""), [""; 0]);

    let mut keeper = net.surety("keeper --every 1 --from user3");
    let mut keeper = Running(keeper.stdout(Stdio::piped()).spawn().unwrap());
    net.ok("devnet skip 31d");
    let line = BufReader::new(keeper.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.starts_with("sent Advance for pairing: months_closed: 1"), "{line}");
    drop(keeper);
    assert_eq!(send(&net, "ohio", "pairing claim-rewards"), "15 FIL");
    assert_eq!(send(&net, "paris", "pairing claim-rewards"), "10 FIL");
    assert_eq!(balance(&net, "pairing"), "1000 FIL");
    let epochs = &net.json("state pairing --entries 5")["state"]["providers"]["entries"];
    assert_eq!(epochs.as_array().unwrap().len(), 2);
}

#[test]
fn the_fabric_takes_a_signed_version_and_a_bill() {
    let net = Net::process("markets: fabric", "--account studio --account host --account node");
    net.ok("devnet account editor --kind f410");
    let rules = "'rules={provider_bond: 100FIL, tenant_bond: 20FIL}'";
    send(&net, "admin", &format!("space create-space space=films governors=admin {rules}"));
    let admit = |member: &str, account: &str, voters: &[&str]| {
        let action = format!("action.admit.member.{member} action.admit.account={account}");
        let proposal = send(&net, "admin", &format!("space propose space=films {action}"));
        voters
            .iter()
            .for_each(|voter| drop(send(&net, voter, &format!("space vote films {proposal}"))));
        send(&net, account, &format!("space execute films {proposal}"));
    };
    let join = "tenant create-tenant space=films tenant=studio --value 20FIL";
    net.fails(&format!("send {join} --from studio"), "NotAdmitted");
    admit("tenant=studio", "studio", &["admin"]);
    send(&net, "studio", join);
    admit("provider=north", "host", &["admin", "studio"]);
    send(&net, "host", "provider create-provider space=films provider=north --value 100FIL");
    assert_eq!(balance(&net, "space"), "120 FIL");

    send(
        &net,
        "host",
        "provider create-node provider=north node=oslo locator=https://oslo.example key=node",
    );
    send(&net, "node", "provider confirm-node provider=north node=oslo");
    send(&net, "studio", "tenant add-kms tenant=studio kms=vault locator=https://keys.example");
    send(&net, "studio", "tenant set-key-level id=studio account=editor level=Content");
    send(&net, "studio", "tenant create-content-object tenant=studio object=trailer");
    let now = || net.json("devnet status")["time"].clone();
    let commit = net.ok(&format!(
        "sign version-commit originator=north tenant_id=studio content_object_id=trailer version_id=cut \
         tlp_size=48MiB ts={} set_head_on_finalize=true kms_id=vault --key chain/keys/editor.key",
        now()
    ));
    assert_eq!(net.pipe(&commit, "send tenant commit-version commit=- --from node").code, Some(0));
    let version = "provider=north tenant=studio object=trailer version=cut";
    send(&net, "node", &format!("tenant finalize-version {version} ts={}", now()));
    assert!(net.ok("events tenant head-version-set").contains("version: cut"));

    send(&net, "studio", "tenant top-up tenant=studio --value 50FIL");
    send(
        &net,
        "studio",
        "tenant set-billing-cap tenant=studio provider=north amount=15FIL period=30d",
    );
    let bill = "provider bill-tenant provider=north tenant=studio amount=12FIL";
    assert_eq!(send(&net, "host", &format!("{bill} invoice=march-1")), "12 FIL");
    net.fails(&format!("send {bill} invoice=march-2 --from host"), "BillingCapExceeded");
    assert_eq!(balance(&net, "tenant"), "38 FIL");
    assert_eq!(keep(&net, ""), [""; 0]);
}
