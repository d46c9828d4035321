//! The files that keep all their contents under one root key, which may also be left out.

use anyhow::Result;
use serde_json::{Value, json};

use crate::object::under_root;

/// The fields under a file's `Policy`. With none, it is a policy that limits nothing.
pub fn policy(file: Value) -> Result<Value> {
    let fields = under_root(file, "Policy")?;
    Ok(if fields.is_null() { json!({}) } else { fields })
}

/// The list under a file's `Project-Keys`.
pub fn project_keys(file: Value) -> Result<Value> {
    under_root(file, "Project-Keys")
}
