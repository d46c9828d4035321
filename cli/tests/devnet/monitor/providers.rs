//! Each kind of provider gets the figures that it was set up for.

use std::io::Write;
use std::thread::sleep;
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use super::servers::{Asked, Nginx, Server};
use super::{DRY_RUN, Prepared, WINDOW, findings, shares, verdicts, write_targets};
use crate::harness::Shell;

#[test]
fn every_kind_of_provider_is_told_apart() {
    let shell = Shell::new();
    // 30 whole windows, all of which the probes ask for, and two of zeros.
    let piece = Prepared::random(&shell, 30 * WINDOW);
    let (nginx, data) = (Nginx::start(), &piece.data);
    nginx.store(&piece.cid, data);
    let mut holed = data.to_vec();
    holed[11 * WINDOW..14 * WINDOW].fill(0);

    let down_half = Server::with(data, |asked, data| match asked.number % 4 {
        0 => asked.answer("503 Down", b""),
        1 => Ok(()),
        _ => asked.serve(data),
    });
    let missing_a_tenth = Server::start(move |asked| asked.serve(&holed));
    let zeros = Server::with(&vec![0; 32 * WINDOW].into(), Asked::serve);
    let first_range = Server::with(data, |asked, data| {
        asked.range = Some((0, WINDOW - 1));
        asked.serve(data)
    });
    let first_range_disguised =
        Server::with(data, |asked, data| asked.answer(&asked.part_of(data).0, &data[..WINDOW]));
    let ignoring_range = Server::with(data, |asked, data| asked.answer("200 OK", data));
    let error_page = Server::start(|asked| asked.answer("200 OK", b"<h1>Warming up</h1>"));
    let never_finishing = Server::with(data, |asked, data| {
        let (head, body) = asked.part_of(data);
        asked.start_answer(&head, body.len())?;
        body.iter().try_for_each(|byte| {
            sleep(Duration::from_millis(200));
            asked.stream.write_all(&[*byte])
        })
    });
    let endless = Server::with(data, |asked, data| {
        write!(asked.stream, "HTTP/1.1 {}\r\n\r\n", asked.part_of(data).0)?;
        std::iter::repeat(data).try_for_each(|data| asked.stream.write_all(data))
    });
    let breaking_off = Server::with(data, |asked, data| {
        let (head, body) = asked.part_of(data);
        asked.answer(&head, &body[..1_000])
    });
    let hanging_half = Server::with(data, |asked, data| match asked.number % 2 {
        0 => asked.hang(),
        _ => asked.serve(data),
    });
    let without_it = Server::start(|asked| asked.answer("404 Not Found", b""));

    let cases = [
        (&nginx.url, json!([100, 100]), json!({ "right": 30 })),
        (
            &down_half.url,
            json!([46.66, 100]),
            json!({ "right": 14, "refused": 8, "unreachable": 8 }),
        ),
        (&missing_a_tenth.url, json!([90, 0]), json!({ "right": 27, "wrong_bytes": 3 })),
        (&zeros.url, json!([0, 0]), json!({ "wrong_bytes": 30 })),
        (&first_range.url, json!([3.33, 0]), json!({ "right": 1, "wrong_range": 29 })),
        (&first_range_disguised.url, json!([3.33, 0]), json!({ "right": 1, "wrong_bytes": 29 })),
        (&ignoring_range.url, json!([0, 0]), json!({ "range_ignored": 30 })),
        (&error_page.url, json!([0, 0]), json!({ "wrong_bytes": 30 })),
        (&never_finishing.url, json!([0, 0]), json!({ "timed_out": 30 })),
        (&endless.url, json!([0, 0]), json!({ "too_long": 30 })),
        (&breaking_off.url, json!([0, 0]), json!({ "cut_short": 30 })),
        (&hanging_half.url, json!([50, 100]), json!({ "right": 15, "timed_out": 15 })),
        (&without_it.url, json!([0, 0]), json!({ "missing": 30 })),
    ];
    write_targets(
        &shell,
        "probes: 30\ntimeout: 4s",
        &cases.each_ref().map(|it| it.0),
        &piece.listed(),
    );
    let findings = findings(&shell, "");
    assert_eq!(findings.len(), cases.len());
    for (finding, (_, figures, tally)) in findings.iter().zip(cases) {
        let (indicators, availability) = (&finding["indicators"], figures[0].as_f64().unwrap());
        assert_eq!(
            (shares(finding), verdicts(finding)),
            (figures, tally),
            "{}",
            finding["provider"]
        );
        let is_timed = ["latency", "bandwidth"].map(|figure| indicators[figure].is_u64());
        assert_eq!(is_timed, [availability > 0.0; 2], "{finding}");
        assert_eq!(indicators["stability"], if availability >= 75.0 { 100 } else { 0 });
        assert!(indicators["indexing"].is_null());
    }
}

#[test]
fn a_slow_provider_has_the_latency_and_the_speed_that_it_was_given() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 4 * WINDOW);
    // Its headers come at once, its first byte after 400 ms, and the rest at 4 Mbps.
    let slow = Server::with(&piece.data, |asked, data| {
        let ((head, body), start) = (asked.part_of(data), Instant::now());
        asked.start_answer(&head, body.len())?;
        body.chunks(5_000).zip(40..).try_for_each(|(chunk, ticks)| {
            sleep(Duration::from_millis(10 * ticks).saturating_sub(start.elapsed()));
            asked.stream.write_all(chunk)
        })
    });
    let nginx = Nginx::start();
    nginx.store(&piece.cid, &piece.data);
    write_targets(&shell, "probes: 5", &[&slow.url, &nginx.url], &piece.listed());

    let findings = findings(&shell, "");
    let [slow, honest] = [0, 1].map(|position| {
        assert_eq!(shares(&findings[position]), json!([100, 100]));
        ["latency", "bandwidth"].map(|it| findings[position]["indicators"][it].as_u64().unwrap())
    });
    assert!(matches!(slow, [400..600, 3..=4]), "{slow:?}");
    assert!(honest[0] < 200 && honest[1] >= 20, "{honest:?}");
}

#[test]
fn an_honest_provider_may_serve_a_piece_in_any_of_the_usual_ways() {
    let shell = Shell::new();
    for length in [1, 5_000, WINDOW, 2 * WINDOW + 17] {
        let piece = Prepared::random(&shell, length);
        // As Curio does, it stops at the raw size.
        let nginx = Nginx::start();
        nginx.store(&piece.cid, &piece.data);
        let mut filled = piece.data.to_vec();
        filled.resize(surety_piece::capacity(piece.size) as usize, 0);
        let boost = Server::with(&filled.into(), Asked::serve);
        let gzip = Server::with(&piece.data, |asked, data| {
            let (head, body) = asked.part_of(data);
            let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
            packed.write_all(body)?;
            asked.answer(&format!("{head}\r\nContent-Encoding: gzip"), &packed.finish()?)
        });
        let elsewhere = nginx.url.clone();
        let redirecting = Server::start(move |asked| {
            asked.answer(&format!("302 Found\r\nLocation: {elsewhere}{}", asked.path), b"")
        });

        let urls =
            [&format!("{}/under/a/path/", nginx.url), &boost.url, &gzip.url, &redirecting.url];
        for listed in [piece.listed(), piece.without_layer()] {
            write_targets(&shell, "probes: 4", &urls, &listed);
            for finding in findings(&shell, "") {
                assert_eq!(verdicts(&finding), json!({ "right": 4 }), "{length}: {finding}");
                let is_timed = finding["indicators"]["bandwidth"].is_u64();
                assert_eq!(is_timed, length >= WINDOW, "{length}: {finding}");
            }
        }
    }
}

#[test]
fn retention_is_the_share_of_pieces_that_are_held() {
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let pieces = Vec::from_iter((1..=5).map(|length| Prepared::random(&shell, 1_000 * length)));
    pieces[1..].iter().for_each(|piece| nginx.store(&piece.cid, &piece.data));
    let listed = Vec::from_iter(pieces.iter().map(Prepared::without_layer));
    write_targets(&shell, "", &[&nginx.url], &listed.join(", "));
    assert_eq!(shares(&findings(&shell, "")[0]), json!([80, 80]));
}

#[test]
fn the_windows_cannot_be_foreseen_and_are_as_wide_as_the_config_says() {
    let shell = Shell::new();
    let piece = Prepared::random(&shell, 32 * WINDOW);
    let server = Server::with(&piece.data, Asked::serve);
    write_targets(&shell, "probes: 10", &[&server.url], &piece.listed());
    let [first, second] = [(); 2].map(|()| (shell.ok(DRY_RUN), server.take_requests()).1);
    assert!(first.len() == 10 && first != second, "{first:?}");

    shell.write("config.yaml", "window: 1 MiB");
    assert_eq!(shares(&findings(&shell, "--config config.yaml")[0]), json!([100, 100]));
    assert!(server.take_requests().iter().flatten().all(|(from, to)| to - from + 1 == 4 * WINDOW));
}
