//! What was seen of each provider, kept so that it can be told why it scored as it did.
//!
//! A round is one file of JSON Lines, which can be read while the monitor runs.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use surety_api::Cid;
use surety_api::oracle::Subject;
use surety_human::files::shown;

/// What came of a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// A whole, right answer came in time.
    Right,
    /// An answer came that the monitor could not check. It is no failure, and proves nothing.
    Unchecked,
    /// The provider announces no usable address.
    NoAddress,
    /// Its address, or a redirect, leads into a private range.
    Forbidden,
    /// No HTTP answer came.
    Unreachable,
    /// The answer did not end in time.
    TimedOut,
    /// The status was an error, such as 429 or 503.
    Refused,
    /// The answer broke off.
    CutShort,
    /// The status was 404, 410 or 416.
    Missing,
    /// More than the range came, with status 200.
    RangeIgnored,
    /// Another range came.
    WrongRange,
    /// More came than a right answer has.
    TooLong,
    /// The bytes are not the piece's.
    WrongBytes,
    /// A relay or a fabric node said something else.
    WrongAnswer,
}

impl Verdict {
    /// Its name in evidence and in metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Right => "right",
            Self::Unchecked => "unchecked",
            Self::NoAddress => "no_address",
            Self::Forbidden => "forbidden",
            Self::Unreachable => "unreachable",
            Self::TimedOut => "timed_out",
            Self::Refused => "refused",
            Self::CutShort => "cut_short",
            Self::Missing => "missing",
            Self::RangeIgnored => "range_ignored",
            Self::WrongRange => "wrong_range",
            Self::TooLong => "too_long",
            Self::WrongBytes => "wrong_bytes",
            Self::WrongAnswer => "wrong_answer",
        }
    }

    pub(super) fn is_failure(self) -> bool {
        !matches!(self, Self::Right | Self::Unchecked)
    }

    /// Whether the server was up, and did not give the data.
    pub(super) fn shows_loss(self) -> bool {
        use Verdict::{Missing, RangeIgnored, TooLong, WrongBytes, WrongRange};
        matches!(self, Missing | RangeIgnored | WrongRange | TooLong | WrongBytes)
    }

    /// Whether a download that ended so may go better at once.
    pub(super) fn is_worth_a_retry(self) -> bool {
        matches!(self, Self::Unreachable | Self::Refused | Self::CutShort)
    }
}

/// One probe, with all that is needed to repeat it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Probe {
    /// When it began, in Unix milliseconds.
    pub at: u64,
    /// What came of it.
    pub verdict: Verdict,
    /// The particulars. They may quote the provider.
    pub detail: String,
    /// What was asked for.
    pub url: Option<String>,
    /// The piece.
    pub piece: Option<String>,
    /// The bytes that the piece stands for in this round.
    pub weight: u64,
    /// The first and last byte that were asked for.
    pub range: Option<(u64, u64)>,
    /// The answer's HTTP status.
    pub status: Option<u16>,
    /// The bytes of the body that came.
    pub bytes: u64,
    /// The time to the body's first byte.
    pub first_byte_ms: Option<u32>,
    /// The speed from then on, if the answer was large enough to tell.
    pub mbps: Option<u32>,
    /// Whether it went side by side with others to the same provider.
    pub crowded: bool,
    /// Whether there was no layer to check the answer by.
    pub blind: bool,
}

impl Probe {
    pub(super) fn new(piece: Option<Cid>) -> Self {
        Self {
            at: now(),
            verdict: Verdict::Unchecked,
            detail: String::new(),
            url: None,
            piece: piece.map(|cid| cid.to_string()),
            weight: 0,
            range: None,
            status: None,
            bytes: 0,
            first_byte_ms: None,
            mbps: None,
            crowded: false,
            blind: false,
        }
    }

    pub(super) fn judged(self, verdict: Verdict, detail: &str) -> Self {
        Self { verdict, detail: detail.into(), ..self }
    }
}

/// One question to the indexer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lookup {
    /// The payload's CID.
    pub payload: String,
    /// Its part of the bytes that its piece stands for, or 1 if a targets file lists it.
    pub weight: u64,
    /// Whether the provider is listed for it, unless the indexer failed.
    pub listed: Option<bool>,
}

/// All that one round saw of one provider.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    /// The provider. It comes first, so that a line can be passed over unparsed.
    pub provider: String,
    /// When the round ended, in Unix milliseconds.
    pub at: u64,
    /// The indicators as they were reported, or null.
    pub indicators: Value,
    /// Why there was no report.
    pub unmeasured: Option<String>,
    /// Whether each recent round had an outage, oldest first.
    pub outages: Vec<bool>,
    /// The probes.
    pub probes: Vec<Probe>,
    /// The questions to the indexer.
    pub lookups: Vec<Lookup>,
}

impl Finding {
    /// The verdicts in words, such as `17 right, 3 wrong_bytes`.
    pub fn tally(&self) -> String {
        let mut counts = BTreeMap::<Verdict, usize>::new();
        self.probes.iter().for_each(|probe| *counts.entry(probe.verdict).or_default() += 1);
        let told = counts.iter().map(|(verdict, count)| format!("{count} {}", verdict.name()));
        Vec::from_iter(told).join(", ")
    }
}

/// A provider as it is written in evidence and logs.
pub fn label(provider: Subject) -> String {
    match provider {
        Subject::Actor(id) => format!("f0{id}"),
        Subject::Fabric(id) => format!("fabric:0x{}", hex::encode(id.0)),
    }
}

/// Writes findings, one on each line.
pub fn write_findings(findings: &[Finding], out: &mut dyn Write) -> Result<()> {
    findings.iter().try_for_each(|finding| {
        serde_json::to_writer(&mut *out, finding)?;
        Ok(out.write_all(b"\n")?)
    })
}

/// The evidence in a data folder.
pub struct Archive(PathBuf);

impl Archive {
    /// Nothing is read or made yet.
    pub fn within(data: &Path) -> Self {
        Self(data.join("evidence"))
    }

    /// Adds a round, and deletes those that are older than `keep_for`.
    pub(super) fn add(&self, findings: &[Finding], keep_for: Duration) -> Result<()> {
        let now = now();
        for (at, file) in self.rounds()? {
            if Duration::from_millis(now.saturating_sub(at)) > keep_for {
                fs::remove_file(&file)
                    .with_context(|| format!("cannot delete {}", shown(&file)))?;
            }
        }
        write_whole(&self.0.join(format!("{now}.jsonl")), |out| write_findings(findings, out))
    }

    /// The latest findings about a provider, newest first.
    pub fn about(&self, provider: Subject, count: usize) -> Result<Vec<Finding>> {
        let start = format!("{{\"provider\":\"{}\",", label(provider));
        let find = |file: &Path| {
            let mut lines = BufReader::new(File::open(file)?).lines();
            let line = lines.find(|line| line.as_ref().map_or(true, |it| it.starts_with(&start)));
            line.map(|line| anyhow::Ok(serde_json::from_str(&line?)?)).transpose()
        };
        let found = self.rounds()?.into_values().rev().filter_map(|file| {
            find(&file).with_context(|| format!("cannot read {}", shown(&file))).transpose()
        });
        found.take(count).collect()
    }

    fn rounds(&self) -> Result<BTreeMap<u64, PathBuf>> {
        let entries = match fs::read_dir(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(BTreeMap::new()),
            entries => entries.with_context(|| format!("cannot read {}", shown(&self.0)))?,
        };
        let round = |entry: fs::DirEntry| {
            Some((entry.file_name().to_str()?.strip_suffix(".jsonl")?.parse().ok()?, entry.path()))
        };
        Ok(entries.flatten().filter_map(round).collect())
    }
}

/// Writes a file in the data folder whole or not at all. What a crash leaves is written over.
pub(super) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let staged = path.with_file_name("unfinished");
    let replace = || {
        fs::create_dir_all(path.parent().context("it has no folder")?)?;
        let mut file = BufWriter::new(File::create(&staged)?);
        write(&mut file)?;
        file.into_inner()?.sync_all()?;
        anyhow::Ok(fs::rename(&staged, path)?)
    };
    replace().with_context(|| format!("cannot write {}", shown(path)))
}

pub(super) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}
