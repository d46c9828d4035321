//! The config, the loop, the log, the metrics and the signals.

use std::path::Path;

use serde_json::json;
use surety_human::NoNames;
use surety_human::files::read_text;
use surety_services::frame::Config;
use surety_services::{attest, keeper};
use surety_test_vm::fil;

use super::{KEEPER, assert_idle, measure, methods, seal_deals};
use crate::harness::{Net, ROOT, Shell};
use crate::relay::{Fate, Relay};
use crate::upheaval::{Service, ask, wait_for};

fn with_work() -> Net {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    seal_deals(&net, "acme", 1);
    measure(&net, "acme");
    net
}

#[test]
fn one_file_is_all_that_it_needs_and_a_flag_goes_first() {
    let net = with_work();
    let elsewhere = Shell::new();
    let config = format!(
        "\u{feff}# Ours\r\nNode: {}\r\ndeployment: chain/deployment.json\r\n\
         key: chain/keys/{KEEPER}.key\r\ndata: kept\r\nevery: 1 hour\r\nminers: acme\r\n\
         Min-Income: 1000 FIL\r\n",
        net.api_info
    );
    net.write("keeper.yaml", config);
    let line = format!("keeper --once --config {}", net.path("keeper.yaml").display());
    assert_eq!(elsewhere.run(&line).err, "note: there is no work\n");
    let sent = elsewhere.ok(&format!("{line} --min-income 1attoFIL"));
    assert!(sent.starts_with("sent SettleDeals for deal 1"), "{sent}");
    assert_eq!(net.nonce(KEEPER), 1);
    assert!(net.path("kept/keeper.redb").exists());
}

#[test]
fn the_sample_configs_are_valid() {
    let sample = |name: &str| Path::new(ROOT).join("deploy").join(name);
    let config = Config::<keeper::Settings>::open(Some(&sample("keeper.yaml"))).unwrap();
    assert_eq!(config.settings(&NoNames).unwrap().min_income, fil(1));
    let with_scorer = read_text(&sample("attest.yaml")).unwrap().replace("# scorer:", "scorer:");
    let config = Config::parse(&with_scorer.replace("#   ", "  ")).unwrap();
    assert_eq!(attest::Settings::of(&config).unwrap().scorer.unwrap().id, 100);
}

#[test]
fn a_config_that_is_wrong_is_refused_with_its_cause() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    for (config, cause) in [
        ("", "it is empty"),
        ("- every", "not a map"),
        ("evry: 1h", "`every`"),
        ("min_incme: 1 FIL", "`min_income`"),
        ("every: 0", "more than zero"),
        ("every: soon", "every: `soon`"),
        ("every: 1h\nEvery: 2h", "twice"),
        ("min_income: 5", "needs a unit"),
        ("max_fee: 1", "needs a unit"),
        ("metrics: 9100", "IP:PORT"),
        ("skip: [Setle]", "`Settle`"),
        ("miners: [nobody]", "miners[0]"),
    ] {
        net.write("keeper.yaml", config);
        let ran = net.fails("keeper --config keeper.yaml", cause);
        assert!(ran.err.contains("keeper.yaml"), "{}", ran.err);
    }
}

#[test]
fn a_loop_tells_of_itself_keeps_its_folder_and_stops_when_asked() {
    let net = with_work();
    let line = format!("keeper --from {KEEPER} --data kept --every 1h --metrics 127.0.0.1:0");
    let mut keeper = Service::start(&net, &line);
    let address = keeper.address("/metrics");
    assert_eq!(keeper.wait_for_log("a round has ended")["all_is_well"], true);
    let message = keeper.wait_for_log("a message has run");
    assert_eq!((&message["level"], &message["exit_code"]), (&json!("INFO"), &json!(0)));

    assert_eq!(ask(address, "GET /healthz", ""), (200, "ok\n".into()));
    let (_, metrics) = ask(address, "GET /metrics", "");
    for expected in [
        "surety_keeper_rounds_total{outcome=\"ok\"} 1\n".into(),
        "surety_keeper_upkeep_total{method=\"SettleDeals\"} 1\n".into(),
        "surety_keeper_outbox_calls 0\n".into(),
        "surety_keeper_balance_fil 1000000".into(),
        format!("surety_keeper_gas_used_total {}\n", message["gas"]),
    ] {
        assert!(metrics.contains(&expected), "{expected} is not in {metrics}");
    }

    net.fails("keeper --data kept", "another process is using it");
    assert_idle(&net, "--data kept --dry-run");
    assert_eq!(keeper.signal("TERM"), Some(0));
    wait_for("its last words", || keeper.logged("stopped").pop());

    // A restart waits out the pause.
    measure(&net, "acme");
    let mut keeper = Service::start(&net, &line);
    assert!(keeper.wait_for_log("started")["first_round_in_seconds"].as_u64().unwrap() > 3000);
    assert_eq!(keeper.signal("INT"), Some(0));
    assert_eq!(methods(&net, "--data kept"), ["SettleDeals"]);
}

#[test]
fn it_stops_when_asked_even_while_the_node_does_not_answer() {
    let net = with_work();
    let (pushing, pushed) = std::sync::mpsc::channel();
    let deaf = Relay::to(&net, move |method| match method {
        "MpoolPush" => {
            pushing.send(()).ok();
            Fate::LoseRequest
        }
        _ => Fate::Pass,
    });
    let mut keeper =
        Service::start(&net, &deaf.via(&format!("keeper --from {KEEPER} --data kept")));
    wait_for("a push", || pushed.try_recv().ok());
    assert_eq!(keeper.signal("TERM"), Some(0));
    assert_eq!(net.nonce(KEEPER), 0);
    assert_idle(&net, "--data kept");
    assert_eq!(net.nonce(KEEPER), 1);
}
