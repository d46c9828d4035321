//! A folder to run `surety` in, and the chains and CARs that the tests start from.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use ipld_core::ipld::Ipld;
use serde_json::Value;
use surety_api::Cid;
use surety_bundle::Bundle;
use surety_machine::{Blocks, Machine, Network, car};
use surety_test_vm::scenario::{Runner, Scenario};
use surety_test_vm::{Builtins, Chain};
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs a command line, and returns its exit code, output and errors.
    pub fn run(&self, line: &str) -> (Option<i32>, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_surety"));
        command.args(line.split(' ')).current_dir(self.0.path()).env_clear();
        command.envs(std::env::var_os("SURETY_CACHE").map(|folder| ("SURETY_CACHE", folder)));
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code(), text(output.stdout), text(output.stderr))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let (code, output, errors) = self.run(line);
        assert_eq!(code, Some(0), "surety {line}\n{output}{errors}");
        output
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    /// The command must fail for this cause, and leave the folder's files as they were.
    #[track_caller]
    pub fn refused(&self, line: &str, cause: &str) {
        let contents = || -> Vec<_> {
            self.names().into_iter().map(|name| (fs::read(self.path(&name)).ok(), name)).collect()
        };
        let before = contents();
        let (code, output, errors) = self.run(line);
        assert_eq!(code, Some(1), "surety {line}\n{output}{errors}");
        assert!(errors.contains(cause), "surety {line} did not say `{cause}`:\n{errors}");
        assert!(contents() == before, "surety {line} changed the folder: {:?}", self.names());
    }
}

#[track_caller]
pub fn assert_fails<T>(result: anyhow::Result<T>, cause: &str) {
    let Err(error) = result else { panic!("it succeeded, and should have said `{cause}`") };
    assert!(format!("{error:#}").contains(cause), "`{cause}` is not in: {error:#}");
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

/// A new chain on the mocks, whatever the environment asks for.
pub fn mock_chain() -> Chain {
    Chain::genesis(&Builtins::mocks(), Blocks::default(), Network::default()).unwrap()
}

/// Plays a story, which must come true, and returns the chain after it.
#[track_caller]
pub fn play(story: &str, chain: Chain) -> Chain {
    let scenario = Scenario::open(&fixture(story)).unwrap();
    let mut runner = Runner::new(&scenario, chain).unwrap();
    let report = runner.finish().unwrap();
    assert!(report.failure.is_none(), "{}", report.verdict());
    runner.chain
}

/// The same programs under other code CIDs, as another build's would be.
pub fn next_bundle() -> &'static Bundle {
    static NEXT: LazyLock<Bundle> = LazyLock::new(|| {
        let modules = Bundle::embedded().modules.iter();
        Bundle { modules: modules.map(|module| module.tagged(&module.name, "next")).collect() }
    });
    &NEXT
}

pub fn car_of(root: Cid, blocks: &Blocks) -> Vec<u8> {
    let mut bytes = Vec::new();
    car::write(root, blocks, &mut bytes).unwrap();
    bytes
}

/// Stores a block header for the machine's state and height, laid out as Lotus's are.
pub fn header_for(machine: &Machine) -> Cid {
    let link = |name: &str| Ipld::Link(machine.blocks.save(&[name]).unwrap());
    let (bytes, list) = (|bytes: &[u8]| Ipld::Bytes(bytes.into()), Ipld::List);
    let header = [
        bytes(&[0, 0]),
        list(vec![bytes(b"ticket")]),
        list(vec![0.into(), bytes(&[])]),
        list(vec![]),
        list(vec![]),
        list(vec![link("parent")]),
        bytes(&[]),
        machine.epoch.into(),
        Ipld::Link(machine.root),
        link("receipts"),
        link("messages"),
        Ipld::Null,
        machine.timestamp().into(),
        Ipld::Null,
        0.into(),
        bytes(&[0, 100]),
    ];
    machine.blocks.save(&header).unwrap()
}

/// The machine's state under a header: a genesis, if it is at epoch zero.
pub fn chain_car(machine: &Machine) -> Vec<u8> {
    car_of(header_for(machine), &machine.blocks)
}
