//! Providers that try to be paid without the data.

use std::io::{self, Write};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use super::servers::{Asked, Server};
use super::{Prepared, WINDOW, findings, shares, verdicts, write_targets};
use crate::harness::Shell;

/// Serves these pieces, and does something else for any other.
fn holding(
    pieces: &[Prepared],
    otherwise: impl Fn(&mut Asked) -> io::Result<()> + Send + Sync + 'static,
) -> Server {
    let held = Vec::from_iter(pieces.iter().map(|piece| (piece.cid.clone(), piece.data.clone())));
    Server::start(move |asked| match held.iter().find(|(cid, _)| asked.path.ends_with(cid)) {
        Some((_, data)) => asked.serve(data),
        None => otherwise(asked),
    })
}

fn list(pieces: &[Prepared]) -> String {
    Vec::from_iter(pieces.iter().map(Prepared::without_layer)).join(", ")
}

fn round(shell: &Shell, config: &str) -> Vec<Value> {
    shell.write("config.yaml", config);
    findings(shell, "--config config.yaml")
}

#[test]
fn tiny_pieces_do_not_cover_for_large_ones_that_cannot_be_checked() {
    let shell = Shell::new();
    let tiny = Vec::from_iter((1..=10).map(|it| Prepared::random(&shell, 100 + it)));
    let large = (0..9).map(|it| format!("{{cid: {}, size: 32 GiB}}", surety_test_vm::piece(it)));
    let pieces = format!("{}, {}", list(&tiny), Vec::from_iter(large).join(", "));
    let junk = |asked: &mut Asked| asked.serve(&[7; 200]);
    let servers = [
        holding(&tiny, |asked| asked.answer("200 OK", b"")),
        holding(&tiny, |asked| asked.answer("404 Not Found", b"")),
        holding(&tiny, move |asked| {
            match asked.path.ends_with(&surety_test_vm::piece(0).to_string()) {
                true => junk(asked),
                false => asked.answer("404 Not Found", b""),
            }
        }),
        holding(&tiny, junk),
    ];
    write_targets(&shell, "", &servers.each_ref().map(|it| &it.url), &pieces);
    let found = findings(&shell, "");
    assert_eq!(verdicts(&found[0]), json!({ "right": 1, "cut_short": 19 }));
    assert_eq!(
        Value::from_iter(found.iter().map(shares)),
        json!([[0, 0], [0, 0], [11.11, 11.11], [null, null]])
    );
}

#[test]
fn a_large_piece_gets_the_probes_and_the_weight_of_its_bytes() {
    let shell = Shell::new();
    let tiny = Vec::from_iter((1..=9).map(|it| Prepared::random(&shell, 100 + it)));
    let large = Prepared::random(&shell, 33 * WINDOW);
    let server = holding(&tiny, |asked| asked.answer("404 Not Found", b""));
    write_targets(&shell, "", &[&server.url], &format!("{}, {}", list(&tiny), large.listed()));
    let finding = &findings(&shell, "")[0];
    assert_eq!(verdicts(finding), json!({ "right": 9, "missing": 11 }));
    assert_eq!(shares(finding), json!([0, 0]));
}

#[test]
fn slow_downloads_time_out_and_share_one_deadline() {
    let shell = Shell::new();
    let pieces = [17, 18, 19].map(|windows| Prepared::random(&shell, windows * WINDOW));
    let dawdling = Server::start(|asked| {
        asked.start_answer("200 OK", 32 * WINDOW)?;
        (0..32).try_for_each(|_| {
            asked.stream.write_all(&vec![7; WINDOW])?;
            sleep(Duration::from_millis(700));
            Ok(())
        })
    });
    write_targets(&shell, "probes: 6\ntimeout: 4s", &[&dawdling.url], &list(&pieces));
    let finding = &round(&shell, "download_time: 2s")[0];
    assert_eq!((shares(finding), verdicts(finding)), (json!([0, 0]), json!({ "timed_out": 6 })));
    assert_eq!(dawdling.take_requests(), [None]);
}

#[test]
fn a_download_that_wastes_the_budget_is_not_followed_by_blind_probes() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 4 * WINDOW);
    let breaking_off = Server::start(|asked| match asked.range {
        Some(_) => asked.serve(&[7; 200]),
        None => {
            asked.start_answer("200 OK", 4 * WINDOW)?;
            asked.stream.write_all(&vec![7; 3 * WINDOW])
        }
    });
    write_targets(&shell, "", &[&breaking_off.url], &piece.without_layer());
    assert_eq!(verdicts(&round(&shell, "download_budget: 1 MiB")[0]), json!({ "cut_short": 20 }));
}

#[test]
fn each_provider_gets_a_download_before_any_gets_two() {
    let shell = Shell::new();
    let pieces = [1, 2, 3].map(|it| Prepared::random(&shell, 3 * WINDOW + it));
    let junk = [(); 3].map(|()| Server::with(&vec![7; 4 * WINDOW].into(), Asked::serve));
    write_targets(&shell, "probes: 6", &junk.each_ref().map(|it| &it.url), &list(&pieces));
    let found = round(&shell, "download_budget: 3 MiB");
    let caught = json!({ "wrong_bytes": 2, "unchecked": 4 });
    assert_eq!(Vec::from_iter(found.iter().map(verdicts)), vec![caught; 3]);
}
