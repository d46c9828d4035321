//! Signing the documents that the actors accept.

use anyhow::{Context, Result};
use ipld_core::ipld::Ipld;
use serde_json::Value;
use surety_api::interface::DocumentInfo;
use surety_api::signing::{Domain, Payload};
use surety_api::{Bytes, wire};
use surety_human::Names;
use surety_machine::Key;

/// A key's signature over a document's payload.
pub fn sign_payload(key: &Key, payload: &Payload) -> Result<Bytes> {
    match payload {
        Payload::Digest(digest) => key.sign_digest(digest).map(Bytes),
        Payload::Message(bytes) => key.sign(bytes).map(Bytes),
    }
}

/// Signs a document given as JSON, and returns it as params take it.
pub fn sign_json(
    document: &DocumentInfo,
    fields: &Value,
    names: &dyn Names,
    domain: Domain,
    key: &Key,
) -> Result<Value> {
    let message = surety_human::to_ipld(&document.shape, fields, names)?;
    let payload = (document.payload)(&wire::encode(&message), domain);
    let signature = sign_payload(
        key,
        &payload.with_context(|| format!("it is not a valid {}", document.name))?,
    )?;
    let signed = vec![message, Ipld::Bytes(key.address().to_bytes()), Ipld::Bytes(signature.0)];
    surety_human::to_json(&document.signed, &Ipld::List(signed))
}
