//! Policy files, and the strictest combination of several.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Value, json};
use surety_api::relay::{self, Policy};
use surety_api::{Abort, Errors, Wire, wire};
use surety_human::files::{read_value, shown};
use surety_human::receipts::Decoded;
use surety_human::text::{printable, unknown};
use surety_human::{NoNames, decode, from_json};
use surety_relay_rules::names::check_name;
use surety_relay_rules::policy::{strictest, validate, validate_project_policy};

use crate::object::{has, take};
use crate::{proposals, roots};

/// The strictest of a plan's policy and a project's, on one chain. An error names its file.
///
/// `plan` is a policy file, or a plan proposal in which `index` chooses among several plans.
pub fn effective(
    chain_id: &str,
    plan: &Path,
    index: Option<&str>,
    others: &[impl AsRef<Path>],
) -> Result<Policy> {
    check_name("the chain's id", chain_id).map_err(explain)?;
    let file = read_value(plan)?;
    let of_plan = plan_policy(file, index).with_context(|| shown(plan))?;
    let combine = |others: &[Policy]| {
        strictest(chain_id, &of_plan, &others.iter().collect::<Vec<_>>()).map_err(explain)
    };

    let mut combined = combine(&[]).with_context(|| shown(plan))?;
    let mut policies = Vec::new();
    for path in others.iter().map(AsRef::as_ref) {
        policies.push(project_policy(read_value(path)?).with_context(|| shown(path))?);
        combined = combine(&policies).with_context(|| shown(path))?;
    }
    Ok(combined)
}

/// A policy as its file has it, with the regions as a number and without what is not set.
pub fn to_json(policy: &Policy) -> Result<Value> {
    let mut fields = decode(&Policy::shape(), &wire::encode(policy))?;
    fields["geolocation_profile"] = json!(policy.geolocation_profile.0);
    let mode = &mut fields["selected_providers_mode"];
    *mode = json!(mode.as_str().map(str::to_uppercase));
    if let Some(fields) = fields.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    Ok(fields)
}

fn read(file: Value) -> Result<Policy> {
    ensure!(!file.is_null(), "it is empty");
    Ok(from_json(&roots::policy(file)?, &NoNames)?)
}

fn project_policy(file: Value) -> Result<Policy> {
    let policy = read(file)?;
    validate_project_policy(&policy).map_err(explain)?;
    Ok(policy)
}

fn plan_policy(file: Value, index: Option<&str>) -> Result<Policy> {
    let has_plans = |file| ["proposal", "plans", "plan_policy"].iter().any(|key| has(file, key));
    let policy = if file.as_object().is_some_and(has_plans) {
        read(choose_plan(file, index)?).context("plan_policy")?
    } else {
        ensure!(index.is_none(), "it is a policy, and has no plans to choose from");
        read(file)?
    };
    validate(&policy).map_err(explain)?;
    Ok(policy)
}

/// The policy of the plan with this index, or of the only plan.
fn choose_plan(file: Value, wanted: Option<&str>) -> Result<Value> {
    let mut plans = Vec::new();
    for plan in proposals::list(file, "plans")? {
        let Value::Object(mut plan) = plan else { bail!("its plans are names without policies") };
        proposals::strip_plan(&mut plan)?;
        let index = take(&mut plan, "index")?.unwrap_or_else(|| json!(""));
        let policy = take(&mut plan, "plan_policy")?.context("a plan has no `plan_policy`")?;
        plans.push((from_json::<String>(&index, &NoNames).context("index")?, policy));
    }
    let indexes = || plans.iter().map(|(index, _)| index.as_str());
    let position = match (wanted, plans.len()) {
        (_, 0) => bail!("it has no plans"),
        (None, 1) => 0,
        (None, _) => {
            let choices = printable(&indexes().collect::<Vec<_>>().join(", "));
            bail!("it has several plans, so choose one with --plan: {choices}")
        }
        (Some(wanted), _) => indexes()
            .position(|index| index == wanted)
            .with_context(|| printable(&unknown("plan", wanted, indexes())))?,
    };
    Ok(plans.swap_remove(position).1)
}

/// The sentence with which an actor would refuse the same policy.
fn explain(abort: Abort) -> anyhow::Error {
    let errors = [surety_api::Error::describe(), relay::Error::describe()].concat();
    match Decoded::error(&errors, &abort.data) {
        Some(error) => anyhow!(error.message(&NoNames)),
        None => anyhow!("it is refused with exit code {}", abort.exit_code),
    }
}
