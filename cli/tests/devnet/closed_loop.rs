//! From a file to a payout, with no figure typed in.

use serde_json::{Value, json};
use surety_human::units::parse_tokens;
use surety_test_vm::fil;

use crate::harness::Net;
use crate::monitor::Prepared;
use crate::monitor::chain::{announcing, node_with, seal_in_a_deal};
use crate::monitor::servers::Nginx;

/// The price of 1 TiB for 30 days at which 1 MiB costs 0.001 FIL an epoch.
const PRICE: &str = "90596966.4FIL";

#[test]
fn the_honest_provider_is_paid_in_full_and_the_one_that_lost_the_data_is_not() {
    let oracle = json!({ "reporters": ["user2", "user3", "admin"], "quorum": 3 });
    let net = Net::inside(json!({ "markets": ["deals"], "oracle": oracle }));
    let piece = Prepared::random(&net, 1_000_000);
    let deals = ["honest", "careless"].map(|miner| seal_in_a_deal(&net, miner, &piece, PRICE));
    let [kept, lost] = [piece.data.to_vec(), vec![0; piece.data.len()]].map(|bytes| {
        let nginx = Nginx::start();
        nginx.store(&piece.cid, &bytes);
        nginx
    });
    let node = node_with(
        &net,
        [("honest", announcing(kept.address)), ("careless", announcing(lost.address))],
    );

    // The liar gives each provider the other's results.
    let swapped = [("honest", &lost.url), ("careless", &kept.url)];
    let swapped = swapped.map(|(provider, url)| json!({ "provider": provider, "url": url }));
    net.write("lies.json", json!({ "providers": swapped }).to_string());
    net.write("monitor.yaml", "allow_private: true");
    let monitors = [
        ("admin", "--targets lies.json", [0, 100]),
        ("user2", "", [100, 0]),
        ("user3", "", [100, 0]),
    ];
    for _day in 0..3 {
        net.ok("devnet skip 1d");
        for (reporter, options, retention) in monitors {
            let line = format!(
                "monitor --config monitor.yaml --from {reporter} --data {reporter} --json {options}"
            );
            let reports = net.json(&node.via(&line))["reports"].take();
            assert_eq!([0, 1].map(|it| reports[it]["indicators"]["retention"].clone()), retention);
        }
    }
    let sent = net.json_lines("keeper --once --from user1 --json");
    assert!(sent.iter().any(|message| message["method"] == "SettleDeals"), "{sent:?}");

    let amount = |json: &Value| parse_tokens(json.as_str().unwrap()).unwrap();
    for (miner, deal, percent) in [("honest", deals[0], 100), ("careless", deals[1], 10)] {
        let start =
            net.json(&format!("call deals get-deal {deal}"))["Open"]["start"].as_u64().unwrap();
        let epochs =
            net.json(&format!("call oracle get-sli {miner}"))["epoch"].as_u64().unwrap() - start;
        assert!(epochs > 3 * 2_880);
        let withdrawn = net.json(&format!("send deals withdraw source.earnings={miner} --json"));
        assert_eq!(
            amount(&withdrawn["return"]),
            (fil(1) * epochs * percent).div_floor(100_000),
            "{miner}"
        );
    }
}
