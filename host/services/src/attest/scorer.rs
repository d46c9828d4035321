//! Asking a Human Passport scorer, by version 2 of its Stamps API.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use reqwest::header::{HeaderMap, HeaderValue};
use serde::Deserialize;
use serde_json::Value;
use surety_api::storage::evidence::MAX_STAMPS;
use surety_api::{FixedBytes, hash};
use surety_human::text::quote;
use surety_rpc::types::EthAddress;
use tokio::runtime::Handle;
use url::Url;

use super::ScorerSettings;
use crate::frame::{Frame, http};

const TIMEOUT: Duration = Duration::from_secs(60);
const MAX_ANSWER_BYTES: usize = 4 << 20;

/// What a scorer says of an address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    /// Its score, rounded down.
    pub score: u32,
    /// The hashes of the address itself, and of the credentials that its score counts.
    pub counted: Vec<FixedBytes<32>>,
    /// Those of its other credentials, which can still show that two passports are one person's.
    pub others: Vec<FixedBytes<32>>,
}

impl Standing {
    /// As many as a passport takes.
    pub fn stamps(&self) -> Vec<FixedBytes<32>> {
        self.counted.iter().chain(&self.others).take(MAX_STAMPS).copied().collect()
    }
}

pub struct Scorer {
    http: reqwest::Client,
    base: String,
    id: u64,
    runtime: Handle,
}

impl Scorer {
    pub fn new(frame: &Frame, settings: &ScorerSettings, api_key: Option<String>) -> Result<Self> {
        let url = Url::parse(settings.url.trim()).ok();
        let url =
            url.filter(|url| ["http", "https"].contains(&url.scheme()) && url.query().is_none());
        let url = url.context("its url must start with https:// or http://, and have no query")?;
        let mut headers = HeaderMap::new();
        if let Some(api_key) = api_key {
            let value = HeaderValue::from_str(api_key.trim()).ok();
            let mut value = value.context("its API key is not one line of plain text")?;
            value.set_sensitive(true);
            headers.insert("x-api-key", value);
        }
        Ok(Self {
            http: http::client().default_headers(headers).timeout(TIMEOUT).build()?,
            base: url.as_str().trim_end_matches('/').into(),
            id: settings.id,
            runtime: frame.handle(),
        })
    }

    /// The credentials are asked for on both sides of the score. Otherwise their owner could swap
    /// them in between, and have one set scored and another recorded.
    pub fn ask(&self, address: EthAddress) -> Result<Standing> {
        let credentials = || self.get(&format!("{address}?limit=1000"));
        let before = credentials()?;
        let score = self.get(&format!("{}/score/{address}", self.id))?;
        let standing = parse_answers(address, &score, &credentials()?)?;
        let is_steady = parse_answers(address, &score, &before)? == standing;
        ensure!(is_steady, "the stamps changed while they were scored");
        Ok(standing)
    }

    fn get(&self, path: &str) -> Result<Vec<u8>> {
        self.runtime.block_on(async {
            let response = self.http.get(format!("{}/v2/stamps/{path}", self.base)).send().await;
            let response = response.map_err(reqwest::Error::without_url)?;
            ensure!(response.status().is_success(), "it answered with HTTP {}", response.status());
            http::body(response, MAX_ANSWER_BYTES).await
        })
    }
}

#[derive(Deserialize)]
struct Scored {
    address: String,
    #[serde(default)]
    score: Value,
    error: Option<String>,
    stamps: Option<BTreeMap<String, ScoredStamp>>,
}

#[derive(Deserialize)]
struct ScoredStamp {
    #[serde(default)]
    score: Value,
}

#[derive(Deserialize)]
struct Credentials {
    next: Option<String>,
    items: Vec<Item>,
}

#[derive(Deserialize)]
struct Item {
    credential: Credential,
}

#[derive(Deserialize)]
struct Credential {
    #[serde(rename = "credentialSubject")]
    subject: CredentialSubject,
}

/// Its `hash`, and in newer ones its `nullifiers`, stay the same under any Ethereum address.
#[derive(Deserialize)]
struct CredentialSubject {
    provider: String,
    hash: Option<String>,
    nullifiers: Option<Vec<String>>,
}

/// Reads a scorer's two answers about an address: its score, and its credentials.
pub fn parse_answers(address: EthAddress, score: &[u8], credentials: &[u8]) -> Result<Standing> {
    let scored: Scored = serde_json::from_slice(score).context("its score cannot be read")?;
    if let Some(error) = scored.error.filter(|error| !error.is_empty()) {
        bail!("it answered with the error {}", quote(&error));
    }
    let is_ours = scored.address.eq_ignore_ascii_case(&address.to_string());
    ensure!(is_ours, "it scored another address");
    let Credentials { next, items } =
        serde_json::from_slice(credentials).context("its stamps cannot be read")?;
    ensure!(next.is_none(), "the address has more stamps than one page holds");

    let (score, mut scoring) = (number(&scored.score)?, BTreeSet::new());
    for (provider, stamp) in scored.stamps.unwrap_or_default() {
        scoring.extend((number(&stamp.score)? > 0.0).then_some(provider));
    }
    ensure!(score == 0.0 || !scoring.is_empty(), "it names no stamp behind the score");
    let (mut counted, mut others) = (BTreeSet::from([hash::blake2b(&address.0)]), BTreeSet::new());
    let mut unseen = scoring.clone();
    for CredentialSubject { provider, hash, nullifiers } in
        items.into_iter().map(|item| item.credential.subject)
    {
        for id in hash.into_iter().chain(nullifiers.into_iter().flatten()) {
            let set = if scoring.contains(&provider) { &mut counted } else { &mut others };
            set.insert(hash::blake2b(id.as_bytes()));
            unseen.remove(&provider);
        }
    }
    if let Some(provider) = unseen.first() {
        bail!("it counts the stamp {}, and does not list its credential", quote(provider));
    }
    ensure!(counted.len() <= MAX_STAMPS, "the score counts more than {MAX_STAMPS} credentials");
    Ok(Standing {
        score: score as u32,
        others: others.difference(&counted).copied().map(FixedBytes).collect(),
        counted: counted.into_iter().map(FixedBytes).collect(),
    })
}

/// The API writes a score as a decimal in a string.
fn number(value: &Value) -> Result<f64> {
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
    let number = number.filter(|number| (0.0..=f64::from(u32::MAX)).contains(number));
    number.with_context(|| format!("{} is not a score", quote(&value.to_string())))
}
