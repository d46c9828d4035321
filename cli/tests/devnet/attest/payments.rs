//! One payment buys one grant, and only for whom its payer says.

use serde_json::{Value, json};
use surety_api::units::TIB;
use surety_api::{Address, Cid, ExitCode};
use surety_rpc::types::Link;
use surety_rpc::{Call, api};
use surety_test_vm::fil;

use super::{KEY, REQUEST, assert_granted, assert_spent, pay, send, transfer, under_an_sla};
use crate::harness::Net;
use crate::relay::{Fate, Relay};

fn attest(message: impl std::fmt::Display) -> String {
    format!("attest payment {message} {REQUEST} {KEY}")
}

fn finalize(net: &Net) {
    net.ok("devnet skip 900");
}

#[test]
fn a_payment_buys_one_grant_however_it_is_spelt() {
    const RAW: u64 = 0x55;
    let net = under_an_sla();
    let cid = pay(&net, "user1");
    finalize(&net);
    let first = net.json(&attest(cid));
    assert_eq!(first["message"]["amount"], "5 FIL");
    assert_granted(&net, &json!({ "payment": first }));

    let (bytes, digest) = (hex::encode(cid.to_bytes()), hex::encode(cid.hash().digest()));
    for spelling in [
        cid.to_string(),
        cid.to_string().to_uppercase(),
        format!("f{bytes}"),
        format!("F{}", bytes.to_uppercase()),
        Cid::new_v1(RAW, *cid.hash()).to_string(),
        format!("0x{digest}"),
        format!("0X{}", digest.to_uppercase()),
    ] {
        let again = net.json(&attest(&spelling));
        assert_eq!(again["message"]["id"], first["message"]["id"], "{spelling}");
        assert_spent(&net, &again);
    }

    // Lotus finds a message by its unsigned CID, and by that of one which it replaced. Here the node
    // even reports the unsigned one as the message that ran.
    let unsigned = net.client().request(api::CHAIN_GET_MESSAGE, (Link(cid),)).unwrap().cid();
    let mut lookup = net.client().search(Link(cid)).unwrap().unwrap();
    lookup.message = unsigned;
    let lotus = Relay::to(&net, move |method| match method {
        "StateSearchMsg" => Fate::Answer("result", json!(lookup)),
        _ => Fate::Pass,
    });
    for Link(other) in [unsigned, Link::to_block(b"a cheaper offer")] {
        assert_spent(&net, &net.json(&lotus.via(&attest(other))));
    }
    assert_eq!(net.json("call client get-allowance user1 acme"), TIB);

    let second = pay(&net, "user1");
    finalize(&net);
    assert_granted(&net, &json!({ "payment": net.json(&attest(second)) }));
}

#[test]
fn a_payment_counts_from_its_finality_until_it_is_old() {
    let net = under_an_sla();
    let line = attest(pay(&net, "user1"));
    net.fails(&line, "not final");
    net.ok(&format!("{line} --finality 0"));
    net.ok("devnet skip 899");
    net.fails(&line, "not final");
    net.ok("devnet skip 1");
    assert_eq!(net.json(&format!("{line} --dry-run"))["signature"], Value::Null);
    net.ok(&line);

    let paid_at = net.client().head().unwrap().height - 900;
    net.write("attest.yaml", format!("not_before: {paid_at}"));
    net.ok(&format!("{line} --config attest.yaml"));
    net.write("attest.yaml", format!("not_before: {}", paid_at + 1));
    net.fails(&format!("{line} --config attest.yaml"), "no payment from before epoch");

    let forked = Relay::to(&net, |method| match method {
        "StateSearchMsg" => Fate::Alter(Box::new(|answer| {
            answer["result"]["TipSet"] = json!([Link::to_block(b"a block that lost")]);
        })),
        _ => Fate::Pass,
    });
    net.fails(&forked.via(&line), "only on a fork");
    net.ok("devnet skip 30d");
    net.fails(&line, "in the last 30 days");
}

#[test]
fn only_a_transfer_that_paid_the_provider_its_price_is_signed() {
    let net = under_an_sla();
    let price = transfer(&net, "acme", fil(5));
    let needed = send(&net, "user1", &price, None).1.receipt.gas_used;
    let (failed, reply) = send(&net, "user1", &price, Some(needed - 1000));
    assert_eq!(reply.receipt.exit_code, ExitCode::SYS_OUT_OF_GAS);
    let sent = |from, call: Call| send(&net, from, &call, None).0.to_string();
    let to_owner = transfer(&net, "user2", fil(5));
    let cases = [
        (failed.to_string(), "failed with exit code 7"),
        (sent("user1", transfer(&net, "acme", fil(4))), "1 TiB costs 5 FIL"),
        (sent("user1", transfer(&net, "acme", fil(0))), "moved no FIL"),
        (sent("user1", transfer(&net, "user3", fil(5))), "neither the miner nor its owner"),
        (sent("user2", price.clone()), "the miner's own"),
        (sent("user1", Call { method: 1 << 30, ..to_owner.clone() }), "no plain transfer"),
        (Link::to_block(b"never sent").0.to_string(), "finds no message"),
        (format!("0x{}", "ab".repeat(32)), "finds no message"),
        ("bafy".into(), "neither a CID nor an Ethereum hash"),
    ];
    let good = attest(sent("user1", to_owner));
    finalize(&net);
    for (message, cause) in cases {
        assert_eq!(net.fails(&attest(message), cause).out, "");
    }
    net.fails(&good.replace("provider=acme", "provider=user2"), "is not a miner");
    net.fails(&good.replace("admin.key", "user1.key"), "lacks the allocator's Attestator role");
    assert_granted(&net, &json!({ "payment": net.json(&good) }));
}

#[test]
fn only_the_payer_says_which_client_a_payment_is_for() {
    let net = under_an_sla();
    for kind in ["f1", "f3", "f410"] {
        let payer = format!("payer-{kind}");
        net.ok(&format!("devnet account {payer} --kind {kind}"));
        // A miner takes no Ethereum transaction, so these go to its owner.
        let to = Address::new_id(net.id("user2"));
        let payment = Call { to, ..transfer(&net, "user2", fil(5)) };
        let [cid, other] = [(); 2].map(|()| send(&net, &payer, &payment, None).0);
        let prove = format!("attest prove payment {cid} {REQUEST} --key chain/keys");
        net.fails(&format!("{prove}/user1.key"), "can prove that");
        net.write("proof.json", net.ok(&format!("{prove}/{payer}.key")));
        finalize(&net);

        net.fails(&attest(cid), "the request has no proof");
        let proved = attest(format!("{cid} proof=@proof.json"));
        for changed in [
            proved.replace("client=user1", "client=user3"),
            proved.replace("size=1TiB", "size=1GiB"),
            proved.replace(&cid.to_string(), &other.to_string()),
        ] {
            net.fails(&changed, "for something else");
        }
        let payment = net.json(&proved);
        assert_granted(&net, &json!({ "payment": payment }));

        let hash = net.client().request(api::ETH_GET_TRANSACTION_HASH_BY_CID, (Link(cid),));
        let hash = hash.unwrap().unwrap().to_string();
        for spelling in [hash.to_uppercase(), hash] {
            assert_spent(&net, &net.json(&proved.replace(&cid.to_string(), &spelling)));
        }
        net.ok("devnet skip 1d");
        net.fails(&proved, "the proof has expired");
    }
}
