//! The monitor's own keys in its config, and what they come to.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::{Value, json};
use surety_api::fabric::SpaceId;
use surety_api::units::{GIB, MIB};
use surety_api::{Size, wire};
use surety_human::Names;
use surety_human::files::{read_text, shown};
use surety_human::text::quote;
use url::Url;

use super::address::parse_url;
use super::guard::Guard;
use super::targets::{Target, TargetsFile};
use crate::frame::Config;
use crate::frame::config::parse_pause;

/// The keys of a monitor's config, beside those of every service.
#[wire]
pub struct Keys {
    /// The targets file.
    pub targets: Option<String>,
    /// Whether providers may be at private, loopback and link-local addresses.
    pub allow_private: bool,
    /// The probes of each provider in a round.
    #[default("20")]
    pub probes: u32,
    /// The time for one probe's whole answer.
    #[default("10s")]
    pub timeout: String,
    /// The least padded size that one probe asks for.
    #[default("256 KiB")]
    pub window: Size,
    /// The most answers that are timed at once.
    #[default("16")]
    pub parallel: u32,
    /// The most open connections.
    #[default("1024")]
    pub connections: u32,
    /// What a round may download of whole pieces, to make their layers.
    #[default("1 GiB")]
    pub download_budget: Size,
    /// The time that one provider's downloads may take in a round.
    #[default("10min")]
    pub download_time: String,
    /// A folder of layers from clients, each named `PIECE_CID.layer`.
    pub layers: Option<String>,
    /// A URL that answers whenever the monitor's own network works.
    pub control: Option<String>,
    /// An IPNI indexer.
    pub indexer: Option<String>,
    /// The rounds that stability is judged by.
    #[default("24")]
    pub recent_rounds: u32,
    /// How long evidence is kept.
    #[default("30d")]
    pub keep_evidence: String,
    /// What to ask the relay providers of each chain.
    pub relay: Vec<RelayKeys>,
    /// What to ask fabric nodes.
    pub fabric: Option<FabricQuestion>,
}

/// A JSON-RPC question for one chain's relay providers.
#[wire]
pub struct RelayKeys {
    /// The chain's id in the pairing actor.
    pub chain: String,
    /// The method.
    pub method: String,
    /// Its params, as JSON text.
    pub params: Option<String>,
    /// The right result: a string, or JSON text. Left out, any result will do.
    pub expect: Option<String>,
    /// The path that is posted to.
    #[default("")]
    pub path: String,
    /// Whether endpoints take HTTPS.
    #[default("true")]
    pub tls: bool,
}

/// A request for fabric nodes.
#[wire]
pub struct FabricQuestion {
    /// The path, under a node's locator.
    pub path: String,
    /// Text that a right answer has. Left out, any answer with status 200 will do.
    pub expect: Option<String>,
    /// The spaces whose providers are asked. Left out, those that name this monitor's oracle.
    pub spaces: Vec<SpaceId>,
}

/// What an endpoint is asked.
#[derive(Clone, Debug)]
pub enum Question {
    /// These keys' method, with these params.
    Relay(RelayKeys, Value),
    /// A path.
    Fabric(FabricQuestion),
}

/// What a monitor goes by.
#[derive(Debug)]
pub struct Settings {
    pub(super) guard: Guard,
    pub(super) probes: usize,
    pub(super) timeout: Duration,
    pub(super) window: Size,
    pub(super) parallel: usize,
    pub(super) connections: usize,
    pub(super) download_budget: Size,
    pub(super) download_time: Duration,
    pub(super) layers: Option<PathBuf>,
    pub(super) control: Option<Url>,
    pub(super) indexer: Option<Url>,
    pub(super) recent_rounds: usize,
    pub(super) keep_evidence: Duration,
    pub(super) questions: Vec<Arc<Question>>,
    /// What the targets file lists, if there is one.
    pub(super) listed: Option<Vec<Target>>,
}

impl Settings {
    /// Reads a config and a targets file, which is the config's unless another is given.
    pub fn read(config: &Config<Keys>, targets: Option<&Path>, names: &dyn Names) -> Result<Self> {
        let keys = config.settings(names)?;
        let path =
            targets.map(Into::into).or_else(|| keys.targets.as_ref().map(|it| config.path(it)));
        let layers = keys.layers.as_ref().map(|folder| config.path(folder));
        let mut settings = Self::of(keys, layers).context("the config is not valid")?;
        if let Some(path) = path {
            let folder = path.parent().unwrap_or(Path::new(""));
            TargetsFile::parse(&read_text(&path)?, names)
                .and_then(|file| file.apply(&mut settings, folder))
                .with_context(|| format!("{} is not a valid targets file", shown(&path)))?;
        }
        Ok(settings)
    }

    /// Whether there is a targets file, and so something to measure without a node.
    pub fn has_targets(&self) -> bool {
        self.listed.is_some()
    }

    /// The pieces that are sampled of each provider. Equal ones are each asked for twice at least,
    /// so that one lost request does not pass for a lost piece.
    pub(super) fn sample_size(&self) -> usize {
        (self.probes / 2).max(1)
    }

    fn of(keys: Keys, layers: Option<PathBuf>) -> Result<Self> {
        let url =
            |key, text: Option<String>| text.as_deref().map(parse_url).transpose().context(key);
        ensure!(keys.window <= 64 * MIB, "window: it is 64 MiB at most");
        ensure!(
            keys.download_budget <= 1_024 * 1_024 * GIB,
            "download_budget: it is 1 PiB at most"
        );
        if let Some(folder) = &layers {
            ensure!(folder.is_dir(), "layers: {} is not a folder", shown(folder));
        }
        let relay = keys.relay.into_iter().map(relay_question);
        let questions = relay.chain(keys.fabric.map(Question::Fabric).map(Ok));
        Ok(Self {
            guard: Guard { allow_private: keys.allow_private },
            probes: probes(keys.probes)?,
            timeout: time("timeout", &keys.timeout)?,
            window: keys.window,
            parallel: count("parallel", keys.parallel, 1..=1_000)?,
            connections: count("connections", keys.connections, 4..=100_000)?,
            download_budget: keys.download_budget,
            download_time: time("download_time", &keys.download_time)?,
            layers,
            control: url("control", keys.control)?,
            indexer: url("indexer", keys.indexer)?,
            recent_rounds: count("recent_rounds", keys.recent_rounds, 1..=1_000)?,
            keep_evidence: time("keep_evidence", &keys.keep_evidence)?,
            questions: questions.map(|question| question.map(Arc::new)).collect::<Result<_>>()?,
            listed: None,
        })
    }
}

fn relay_question(keys: RelayKeys) -> Result<Question> {
    let params = keys.params.as_deref().map_or(Ok(json!([])), serde_json::from_str);
    let params = params.ok().filter(|params| params.is_array() || params.is_object());
    let params = params.with_context(|| {
        format!("relay: the params for {} are not a JSON list or object", quote(&keys.chain))
    })?;
    Ok(Question::Relay(keys, params))
}

pub(super) fn probes(given: u32) -> Result<usize> {
    count("probes", given, 1..=1_000)
}

pub(super) fn time(key: &str, text: &str) -> Result<Duration> {
    parse_pause(text).map_err(|cause| anyhow!("{key}: {cause}"))
}

fn count(key: &str, given: u32, range: RangeInclusive<u32>) -> Result<usize> {
    ensure!(range.contains(&given), "{key}: it is from {} to {}", range.start(), range.end());
    Ok(given as usize)
}
