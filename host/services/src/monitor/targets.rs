//! What is to be measured of a provider, and the file in which an operator lists it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use surety_api::oracle::Subject;
use surety_api::{Cid, Size, wire};
use surety_files::pieces;
use surety_human::files::parse_value;
use surety_human::text::quote;
use surety_human::{Names, from_json};
use url::Url;

use super::address::parse_locator;
use super::evidence::label;
use super::guard::Guard;
use super::settings::{self, Question, Settings};

/// A provider, and what it is to serve.
#[derive(Clone, Debug)]
pub struct Target {
    pub provider: Subject,
    pub site: Site,
    /// Its libp2p id, by which an indexer knows it.
    pub peer: Option<String>,
    pub pieces: Vec<Stored>,
    /// CIDs of what is inside its pieces.
    pub payloads: Vec<Cid>,
    pub endpoints: Vec<Endpoint>,
}

/// Where something is served.
#[derive(Clone, Debug)]
pub enum Site {
    At(Url),
    /// The provider announces no usable address, which is its own fault.
    Unannounced(String),
    /// The monitor could not find out.
    Unknown(String),
}

/// A piece that a provider has agreed to store.
#[derive(Clone, Debug)]
pub struct Stored {
    pub cid: Cid,
    pub size: Size,
    /// The bytes that it stands for: its own, and a part of those that were not sampled.
    pub weight: u64,
    pub layer: Option<PathBuf>,
}

/// A relay endpoint or a fabric node.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub site: Site,
    pub question: Arc<Question>,
}

impl Target {
    pub fn new(provider: Subject) -> Self {
        let site = Site::Unknown("it has no `url` in the targets file".into());
        let (pieces, payloads, endpoints) = Default::default();
        Self { provider, site, peer: None, pieces, payloads, endpoints }
    }

    /// Adds what the chain has of the same provider, where the file has nothing in its place.
    pub fn add(&mut self, found: Self) {
        let listed = BTreeSet::from_iter(self.pieces.iter().map(|piece| piece.cid));
        self.pieces.extend(found.pieces.into_iter().filter(|piece| !listed.contains(&piece.cid)));
        let asked = Vec::from_iter(self.endpoints.iter().map(|it| it.question.clone()));
        let is_new = |it: &Endpoint| !asked.iter().any(|own| Arc::ptr_eq(own, &it.question));
        self.endpoints.extend(found.endpoints.into_iter().filter(is_new));
    }
}

/// A targets file. Its settings go before the config's.
#[wire]
pub struct TargetsFile {
    /// Whether providers may be at private, loopback and link-local addresses.
    pub allow_private: Option<bool>,
    /// The probes of each provider in a round.
    pub probes: Option<u32>,
    /// The time for one probe's whole answer.
    pub timeout: Option<String>,
    /// The providers, each once.
    pub providers: Vec<ListedProvider>,
}

/// A provider in a targets file.
#[wire]
pub struct ListedProvider {
    /// Whom the report is about.
    pub provider: Subject,
    /// Where it serves `/piece/CID`, in place of what it announces.
    pub url: Option<String>,
    /// Its libp2p id at the indexer, in place of the one on chain.
    pub peer: Option<String>,
    /// Pieces, beside those on chain.
    pub pieces: Vec<ListedPiece>,
    /// CIDs to look up at the indexer, in place of the roots of its pieces' CARs.
    pub payloads: Vec<Cid>,
    /// Relay endpoints, in place of those on chain.
    pub relay: Vec<ListedRelay>,
    /// Fabric nodes, in place of those on chain.
    pub nodes: Vec<String>,
}

/// A piece in a targets file.
#[wire]
pub struct ListedPiece {
    /// Its CID, of either version.
    pub cid: String,
    /// Its padded size, which a CID of version 2 has in it.
    pub size: Option<String>,
    /// The file that `surety piece --layer` wrote.
    pub layer: Option<String>,
}

/// A relay endpoint in a targets file.
#[wire]
pub struct ListedRelay {
    /// A chain for which the config has a question.
    pub chain: String,
    /// Where it is.
    pub url: String,
}

impl TargetsFile {
    /// Reads YAML or JSON.
    pub fn parse(text: &str, names: &dyn Names) -> Result<Self> {
        let value = parse_value(text)?;
        ensure!(!value.is_null(), "it is empty");
        Ok(from_json(&value, names)?)
    }

    /// `folder` is where the paths of layers start.
    pub(super) fn apply(self, settings: &mut Settings, folder: &Path) -> Result<()> {
        if let Some(allow_private) = self.allow_private {
            settings.guard = Guard { allow_private };
        }
        if let Some(probes) = self.probes {
            settings.probes = settings::probes(probes)?;
        }
        if let Some(timeout) = &self.timeout {
            settings.timeout = settings::time("timeout", timeout)?;
        }
        let (mut targets, mut seen) = (Vec::new(), BTreeSet::new());
        for listed in self.providers {
            let name = label(listed.provider);
            ensure!(seen.insert(listed.provider), "{name} is listed twice");
            targets.push(listed.target(settings, folder).context(name)?);
        }
        settings.listed = Some(targets);
        Ok(())
    }
}

impl ListedProvider {
    fn target(self, settings: &Settings, folder: &Path) -> Result<Target> {
        // A slip in the operator's own file must not be charged to the provider.
        let site = |text: &str| {
            ensure!(text.contains('/'), "{} needs http:// or https://", quote(text));
            let url = parse_locator(text, "https")?;
            settings.guard.check(&url)?;
            Ok(Site::At(url))
        };
        let endpoint = |chain: Option<&str>, url: &str| {
            let is_meant = |question: &&Arc<Question>| match &***question {
                Question::Relay(keys, _) => chain == Some(keys.chain.as_str()),
                Question::Fabric(_) => chain.is_none(),
            };
            let question =
                settings.questions.iter().find(is_meant).with_context(|| match chain {
                    Some(chain) => {
                        format!("the config's `relay` has no question for {}", quote(chain))
                    }
                    None => "the config has no `fabric` path to ask its nodes for".into(),
                })?;
            anyhow::Ok(Endpoint { site: site(url)?, question: question.clone() })
        };

        let mut target = Target::new(self.provider);
        if let Some(url) = &self.url {
            target.site = site(url).context("url")?;
        }
        let mut seen = BTreeSet::new();
        for (position, ListedPiece { cid, size, layer }) in self.pieces.into_iter().enumerate() {
            let piece = pieces::piece(cid.trim(), size.as_deref().unwrap_or_default().trim(), "");
            let piece = piece.with_context(|| format!("pieces[{position}]"))?;
            ensure!(seen.insert(piece.data), "{} is listed twice", piece.data);
            let layer = layer.map(|path| folder.join(path.trim()));
            target.pieces.push(Stored {
                cid: piece.data,
                size: piece.size,
                weight: piece.size,
                layer,
            });
        }
        let relays = self.relay.iter().map(|relay| endpoint(Some(&relay.chain), &relay.url));
        let nodes = self.nodes.iter().map(|url| endpoint(None, url));
        target.endpoints = relays.chain(nodes).collect::<Result<_>>()?;
        Ok(Target { peer: self.peer, payloads: self.payloads, ..target })
    }
}
