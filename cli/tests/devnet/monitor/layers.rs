//! Pieces without a layer.

use std::io::Write;

use serde_json::json;

use super::servers::{Asked, Server};
use super::{Prepared, WINDOW, findings, shares, verdicts, write_targets};
use crate::harness::{Net, Shell};

/// How many requests since the last look were for a whole piece.
fn downloads(server: &Server) -> usize {
    server.take_requests().iter().filter(|range| range.is_none()).count()
}

#[test]
fn a_piece_is_downloaded_once_and_its_layer_is_kept() {
    let net = Net::oracle();
    let piece = Prepared::random(&net, 3 * WINDOW);
    let server = Server::with(&piece.data, Asked::serve);
    write_targets(&net, "probes: 4", &[&server.url], &piece.without_layer());
    let downloads_of_a_round = |options: &str| {
        let told = net.json(&format!("monitor --targets targets.yaml --json {options}"));
        assert_eq!(shares(&told["reports"][0]), json!([100, 100]));
        downloads(&server)
    };
    assert_eq!(downloads_of_a_round("--data kept --dry-run"), 1);
    assert!(!net.path("kept").exists());
    assert_eq!(
        ["", "", "--dry-run"].map(|it| downloads_of_a_round(&format!("--data kept {it}"))),
        [1, 0, 0]
    );

    net.write(&format!("kept/layers/{}.layer", piece.cid), "damaged");
    assert_eq!(["--data kept"; 2].map(downloads_of_a_round), [1, 0]);
    net.write("config.yaml", "layers: .");
    assert_eq!(downloads_of_a_round("--config config.yaml"), 0);
}

#[test]
fn wrong_bytes_fail_every_probe_and_an_outage_only_one() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 3 * WINDOW);
    let wrong = Server::with(&piece.data, |asked, data| asked.serve(&data[1..]));
    let late = Server::with(&piece.data, |asked, data| match asked.number {
        0 => asked.answer("503 Down", b""),
        _ => asked.serve(data),
    });
    for (server, tally, count) in [
        (Server::start(Asked::hang), json!({ "timed_out": 4 }), 1),
        (wrong, json!({ "wrong_bytes": 4 }), 1),
        (late, json!({ "refused": 1, "right": 3 }), 2),
    ] {
        write_targets(&shell, "probes: 4\ntimeout: 3s", &[&server.url], &piece.without_layer());
        assert_eq!((verdicts(&findings(&shell, "")[0]), downloads(&server)), (tally, count));
    }
}

#[test]
fn beyond_the_budget_only_a_provider_that_fails_is_reported() {
    let shell = Shell::new();
    let pieces = [3, 4].map(|windows| Prepared::random(&shell, windows * WINDOW));
    let honest = Server::with(&pieces[0].data, Asked::serve);
    let empty = Server::start(|asked| asked.answer("404 Not Found", b""));
    write_targets(&shell, "", &[&honest.url, &empty.url], &pieces[0].without_layer());
    shell.write("config.yaml", "download_budget: 512 KiB");
    let found = findings(&shell, "--config config.yaml");
    assert!(found[0]["unmeasured"].as_str().unwrap().contains("download_budget"), "{}", found[0]);
    assert_eq!([shares(&found[0]), shares(&found[1])], [json!([null, null]), json!([0, 0])]);
    assert_eq!(honest.take_requests(), [Some((0, 126)); 20]);

    // The budget is the round's, and covers one of the two.
    let listed = pieces.each_ref().map(Prepared::without_layer).join(", ");
    let both = Server::start(move |asked| {
        asked.serve(&pieces.iter().find(|piece| asked.path.ends_with(&piece.cid)).unwrap().data)
    });
    write_targets(&shell, "", &[&both.url], &listed);
    shell.write("config.yaml", "download_budget: 1 MiB");
    let finding = &findings(&shell, "--config config.yaml")[0];
    assert_eq!(verdicts(finding), json!({ "right": 10, "unchecked": 10 }));
    assert_eq!((shares(finding), downloads(&both)), (json!([100, 100]), 1));
}

#[test]
fn a_download_that_the_monitor_has_no_time_for_fails_nobody() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 4 * WINDOW);
    let server = Server::with(&piece.data, |asked, data| {
        asked.start_answer("200 OK", data.len())?;
        asked.stream.write_all(&data[..2 * WINDOW])?;
        asked.hang()
    });
    write_targets(&shell, "probes: 2", &[&server.url], &piece.without_layer());
    shell.write("config.yaml", "download_time: 1ms");
    let finding = &findings(&shell, "--config config.yaml")[0];
    assert_eq!(
        (shares(finding), verdicts(finding)),
        (json!([null, null]), json!({ "unchecked": 2 }))
    );
}
