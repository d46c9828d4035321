//! Compiled actors are kept between runs, and nothing that befalls them changes a result.

use std::collections::BTreeMap;
use std::fs;
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use crate::harness::{Net, ROOT, Running, SEND, Shell};

const ENTRIES: &str = "cache/compiled-actors";

fn caching_in(setting: &str) -> Shell {
    let mut shell = Shell::new();
    shell.hidden.push("SURETY_BUILTIN_ACTORS");
    shell.variables.push(("XDG_CACHE_HOME".into(), shell.path("user").display().to_string()));
    shell.variables.push(("SURETY_CACHE".into(), setting.into()));
    shell
}

/// Its report has every step's gas.
fn story() -> String {
    format!("run --json {ROOT}/fixtures/scenarios/oracle-reports.yaml")
}

/// Each entry with its inode, which changes when it is compiled and written again.
fn entries(folder: PathBuf) -> BTreeMap<PathBuf, u64> {
    let all = fs::read_dir(folder).unwrap().map(Result::unwrap);
    all.map(|entry| (entry.path(), entry.metadata().unwrap().ino())).collect()
}

#[test]
fn a_second_run_compiles_nothing_and_uses_the_same_gas() {
    let shell = caching_in("");
    let first = shell.ok(&story());
    let kept = entries(shell.path("user/surety/compiled-actors"));
    assert!(first.contains("gas") && !kept.is_empty());
    assert_eq!(shell.ok(&story()), first);
    assert_eq!(entries(shell.path("user/surety/compiled-actors")), kept);

    let without = caching_in("Off");
    assert_eq!(without.ok(&story()), first);
    assert_eq!(fs::read_dir(without.path("")).unwrap().count(), 0);
}

#[test]
fn two_processes_share_a_folder_and_damaged_entries_are_replaced() {
    let shell = caching_in("cache");
    let both = [(); 2].map(|()| shell.surety(&story()).stdout(Stdio::piped()).spawn().unwrap());
    let [first, second] = both.map(|process| process.wait_with_output().unwrap());
    assert!(first.status.success());
    assert_eq!(first, second);

    let paths: Vec<_> = entries(shell.path(ENTRIES)).into_keys().collect();
    let sound: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    let mut flipped = sound[0].clone();
    flipped[sound[0].len() / 3] ^= 1;
    let (cut_off, another_s) = (&sound[0][..sound[0].len() / 2], &sound[1][..]);
    for damaged in [&flipped[..], cut_off, another_s, &[]] {
        fs::write(&paths[0], damaged).unwrap();
        assert_eq!(shell.run(&story()).out.as_bytes(), first.stdout);
        assert!(fs::read(&paths[0]).unwrap() == sound[0], "the entry is written anew");
    }
}

#[test]
fn a_full_folder_loses_what_is_oldest() {
    let shell = caching_in("cache");
    fs::create_dir_all(shell.path(ENTRIES)).unwrap();
    fs::set_permissions(shell.path(ENTRIES), fs::Permissions::from_mode(0o700)).unwrap();
    for (name, days) in [("older", 2), ("old", 1)] {
        let file = fs::File::create(shell.path(ENTRIES).join(name)).unwrap();
        file.set_len(300 << 20).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(days * 86_400)).unwrap();
    }
    shell.ok(&story());
    let is_kept = |name| shell.path(ENTRIES).join(name).exists();
    assert_eq!((is_kept("older"), is_kept("old")), (false, true));
}

#[test]
fn a_folder_that_others_can_write_is_not_used() {
    let shell = caching_in("cache");
    fs::create_dir_all(shell.path(ENTRIES)).unwrap();
    fs::set_permissions(shell.path(ENTRIES), fs::Permissions::from_mode(0o777)).unwrap();
    let ran = shell.run(&story());
    assert_eq!(ran.code, Some(0));
    assert!(ran.err.contains("another user can write there"), "{}", ran.err);
    assert!(entries(shell.path(ENTRIES)).is_empty());
}

#[test]
fn a_devnet_compiles_everything_before_it_takes_a_connection() {
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let shell = caching_in("cache");
    shell.write("config.yaml", "markets: [oracle]");
    let mut command = shell.surety(&format!("devnet --listen {address} --data chain"));
    let mut devnet = Running(command.args(["--config", "config.yaml"]).spawn().unwrap());
    while TcpStream::connect(address).is_err() {
        assert!(devnet.0.try_wait().unwrap().is_none(), "the devnet ended");
        std::thread::sleep(Duration::from_millis(20));
    }
    let compiled = entries(shell.path(ENTRIES));
    drop(devnet);

    let mut net = Net::unstarted();
    net.shell = shell;
    net.start("");
    net.ok(SEND);
    net.ok("devnet miner acme --owner user1");
    assert_eq!(entries(net.path(ENTRIES)), compiled);
}
