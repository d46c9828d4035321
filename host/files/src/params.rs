//! Which reader each method's params go through.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use surety_human::text::same_name;

use crate::object::{Object, each, edit, has, rename, reshape, take};
use crate::{endpoints, proposals, roots};

type Adapter = fn(Value) -> Result<Value>;

const ADAPTERS: &[(&str, &str, Adapter)] = &[
    ("projects", "AddPlans", proposals::add_plans),
    ("projects", "DelPlans", proposals::del_plans),
    ("projects", "AddProject", project),
    ("projects", "SetPolicy", project),
    ("projects", "SetSubscriptionPolicy", project),
    ("projects", "AddKeys", project),
    ("projects", "DelKeys", project),
    ("pairing", "AddSpecs", proposals::add_specs),
    ("pairing", "UnstakeProposal", proposals::unstake),
    ("pairing", "StakeProvider", stake),
    ("pairing", "BulkStakeProvider", bulk_stake),
    ("pairing", "ModifyProvider", |params| reshape(params, stake_entry)),
    ("pairing", "UnstakeProvider", |params| reshape(params, refuse_validator)),
    ("pairing", "EffectivePolicy", effective_policy),
];

/// Turns params that are written as for Lava, or are the contents of its files, into ours.
/// Params that are ours already keep their meaning.
pub fn adapt(actor: &str, method: &str, params: Value) -> Result<Value> {
    let found = ADAPTERS.iter().find(|(a, m, _)| same_name(a, actor) && same_name(m, method));
    match found {
        Some((_, _, adapter)) => adapter(params),
        None => Ok(params),
    }
}

fn project(params: Value) -> Result<Value> {
    reshape(params, |params| {
        edit(params, "policy", roots::policy)?;
        edit(params, "project_keys", roots::project_keys)
    })
}

fn stake(params: Value) -> Result<Value> {
    reshape(params, |params| {
        ensure!(!has(params, "amount"), "send the stake as the message's value, not as `amount`");
        stake_entry(params)
    })
}

/// The fields of a single bulk may stand beside the provider's.
fn bulk_stake(params: Value) -> Result<Value> {
    reshape(params, |params| {
        if !has(params, "bulks") && has(params, "chain_ids") {
            let mut bulk = Object::new();
            for name in ["chain_ids", "amount", "endpoints", "geolocation"] {
                bulk.extend(take(params, name)?.map(|value| (name.into(), value)));
            }
            params.insert("bulks".into(), json!([bulk]));
        }
        edit(params, "bulks", |bulks| each(bulks, |bulk| reshape(bulk, service)))?;
        stake_entry(params)
    })
}

fn stake_entry(params: &mut Object) -> Result<()> {
    refuse_validator(params)?;
    ensure!(
        !has(params, "grant_provider_gas_fees_auth"),
        "Filecoin has no fee grants; send GrantGasAllowance after staking"
    );
    rename(params, "provider_moniker", "moniker")?;
    service(params)
}

fn service(params: &mut Object) -> Result<()> {
    edit(params, "endpoints", endpoints::spell_out)?;
    edit(params, "geolocation", |regions| Ok(if regions == "*" { Value::Null } else { regions }))
}

fn refuse_validator(params: &mut Object) -> Result<()> {
    ensure!(!has(params, "validator"), "there are no validators here; leave `validator` out");
    Ok(())
}

fn effective_policy(params: Value) -> Result<Value> {
    reshape(params, |params| rename(params, "spec_id", "chain_id"))
}
