//! The monitor's own trouble, which is charged to no provider.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::{Mutex, mpsc};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use super::servers::{Asked, Nginx, Server};
use super::{DRY_RUN, Prepared, WINDOW, shares, write_targets};
use crate::harness::{Net, Running, SURETY, Shell};
use crate::relay::{Fate, Relay};
use crate::upheaval::{Service, ask, kill_at_random, restart_node, wait_for};

#[test]
fn a_slip_in_the_operators_files_is_named_and_nobody_is_probed() {
    let shell = Shell::new();
    let [piece, other] = [2, 3].map(|windows| Prepared::random(&shell, windows * WINDOW));
    let server = Server::with(&piece.data, Asked::serve);
    write_targets(&shell, "probes: 20", &[&server.url; 2], &piece.listed());
    let sound = std::fs::read_to_string(shell.path("targets.yaml")).unwrap();
    for (right, wrong, cause) in [
        (
            "allow_private: true",
            "",
            "127.0.0.1 is not a public address, and `allow_private` is off",
        ),
        ("probes: 20", "probes: 0", "probes: it is from 1 to 1000"),
        ("probes: 20", "prboes: 20", "unknown field `prboes`"),
        ("probes: 20", "timeout: 0s", "must be more than zero"),
        ("f01001", "f01000", "f01000 is listed twice"),
        ("http://", "", "needs http:// or https://"),
        ("cid: baga", "cid: gaga", "is not a CID"),
        ("size: 524288", "size: 520000", "is no piece's size"),
        ("size: 524288", "size: 1 MiB", "another padded size"),
        (".layer", ".absent", "No such file"),
        (&format!("{}.layer", piece.cid), &format!("{}.layer", other.cid), "for another piece"),
        ("    pieces:", "    nodes: [http://localhost]\n    pieces:", "has no `fabric` path"),
        (&sound, "", "it is empty"),
    ] {
        shell.write("targets.yaml", sound.replace(right, wrong));
        assert_eq!(shell.fails(DRY_RUN, cause).out, "");
    }
    shell.write("targets.yaml", sound);
    shell.fails("monitor --targets targets.yaml", "no node is named");
    shell.fails("monitor --dry-run", "no node is named");
    shell.fails(&format!("{DRY_RUN} --evidence targets.yaml"), "also uses that file");
    assert_eq!(server.take_requests(), []);
}

#[test]
fn nothing_is_reported_when_the_control_the_disk_or_the_node_fails() {
    let net = Net::inside(json!({ "markets": ["deals"] }));
    let piece = Prepared::random(&net, 500);
    let empty = Server::start(|asked| asked.answer("404 Not Found", b""));
    write_targets(&net, "probes: 2", &[&empty.url], &piece.listed());
    let line = "monitor --targets targets.yaml --config config.yaml --json";
    let control_until = |answers: usize| {
        let control = Server::start(move |asked| match asked.number < answers {
            true => asked.answer("204 Fine", b""),
            false => Ok(()),
        });
        net.write("config.yaml", format!("control: {}", control.url));
    };
    for (answers, probes) in [(0, 0), (1, 2)] {
        control_until(answers);
        assert_eq!(net.fails(line, "the control URL failed").out, "");
        assert_eq!(empty.take_requests().len(), probes);
    }

    control_until(usize::MAX);
    std::fs::create_dir(net.path("kept")).unwrap();
    net.write("kept/evidence", "a file in the folder's place");
    net.fails(&format!("{line} --data kept"), "kept/evidence");
    let failing = Relay::to(&net, |method| match method {
        "StateCall" => Fate::refuse("the state is pruned"),
        _ => Fate::Pass,
    });
    net.fails(&failing.via(line), "the state is pruned");
    net.fails(&format!("{line} --from user1"), "MissingRole");
    assert_eq!(net.json("call oracle get-sli f01000"), json!(null));

    net.ok(line);
    assert_eq!(net.json("call oracle get-sli f01000")["indicators"]["availability"], 0);
}

#[test]
fn a_control_that_fails_while_a_provider_hangs_ends_the_round() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 500);
    let control = Server::start(|asked| match asked.number {
        1 => asked.answer("502 No Route", b""),
        _ => asked.answer("200 OK", b""),
    });
    write_targets(&shell, "timeout: 4s", &[&Server::start(Asked::hang).url], &piece.listed());
    shell.write("config.yaml", format!("control: {}", control.url));
    shell.fails(&format!("{DRY_RUN} --config config.yaml --evidence seen"), "it answered 502");
    assert!(!shell.path("seen").exists());
}

#[test]
fn a_monitor_that_runs_out_of_files_reports_nothing() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 500);
    write_targets(&shell, "timeout: 2s", &[&Server::start(Asked::hang).url], &piece.listed());
    // Under the least limit at which it starts, the probes that go side by side are too many.
    let is_exhausted = |limit| {
        let script = format!("ulimit -n {limit} && exec \"$0\" {DRY_RUN}");
        let output = shell.command("sh").args(["-c", &script, SURETY]).output().unwrap();
        assert!(!output.status.success() && output.stdout.is_empty(), "{limit}: {output:?}");
        String::from_utf8_lossy(&output.stderr).contains("the monitor cannot make a request")
    };
    assert!((4..64).any(is_exhausted));
}

#[test]
#[cfg(target_os = "linux")]
fn without_ca_certificates_plain_http_is_measured_and_https_fails_nobody() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 500);
    let plain = Server::with(&piece.data, Asked::serve);
    let secure = plain.url.replace("http:", "https:");
    let head = format!("302 Found\r\nLocation: {secure}");
    let redirecting = Server::start(move |asked| asked.answer(&head, b""));
    let by_name = plain.url.replace("127.0.0.1", "localhost");
    write_targets(&shell, "probes: 2", &[&by_name, &secure, &redirecting.url], &piece.listed());
    shell.write("none.pem", "");
    let run = |config: &str| {
        shell.write("config.yaml", config);
        let mut monitor =
            shell.surety("monitor --targets targets.yaml --config config.yaml --dry-run");
        let output =
            monitor.env("SSL_CERT_FILE", "none.pem").env_remove("SSL_CERT_DIR").output().unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };

    let (is_ok, told) = run("probes: 2");
    assert!(is_ok && told.contains("f01000: availability 100%"), "{told}");
    for provider in ["f01001", "f01002"] {
        assert!(told.contains(&format!("{provider}: not measured: HTTPS needs CA cert")), "{told}");
    }
    let (is_ok, told) = run(&format!("control: {secure}"));
    assert!(!is_ok && told.contains("control: HTTPS needs CA certificates"), "{told}");
}

#[test]
fn a_pause_of_the_monitor_times_no_provider_out() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 500);
    let (release, held) = mpsc::channel();
    let held = Mutex::new(held);
    let server = Server::with(&piece.data, move |asked, data| {
        held.lock().unwrap().recv().unwrap();
        asked.serve(data)
    });
    write_targets(&shell, "probes: 1\ntimeout: 3s", &[&server.url], &piece.listed());
    let mut monitor = Running(shell.surety(DRY_RUN).stdout(Stdio::piped()).spawn().unwrap());
    wait_for("the probe", || server.take_requests().pop());
    for (signal, milliseconds) in [("STOP", 3_500), ("CONT", 100)] {
        let kill = format!("kill -{signal} {}", monitor.0.id());
        assert!(shell.command("sh").args(["-c", &kill]).status().unwrap().success());
        sleep(Duration::from_millis(milliseconds));
    }
    release.send(()).unwrap();
    let told: Value = serde_json::from_reader(monitor.0.stdout.take().unwrap()).unwrap();
    assert_eq!(shares(&told["reports"][0]), json!([100, 100]));
}

#[test]
fn it_serves_metrics_and_stops_in_the_middle_of_a_round() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 500);
    let server = Server::with(&piece.data, |asked, data| match asked.number {
        ..3 => asked.serve(data),
        _ => asked.hang(),
    });
    write_targets(&shell, "probes: 3\ntimeout: 10min", &[&server.url], &piece.listed());
    let line = "monitor --targets targets.yaml --dry-run --every 10ms --metrics 127.0.0.1:0";
    let mut monitor = Service::start(&shell, line);
    let address = monitor.address("serving /metrics");
    monitor.wait_for_log("a round has ended");
    let (_, metrics) = ask(address, "GET /metrics", "");
    for line in
        ["probes_total{verdict=\"right\"} 3", "received_bytes_total 1500", "measured_providers 1"]
    {
        assert!(metrics.contains(&format!("surety_monitor_{line}\n")), "{metrics}");
    }
    assert_eq!(ask(address, "GET /healthz", "").0, 200);
    assert_eq!(monitor.signal("TERM"), Some(0));
    wait_for("a clean stop", || {
        monitor.logged("stopped").pop().filter(|it| it["message"] == "stopped")
    });
}

#[test]
fn each_report_is_sent_once_through_kills_and_a_restart_of_the_node() {
    const PROVIDERS: usize = 201;
    let (mut net, nginx) = (Net::process("markets: oracle", ""), Nginx::start());
    let piece = Prepared::random(&net, 500);
    nginx.store(&piece.cid, &piece.data);
    write_targets(&net, "probes: 1", &[&nginx.url; PROVIDERS], &piece.listed());
    let relay = Relay::to(&net, |_| Fate::Pass);
    let line = "monitor --targets targets.yaml --every 1h --data kept --key chain/keys/admin.key";

    // The reports take three messages, and the node restarts around the last.
    let mut seeds = 0..;
    while net.nonce("admin") < 2 {
        kill_at_random(&net, &relay, line, seeds.next().unwrap(), 24);
    }
    let mut monitor = Service::start(&net, &relay.via(line));
    monitor.wait_for_log("started");
    restart_node(&mut net, &relay, || {});
    wait_for("the last message", || (net.nonce("admin") >= 3).then_some(()));
    drop(monitor);

    let mut monitor = Service::start(&net, &relay.via(line));
    if monitor.wait_for_log("started")["first_round_in_seconds"] == 0 {
        monitor.wait_for_log("a round has ended");
    }
    let mut reported = BTreeMap::<_, usize>::new();
    for event in net.json_lines("events oracle sli-set --json") {
        *reported.entry(event["fields"]["provider"].to_string()).or_default() += 1;
    }
    assert_eq!(Vec::from_iter(reported.into_values()), [1; PROVIDERS]);
    assert_eq!(net.nonce("admin"), 3);
}
