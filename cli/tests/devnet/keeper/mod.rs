//! `surety keeper`, and through it the frame of every service.

mod markets;
mod running;
mod survival;

use serde_json::Value;
use surety_test_vm::piece;

use crate::harness::Net;

/// The keeper's account, which sends nothing else.
const KEEPER: &str = "user3";

/// The messages of one round.
#[track_caller]
fn round(net: &Net, options: &str) -> Vec<Value> {
    net.json_lines(&format!("keeper --from {KEEPER} --json {options}"))
}

/// Their methods.
#[track_caller]
fn methods(net: &Net, options: &str) -> Vec<String> {
    round(net, options).iter().map(|line| line["method"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn assert_idle(net: &Net, options: &str) {
    assert_eq!(methods(net, options), [""; 0]);
}

/// Makes a miner with an offer, and with deals of a piece each, sealed in the sector of its id.
fn seal_deals(net: &Net, miner: &str, count: usize) {
    net.ok(&format!("devnet miner {miner}"));
    net.ok(&format!("send deals add-collateral {miner} --value 100FIL"));
    let terms = "price=32FIL collateral=32FIL capacity=1PiB 'targets={availability: 99%}'";
    let offer =
        &net.json(&format!("send deals post-offer provider={miner} {terms} --json"))["return"];
    for label in 0..count {
        net.write("pieces.csv", format!("piece_cid,piece_size\n{},32 GiB\n", piece(label)));
        let open = format!("deal open pieces.csv --offer {offer} --term 90d --from user1 --json");
        let deal = &net.json(&open)["deal"];
        net.ok(&format!("devnet seal {miner} {deal} now+200d @pieces.csv --deal {deal}"));
    }
}

/// Lets an hour pass, and reports on it. That is work for one SettleDeals.
fn measure(net: &Net, miner: &str) {
    net.ok("devnet skip 1h");
    report(net, miner, 100);
}

fn report(net: &Net, provider: &str, availability: u8) {
    let indicators = format!("reports.indicators.availability={availability}%");
    net.ok(&format!("send oracle set-sli reports.provider={provider} {indicators}"));
}
