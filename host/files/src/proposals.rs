//! Lava's governance proposals: plans, specs and unstaking.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use anyhow::{Context, Error, Result, bail, ensure};
use serde_json::{Value, json};
use surety_api::relay::{ApiCollection, Plan, Spec};
use surety_api::wire::encode;
use surety_api::{Shape, Wire};
use surety_human::text::{folded, quote_all, warn};
use surety_human::{NoNames, as_written, decode, from_json};

use crate::object::{
    Object, allow_only, each, edit, has, items, keep_only, lift, names, rename, reshape, take,
};
use crate::roots;

static PLAN_KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| keys_of::<Plan>(&["projects"]));
static SPEC_KEYS: LazyLock<Vec<&str>> = LazyLock::new(|| keys_of::<Spec>(&[]));
static COLLECTION_KEYS: LazyLock<Vec<&str>> =
    LazyLock::new(|| keys_of::<ApiCollection>(&["collection_data"]));

// What Lava's files have, and the chain has no use for.
const UNUSED_PLAN_KEYS: &[&str] = &["block", "allow_overuse", "overuse_rate"];
const UNUSED_SPEC_KEYS: &[&str] = &[
    "allowed_block_lag_for_qos_sync",
    "average_block_time",
    "block_distance_for_finalized_data",
    "block_last_updated",
    "blocks_in_finalization_proof",
    "contributor",
    "contributor_percentage",
    "data_reliability_enabled",
    "identity",
    "reliability_threshold",
    "shares",
];
const UNUSED_COLLECTION_KEYS: &[&str] = &[
    "apis",
    "headers",
    "inheritance_apis",
    "internal_path",
    "parse_directives",
    "type",
    "verifications",
];
const UNUSED_EXTENSION_KEYS: &[&str] = &["cu_multiplier", "rule"];

pub fn add_plans(params: Value) -> Result<Value> {
    let plans = each(list(params, "plans")?.into(), |plan| reshape(plan, adapt_plan));
    Ok(json!({ "plans": plans.context("plans")? }))
}

pub fn del_plans(params: Value) -> Result<Value> {
    let mut names = list(params, "plans")?;
    // One text may hold several names between commas.
    Ok(json!({ "plans": if names.len() == 1 { names.remove(0) } else { names.into() } }))
}

pub fn add_specs(params: Value) -> Result<Value> {
    let specs = each(list(params, "specs")?.into(), |spec| reshape(spec, adapt_spec));
    Ok(json!({ "specs": specs.context("specs")? }))
}

pub fn unstake(params: Value) -> Result<Value> {
    reshape(params, |params| {
        open(params)?;
        if let Some(slashing) = take(params, "delegators_slashing")? {
            ensure!(items(slashing).is_empty(), "delegators cannot be slashed here");
        }
        edit(params, "providers_info", |info| Ok(list(info, "providers_info")?.into()))
    })
}

/// The items under `name`, from params, from a proposal file, or from a list of such files.
pub fn list(value: Value, name: &str) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for item in items(value) {
        match item {
            Value::Object(mut file) if has(&file, "proposal") || has(&file, name) => {
                open(&mut file)?;
                allow_only(&file, &[name, "title", "description", "modify"])?;
                if is_set(take(&mut file, "modify")?) {
                    warn("`modify` is not read: months that are paid for keep their plan");
                }
                let inner = take(&mut file, name)?;
                found.extend(list(inner.with_context(|| format!("it has no `{name}`"))?, name)?);
            }
            item => found.push(item),
        }
    }
    Ok(found)
}

/// Lifts a proposal's fields out of its file. There is no vote, so the deposit is of no use.
fn open(file: &mut Object) -> Result<()> {
    let Some(proposal) = take(file, "proposal")? else { return Ok(()) };
    let Value::Object(proposal) = proposal else { bail!("`proposal` must be an object") };
    take(file, "deposit")?;
    // What is given beside the file, as on a command line, overrides it.
    let beside = std::mem::take(file);
    let overridden = names(&beside);
    file.extend(proposal.into_iter().filter(|(key, _)| !overridden.contains(&folded(key))));
    file.extend(beside);
    Ok(())
}

/// Leaves a plan its index and its policy, whatever else of a plan it has.
pub fn strip_plan(plan: &mut Object) -> Result<()> {
    keep_only(plan, &["index", "plan_policy"], &[UNUSED_PLAN_KEYS, &PLAN_KEYS].concat())
}

/// A record's fields, and other keys that its file may have.
fn keys_of<T: Wire>(others: &[&'static str]) -> Vec<&'static str> {
    let Shape::Record { fields, .. } = T::shape() else { return others.into() };
    fields.iter().map(|field| field.name).chain(others.iter().copied()).collect()
}

fn is_set(flag: Option<Value>) -> bool {
    flag.is_some_and(|flag| from_json(&flag, &NoNames) == Ok(true))
}

fn adapt_plan(plan: &mut Object) -> Result<()> {
    if is_set(take(plan, "allow_overuse")?) {
        warn("`allow_overuse` is not read: no CU is served beyond a plan's limits");
    }
    for unused in UNUSED_PLAN_KEYS {
        take(plan, unused)?;
    }
    rename(plan, "projects", "projects_limit")?;
    edit(plan, "price", amount)?;
    edit(plan, "plan_policy", roots::policy)
}

fn adapt_spec(spec: &mut Object) -> Result<()> {
    keep_only(spec, &SPEC_KEYS, UNUSED_SPEC_KEYS)?;
    edit(spec, "min_stake_provider", amount)?;
    edit(spec, "api_collections", |collections| {
        let adapted = each(collections, |collection| reshape(collection, adapt_collection))?;
        let merged = merge(from_json(&adapted, &NoNames)?);
        warn_of_twins(merged.iter().map(|collection| &*collection.api_interface));
        warn_of_twins(merged.iter().map(|collection| &*collection.add_on));
        decode(&Vec::<ApiCollection>::shape(), &encode(&merged))
    })
}

/// Beside `jsonrpc`, `JSONRPC` is a second interface that every provider would have to offer.
fn warn_of_twins<'a>(names: impl Iterator<Item = &'a str>) {
    let mut spellings = BTreeMap::<_, BTreeSet<_>>::new();
    for name in names {
        spellings.entry(folded(name)).or_default().insert(name);
    }
    if let Some(twins) = spellings.into_values().find(|alike| alike.len() > 1) {
        warn(&format!("these are different names on chain: {}", quote_all(&Vec::from_iter(twins))));
    }
}

fn adapt_collection(collection: &mut Object) -> Result<()> {
    if let Some(data) = take(collection, "collection_data")? {
        let Value::Object(data) = data else { bail!("`collection_data` must be an object") };
        lift(collection, data)?;
    }
    keep_only(collection, &COLLECTION_KEYS, UNUSED_COLLECTION_KEYS)?;
    edit(collection, "extensions", |extensions| {
        each(extensions, |extension| match extension {
            Value::Object(mut fields) => {
                keep_only(&mut fields, &["name"], UNUSED_EXTENSION_KEYS)?;
                take(&mut fields, "name")?.context("it has no `name`")
            }
            name => Ok(name),
        })
    })
}

/// Lava has a collection for each HTTP method and path, and we have one for all of them. A disabled
/// one hides an imported one, so it stays only where none of its kind is enabled.
fn merge(collections: Vec<ApiCollection>) -> Vec<ApiCollection> {
    let (mut merged, mut positions) = (Vec::<ApiCollection>::new(), BTreeMap::new());
    for next in collections {
        let kind = (next.api_interface.clone(), next.add_on.clone());
        let position = *positions.entry(kind).or_insert(merged.len());
        match merged.get_mut(position) {
            None => merged.push(next),
            Some(_) if !next.enabled => {}
            Some(kept) if !kept.enabled => *kept = next,
            Some(kept) => kept.extensions.extend(next.extensions),
        }
    }
    for collection in &mut merged {
        let mut seen = BTreeSet::new();
        collection.extensions.retain(|name| seen.insert(name.clone()));
    }
    merged
}

/// A Cosmos coin, `{denom, amount}`, as the text of an amount.
fn amount(coin: Value) -> Result<Value> {
    let Value::Object(mut coin) = coin else { return Ok(coin) };
    allow_only(&coin, &["denom", "amount"])?;
    let mut text = |name: &'static str| -> Result<String> {
        as_written(&take(&mut coin, name)?.unwrap_or_default()).map_err(Error::msg).context(name)
    };
    Ok(format!("{} {}", text("amount")?, text("denom")?.trim()).into())
}
