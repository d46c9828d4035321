//! Network versions 28 and 29.

use serde_json::json;
use surety_machine::Network;
use surety_rpc::api;
use surety_rpc::types::TipSetKey;
use surety_test_vm::Builtins;
use surety_test_vm::scenario::Scenario;

use crate::harness::{Net, ROOT, Shell};

fn version_of(net: &Net) -> u32 {
    net.client().request(api::STATE_NETWORK_VERSION, (TipSetKey::HEAD,)).unwrap()
}

#[test]
fn the_scenarios_that_need_no_datacap_pass_at_29() {
    let builtins = Builtins::from_env().on(Network::at(29).unwrap());
    let mut played = 0;
    for entry in std::fs::read_dir(format!("{ROOT}/fixtures/scenarios")).unwrap() {
        let file = entry.unwrap().path();
        if !std::fs::read_to_string(&file).unwrap().contains("DataCap\n") {
            let report = Scenario::open(&file).unwrap().run(&builtins).unwrap();
            assert!(report.failure.is_none(), "{}", report.verdict());
            played += 1;
        }
    }
    assert!(played >= 7, "only {played} need no DataCap");
}

#[test]
fn a_devnet_keeps_its_version_and_at_29_the_mocks_have_no_datacap() {
    let builtins = Builtins::mocks().on(Network::at(29).unwrap());
    let config = json!({ "markets": ["storage"], "storage": { "blanks": 1 } });
    let net = Net::unstarted().start_inside(config, builtins);
    assert_eq!(version_of(&net), 29);
    net.fails("send allocator mint-data-cap 1TiB", "DataCapEnded");

    let mut resumed = Net::unstarted();
    resumed.shell.hidden.push("SURETY_BUILTIN_ACTORS");
    resumed.copy_chain_of(&net);
    let start = "devnet --listen 127.0.0.1:0 --data chain --network-version 28";
    resumed.fails(start, "it was made at network version 29");
    resumed.start("");
    assert_eq!(version_of(&resumed), 29);
    assert_eq!(version_of(&Net::oracle()), 28);
}

#[test]
fn the_commands_take_only_the_two_versions() {
    let shell = Shell::new();
    shell.write("story.yaml", "markets: [oracle]\nsteps: [{advance: 1}]");
    shell.ok("run story.yaml --network-version 29");
    for command in ["run story.yaml", "bench", "devnet", "install --config a --genesis b --out c"] {
        for version in ["27", "30", "latest"] {
            shell.fails(&format!("{command} --network-version {version}"), "is 28 or 29");
        }
    }
}
