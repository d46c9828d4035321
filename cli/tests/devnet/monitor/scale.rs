//! A round over many providers, of which a tenth hang.

use std::fs::File;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::servers::Nginx;
use super::{DRY_RUN, Prepared, WINDOW, shares, write_targets};
use crate::harness::{Running, SURETY, Shell};
use crate::piece::peak_memory;

const MAX_MEMORY_KIB: u64 = 200_000_000 / 1_024;

/// Runs a round under a limit on open files, and returns its time and its peak memory in KiB.
fn round(shell: &Shell, limit: &str) -> (Duration, u64) {
    let mut command = shell.command("sh");
    command.args(["-c", &format!("ulimit {limit} && exec \"$0\" {DRY_RUN}"), SURETY]);
    command.stdout(File::create(shell.path("reports.json")).unwrap());
    let (start, mut process, mut peak) = (Instant::now(), Running(command.spawn().unwrap()), 0);
    while process.0.try_wait().unwrap().is_none() {
        peak = peak_memory(&process).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(process.0.wait().unwrap().success());
    (start.elapsed(), peak)
}

/// The transfers' own time is that of a round over the honest providers alone.
fn race(providers: usize, probes: usize, timeout: Duration, limit: &str) {
    let (shell, nginx) = (Shell::new(), Nginx::start());
    let piece = Prepared::random(&shell, 32 * WINDOW);
    nginx.store(&piece.cid, &piece.data);
    // Nothing accepts its connections.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let silent_url = format!("http://{}", silent.local_addr().unwrap());
    let settings = format!("probes: {probes}\ntimeout: {}", timeout.as_secs());

    write_targets(&shell, &settings, &vec![&nginx.url; providers / 10 * 9], &piece.listed());
    let (transfers, _) = round(&shell, limit);
    let hangs = |position: usize| position.is_multiple_of(10);
    let urls =
        Vec::from_iter((0..providers).map(|it| if hangs(it) { &silent_url } else { &nginx.url }));
    write_targets(&shell, &settings, &urls, &piece.listed());
    let (time, peak) = round(&shell, limit);

    let bound = 2 * timeout + transfers;
    let megabytes = peak * 1_024 / 1_000_000;
    println!(
        "{providers} providers: {time:.1?} of {bound:.1?} ({transfers:.1?} of transfers), {megabytes} MB"
    );
    assert!(time <= bound && peak < MAX_MEMORY_KIB);
    assert!(peak > 0 || !cfg!(target_os = "linux"));
    let told: Value =
        serde_json::from_reader(File::open(shell.path("reports.json")).unwrap()).unwrap();
    let measured = Vec::from_iter(told["reports"].as_array().unwrap().iter().map(shares));
    let meant = (0..providers).map(|it| if hangs(it) { json!([0, 0]) } else { json!([100, 100]) });
    assert_eq!(measured, Vec::from_iter(meant));
}

#[test]
fn a_thousand_providers_are_measured_in_time_with_1024_files_at_most() {
    race(1_000, 4, Duration::from_secs(6), "-n 1024");
}

#[test]
#[ignore = "a benchmark, which takes a minute"]
fn benchmark() {
    for providers in [100, 1_000] {
        race(providers, 20, Duration::from_secs(10), "-S -n 1024");
    }
}
