//! The devnet data in `fixtures/state`, which every release must be able to resume.

use std::fs::{self, File};

use flate2::read::GzDecoder;
use serde_json::json;
use surety_rpc::api;
use surety_rpc::types::{BlockParam, EthHash, Link};

use crate::harness::{Net, ROOT};

/// The one message on the stored chain.
const REPORT: &str = "bafy2bzacecyedt4eqco3ndkovoynnsczcsjoypyxasifg6lemowflqahfzv22";

fn stored_net() -> Net {
    let mut net = Net::unstarted();
    // It was made on the mocks, whatever the other tests run on.
    net.shell.hidden.push("SURETY_BUILTIN_ACTORS");
    let stored = File::open(format!("{ROOT}/fixtures/state/devnet-1.redb.gz")).unwrap();
    fs::create_dir(net.path("chain")).unwrap();
    let mut chain = File::create(net.path("chain/chain.redb")).unwrap();
    std::io::copy(&mut GzDecoder::new(stored), &mut chain).unwrap();
    net
}

#[test]
fn a_chain_is_not_resumed_on_other_built_in_actors() {
    let net = stored_net();
    net.ok("bundle export other.car");
    net.fails(
        "devnet --listen 127.0.0.1:0 --data chain --builtin-actors other.car",
        "made with other built-in actors",
    );
}

#[test]
fn a_folder_of_format_1_resumes_whole_and_a_later_one_is_refused() {
    let mut net = stored_net();
    net.start("");

    let found = net.client().search(Link(REPORT.parse().unwrap())).unwrap();
    assert_eq!(found.map(|found| (found.height, found.receipt.gas_used)), Some((1, 2_374_233)));
    assert_eq!(net.json("call oracle get-sli f01234")["indicators"]["latency"], 120);
    let block =
        net.client().request(api::ETH_GET_BLOCK_BY_NUMBER, (BlockParam::Text("0x0".into()), false));
    assert_eq!(block.unwrap()["transactions"], json!([EthHash::of(Link(REPORT.parse().unwrap()))]));
    let snapshot = net.ok("devnet snapshot");
    net.ok("send oracle set-sli reports.provider=f09 reports.indicators.latency=5");
    assert_eq!(net.ok(&format!("devnet revert {snapshot}")), "1");
    net.ok("send oracle set-sli reports.provider=monitor reports.indicators.latency=5");
    assert_eq!(net.json_lines("events oracle sli-set --since 0 --json").len(), 2);
    net.fails("send oracle set-sli reports.provider=f01234 --to monitor", "is not the oracle");
    net.fails("call registry get-settings --to oracle", "is not the registry");
    assert_eq!(net.nonce("admin"), 2);
    assert_eq!(net.json("check --json")["passed"], true);
    let oracle = net.json("state oracle --entries 5");
    assert_eq!(oracle["format"], 1);
    assert_eq!(oracle["state"]["records"]["entries"].as_array().unwrap().len(), 2);

    net.kill();
    assert_eq!(fs::read_to_string(net.path("chain/format")).unwrap(), "1\n");
    net.write("chain/format", "2");
    net.fails("devnet --listen 127.0.0.1:0 --data chain", "has format `2`");
}
