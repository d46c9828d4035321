//! `surety monitor`.

pub mod chain;
mod evasion;
mod indexing;
mod layers;
mod providers;
mod scale;
pub mod servers;
mod troubles;

use std::sync::Arc;

use serde_json::{Value, json};

use crate::harness::Shell;
use crate::piece::noise;

const DRY_RUN: &str = "monitor --targets targets.yaml --once --dry-run --json";

/// The raw bytes of one window.
const WINDOW: usize = 260_096;

/// A file that `surety piece` has been run on. Its layer is `CID.layer`.
pub struct Prepared {
    pub data: Arc<Vec<u8>>,
    pub cid: String,
    pub size: u64,
}

impl Prepared {
    pub fn random(shell: &Shell, length: usize) -> Self {
        Self::of(shell, noise(length as u64, length))
    }

    fn of(shell: &Shell, data: Vec<u8>) -> Self {
        shell.write("data", &data);
        let told = shell.json("piece data --layer data.layer --json");
        let cid = told["cid"].as_str().unwrap().to_string();
        std::fs::rename(shell.path("data.layer"), shell.path(&format!("{cid}.layer"))).unwrap();
        Self { data: data.into(), cid, size: told["size"].as_u64().unwrap() }
    }

    /// As a targets file lists it.
    fn listed(&self) -> String {
        format!("{{cid: {0}, size: {1}, layer: {0}.layer}}", self.cid, self.size)
    }

    fn without_layer(&self) -> String {
        format!("{{cid: {}, size: {}}}", self.cid, self.size)
    }
}

/// Lists providers from f01000 up, one for each URL and all with the same pieces.
fn write_targets(shell: &Shell, settings: &str, urls: &[impl AsRef<str>], pieces: &str) {
    let entries = urls.iter().zip(1_000..).map(|(url, id)| {
        format!("  - provider: f0{id}\n    url: {}\n    pieces: [{pieces}]\n", url.as_ref())
    });
    let entries = Vec::from_iter(entries).concat();
    shell.write("targets.yaml", format!("allow_private: true\n{settings}\nproviders:\n{entries}"));
}

/// The evidence of a dry run with these further options, whose reports must say the same.
#[track_caller]
fn findings(shell: &Shell, options: &str) -> Vec<Value> {
    let told = shell.json(&format!("{DRY_RUN} --evidence evidence.jsonl {options}"));
    let lines = std::fs::read_to_string(shell.path("evidence.jsonl")).unwrap();
    let findings =
        Vec::from_iter(lines.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()));
    let measured = findings.iter().map(|it| &it["indicators"]).filter(|it| !it.is_null());
    assert!(measured.eq(told["reports"].as_array().unwrap().iter().map(|it| &it["indicators"])));
    findings
}

/// Availability and retention.
fn shares(finding: &Value) -> Value {
    json!([finding["indicators"]["availability"], finding["indicators"]["retention"]])
}

/// How many probes had each verdict.
fn verdicts(finding: &Value) -> Value {
    let mut counts = json!({});
    for probe in finding["probes"].as_array().unwrap() {
        let count = &mut counts[probe["verdict"].as_str().unwrap()];
        *count = json!(count.as_u64().unwrap_or(0) + 1);
    }
    counts
}
