//! Asking an IPNI indexer who has a CID, and where a provider is.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use reqwest::StatusCode;
use reqwest::header::ACCEPT;
use serde::Deserialize;
use serde_json::Value;
use surety_api::Cid;
use url::Url;

use super::address::{Announced, parse_multiaddr, take_sized, take_varint, under};
use crate::frame::http;

pub const LOOKUPS_AT_ONCE: usize = 8;

const MAX_ANSWER_BYTES: usize = 2 << 20;

/// After this many failures in a row, the indexer is left alone for the rest of the round.
const MAX_FAILURES: u32 = 16;

/// The most payloads that are looked up for one piece.
const PAYLOADS_EACH: usize = 2;

/// The multihash of a CID that holds its own data. Nobody advertises those.
const IDENTITY: u64 = 0;

/// An answer that is too long, which those who are listed in it can bring about.
#[derive(Debug, thiserror::Error)]
#[error("its answer is over {MAX_ANSWER_BYTES} bytes")]
struct Overlong;

/// A provider, as an indexer lists it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    /// Its libp2p id.
    pub peer: String,
    /// Those of its addresses that are for HTTP.
    pub urls: Vec<Url>,
}

impl Listing {
    fn of(info: &Value) -> Self {
        let addresses = items(&info["Addrs"]).filter_map(Value::as_str);
        let urls = addresses.filter_map(|text| parse_multiaddr(text).and_then(Announced::http));
        Self { peer: info["ID"].as_str().unwrap_or_default().into(), urls: urls.collect() }
    }

    /// Curio indexes under another id than its miner's, so the address counts too.
    pub(super) fn is_of(&self, peer: Option<&str>, url: Option<&Url>) -> bool {
        peer == Some(self.peer.as_str())
            || url.is_some_and(|url| self.urls.iter().any(|own| own.origin() == url.origin()))
    }
}

/// Reads the answer to `GET /cid/CID`.
pub fn parse_listings(answer: &[u8]) -> Result<Vec<Listing>> {
    let answer: Value = serde_json::from_slice(answer).context("the answer is not JSON")?;
    let results = answer.get("MultihashResults").context("the answer is not an indexer's")?;
    let providers = items(results).flat_map(|result| items(&result["ProviderResults"]));
    Ok(providers.map(|result| Listing::of(&result["Provider"])).collect())
}

/// Reads the answer to `GET /providers/PEER`, and returns where pieces may be, likeliest first.
pub fn parse_addresses(answer: &[u8]) -> Result<Vec<Url>> {
    let answer: Value = serde_json::from_slice(answer).context("the answer is not JSON")?;
    let own = answer.get("AddrInfo").context("the answer is not an indexer's")?;
    let servers = items(&answer["ExtendedProviders"]["Providers"]).chain([own]);
    let mut urls = Vec::from_iter(servers.flat_map(|info| Listing::of(info).urls));
    for mut url in Listing::of(&answer["Publisher"]).urls {
        // A publisher's path leads to its advertisements.
        url.set_path("");
        urls.push(url);
    }
    Ok(urls)
}

/// The roots of a CAR, from its first bytes. A client may write any CID there.
pub fn car_roots(mut head: &[u8]) -> Vec<Cid> {
    #[derive(Deserialize)]
    struct Header {
        roots: Vec<Cid>,
    }
    let header = take_sized(&mut head).and_then(|it| fvm_ipld_encoding::from_slice(it).ok());
    header.map(|Header { roots }| roots).unwrap_or_default()
}

/// What an honest provider advertises of a CAR that starts so: the roots that are seen to be
/// blocks of it, or else its first block.
pub fn car_payloads(mut head: &[u8]) -> Vec<Cid> {
    let (roots, mut blocks) = (car_roots(head), Vec::new());
    if roots.is_empty() {
        return blocks;
    }
    while take_sized(&mut head).is_some() {
        let mut section = head;
        let Some(length) = take_varint(&mut section) else { break };
        let Ok(cid) = Cid::read_bytes(&section[..length.min(section.len())]) else { break };
        blocks.extend((cid.hash().code() != IDENTITY).then_some(cid));
    }
    let seen = roots.into_iter().filter(|root| blocks.contains(root));
    let seen = Vec::from_iter(seen.take(PAYLOADS_EACH));
    blocks.truncate(1);
    if seen.is_empty() { blocks } else { seen }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The configured indexer, for one round.
pub struct Indexer {
    client: reqwest::Client,
    url: Url,
    timeout: Duration,
    failures: AtomicU32,
}

impl Indexer {
    pub fn new(client: reqwest::Client, url: Url, timeout: Duration) -> Self {
        Self { client, url, timeout, failures: AtomicU32::new(0) }
    }

    pub async fn listings(&self, payload: &Cid) -> Result<Vec<Listing>> {
        self.ask(&format!("cid/{payload}"), parse_listings).await
    }

    pub async fn addresses(&self, peer: &str) -> Result<Vec<Url>> {
        if !peer.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Ok(Vec::new());
        }
        match self.ask(&format!("providers/{peer}"), parse_addresses).await {
            // Or a provider would go unmeasured by announcing too much.
            Err(error) if error.is::<Overlong>() => Ok(Vec::new()),
            answer => answer,
        }
    }

    async fn ask<T>(&self, path: &str, parse: fn(&[u8]) -> Result<Vec<T>>) -> Result<Vec<T>> {
        let failures = self.failures.load(Ordering::Relaxed);
        ensure!(failures < MAX_FAILURES, "it was not asked, after {failures} failures in a row");
        let request = self.client.get(under(&self.url, path)).header(ACCEPT, "application/json");
        let answer = async {
            let response = request.timeout(self.timeout).send().await;
            let response = response.map_err(reqwest::Error::without_url)?;
            let status = response.status();
            if matches!(status, StatusCode::NOT_FOUND | StatusCode::BAD_REQUEST) {
                return Ok(Vec::new());
            }
            ensure!(status == StatusCode::OK, "it answered {status}");
            let body = http::body(response, MAX_ANSWER_BYTES).await;
            parse(&body.map_err(|it| if it.is::<reqwest::Error>() { it } else { Overlong.into() })?)
        };
        let answer: Result<_> = answer.await;
        match &answer {
            Ok(_) => self.failures.store(0, Ordering::Relaxed),
            Err(error) if error.is::<Overlong>() => {}
            Err(_) => _ = self.failures.fetch_add(1, Ordering::Relaxed),
        }
        answer
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_listing_is_a_providers_by_its_peer_or_its_address() {
        let provider =
            json!({ "ID": "12D3", "Addrs": ["/dns/sp.example/https", "/ip4/192.0.2.1/tcp/1"] });
        let answer =
            json!({ "MultihashResults": [{ "ProviderResults": [{ "Provider": provider }] }] });
        let [listing] = &parse_listings(answer.to_string().as_bytes()).unwrap()[..] else {
            panic!()
        };
        let [own, other] =
            ["https://sp.example/a", "https://sp.example:8443"].map(|it| it.parse().unwrap());
        assert!(listing.is_of(Some("12D3"), Some(&other)) && listing.is_of(Some("Qm"), Some(&own)));
        assert!(!listing.is_of(Some("Qm"), Some(&other)) && !listing.is_of(None, None));
        assert_eq!(parse_listings(br#"{"MultihashResults": null}"#).unwrap(), []);
        assert!(parse_listings(b"<html>").is_err() && parse_listings(br#"{"error": 1}"#).is_err());
    }

    #[test]
    fn a_server_for_pieces_goes_before_the_publisher() {
        let answer = json!({
            "AddrInfo": { "Addrs": ["/ip4/192.0.2.1/tcp/24001"] },
            "Publisher": { "Addrs": ["/dns/ads.example/https/http-path/%2Fipni"] },
            "ExtendedProviders": { "Providers": [{ "Addrs": ["/dns/sp.example/tcp/7777/http"] }] },
        });
        let urls = parse_addresses(answer.to_string().as_bytes()).unwrap();
        let urls = Vec::from_iter(urls.iter().map(Url::as_str));
        assert_eq!(urls, ["http://sp.example:7777/", "https://ads.example/"]);
    }
}
