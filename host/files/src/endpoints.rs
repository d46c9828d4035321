//! The `host:port,GEO[,name...]` syntax of a provider's endpoints.

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use surety_api::relay::{Endpoint, Geolocation};
use surety_api::wire::{self, Wire};
use surety_human::text::quote;
use surety_human::{NoNames, decode, from_json};
use surety_relay_rules::services::is_host_and_port;

use crate::object::items;

/// Reads endpoints that have white space between them.
///
/// Only a chain's spec can tell add-ons from interfaces and extensions, so all names go into
/// `addons`, and the pairing actor sorts them.
pub fn parse(text: &str) -> Result<Vec<Endpoint>> {
    let compact = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let read = |item| parse_one(item).with_context(|| format!("endpoint {}", quote(item)));
    compact.split_whitespace().map(read).collect()
}

fn parse_one(text: &str) -> Result<Endpoint> {
    let mut parts = text.split(',').filter(|part| !part.is_empty());
    let ip_port = parts.next().unwrap_or_default();
    ensure!(is_host_and_port(ip_port), "it must start with host:port, as in rpc.example.com:443");
    let region = parts.next().context("its region is missing, as in rpc.example.com:443,EU")?;
    let mut geolocation = parse_region(region)?;

    let mut addons = Vec::new();
    for part in parts {
        ensure!(!part.contains(':'), "put a space between endpoints, not a comma");
        match parse_region(part) {
            Ok(region) => geolocation = geolocation | region,
            Err(_) => addons.push(part.into()),
        }
    }
    let (api_interfaces, extensions) = Default::default();
    Ok(Endpoint { ip_port: ip_port.into(), geolocation, addons, api_interfaces, extensions })
}

fn parse_region(text: &str) -> Result<Geolocation> {
    let region: Geolocation = from_json(&json!(text), &NoNames).context("its region")?;
    ensure!(region.names_regions(), "{} names no region", quote(text));
    Ok(region)
}

/// Replaces each text in a list of endpoints with the records that it stands for.
pub(crate) fn spell_out(endpoints: Value) -> Result<Value> {
    let mut records = Vec::new();
    for item in items(endpoints) {
        let Some(text) = item.as_str() else {
            records.push(item);
            continue;
        };
        for endpoint in parse(text)? {
            records.push(decode(&Endpoint::shape(), &wire::encode(&endpoint))?);
        }
    }
    Ok(records.into())
}
