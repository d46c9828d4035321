//! The files that `lotus wallet export` writes. No error here quotes their contents.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use surety_human::files::{parse_yaml, read_text, shown};
use surety_human::text::same_name;
use surety_keys::{Key, KeyKind};

use crate::types::KeyInfo;

const SECRET_BYTES: usize = 32;

/// Reads a key in any of Lotus's formats: `hex-lotus`, `json-lotus` or `hex-eth`.
pub fn read(path: &Path) -> Result<Key> {
    let is_pasted_key = !path.exists() && parse(&path.to_string_lossy()).is_ok();
    ensure!(!is_pasted_key, "give the name of a key's file, and never the key itself");
    parse(&read_text(path)?)
        .with_context(|| format!("{} is not a key from `lotus wallet export`", shown(path)))
}

/// A key in the `hex-lotus` format.
pub fn export(key: &Key) -> String {
    hex::encode(serde_json::json!(KeyInfo::from(key)).to_string())
}

/// Whether a text is a key in a format that nothing else could be taken for.
pub fn is_key(text: &str) -> bool {
    const LONGEST: usize = 4096;
    text.len() <= LONGEST
        && parse(text).is_ok()
        && unhex(text).is_none_or(|bytes| bytes.len() > SECRET_BYTES)
}

fn parse(text: &str) -> Result<Key> {
    match unhex(text) {
        Some(secret) if secret.len() == SECRET_BYTES => Key::new(KeyKind::Delegated, &secret),
        Some(json) => from_json(&String::from_utf8_lossy(&json)),
        None => from_json(text),
    }
}

/// The bytes of hex that may be wrapped, quoted or commented.
fn unhex(text: &str) -> Option<Vec<u8>> {
    let uncommented = text.lines().filter_map(|line| line.split('#').next());
    let digits = uncommented.flat_map(str::split_whitespace).collect::<String>().to_lowercase();
    hex::decode(digits.trim_matches(['"', '\'']).trim_start_matches("0x")).ok()
}

fn from_json(text: &str) -> Result<Key> {
    ensure!(!text.trim().is_empty(), "it is empty");
    let Ok(Value::Object(fields)) = parse_yaml(text) else {
        bail!("it is neither JSON nor the whole hex of it");
    };
    let field = |name: &str| {
        let mut found = fields.iter().filter(|(key, _)| same_name(key, name));
        match (found.next().and_then(|(_, value)| value.as_str()), found.next()) {
            (Some(value), None) => Ok(value.trim()),
            _ => bail!("it must have one {name}"),
        }
    };
    let kind = serde_json::from_value(field("Type")?.to_lowercase().into());
    let kind = kind.ok().context("its Type is not secp256k1, bls or delegated")?;
    let secret = BASE64_STANDARD.decode(field("PrivateKey")?);
    Key::new(kind, &secret.ok().context("its PrivateKey is not base64")?)
}
