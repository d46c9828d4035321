//! Whether the deployment's actors are there, and know each other.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use serde_json::Value;
use surety_api::builtin::SYSTEM;
use surety_api::{ActorID, Address, Cid, TokenAmount};
use surety_bundle::{Bundle, Deployment, Label, carry, catalog};
use surety_human::NoNames;
use surety_rpc::types::TipSetKey;
use surety_rpc::{Call, Client};

use super::{Verdict, ok, problem, warning};

/// Of more instances than this, evenly spread ones are looked at.
const MAX_INSTANCES: usize = 512;

/// An actor, the query that returns its settings, and where in them it names which other actor.
type Wiring = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const WIRING: [Wiring; 11] = [
    ("allocator", "GetSettings", &[("/client", "client"), ("/factory", "factory")]),
    ("beneficiary", "GetStatus", &[("/factory", "factory")]),
    ("client", "GetSettings", &[("/allocator", "allocator"), ("/factory", "factory")]),
    (
        "factory",
        "GetSettings",
        &[("/template/allocator", "allocator"), ("/template/client", "client")],
    ),
    ("registry", "GetSettings", &[("/oracle", "oracle")]),
    ("deals", "GetSettings", &[("/oracle", "oracle")]),
    ("projects", "Params", &[("/pairing", "pairing")]),
    ("pairing", "Params", &[("/projects", "projects"), ("/parameters/oracle", "oracle")]),
    ("space", "GetSettings", &[("/provider_actor", "provider"), ("/tenant_actor", "tenant")]),
    ("provider", "GetSettings", &[("/space_actor", "space"), ("/tenant_actor", "tenant")]),
    ("tenant", "GetSettings", &[("/space_actor", "space"), ("/provider_actor", "provider")]),
];

const RIGHT_FILE: &str = "use the deployment file that `surety install` wrote for this network";

pub fn code(client: &Client, deployment: &Deployment) -> Result<Vec<Verdict>> {
    let (mut verdicts, mut older, mut other_builds) = (Vec::new(), Vec::new(), Vec::new());
    for (name, ids) in &deployment.actors {
        let (code, label) = match code_of(client, name, ids)? {
            Ok(found) => found,
            Err(fault) => {
                verdicts.push(problem(fault, RIGHT_FILE));
                continue;
            }
        };
        let known = catalog::definition(name)?.format;
        if label.format > known {
            let detail = format!("{name} has format {}, and this release {known}", label.format);
            verdicts.push(problem(detail, format!("use Surety {} or later", label.release)));
        } else if label.format < known {
            older.push(name.as_str());
        } else if code != Bundle::embedded().module(name)?.code {
            other_builds.push(name.as_str());
        }
    }
    if !older.is_empty() {
        verdicts.push(warning(
            format!("an earlier release's, without the newer methods: {}", older.join(", ")),
            "`surety upgrade` moves a state to this release, in a migration",
        ));
    }
    if !other_builds.is_empty() {
        verdicts.push(warning(
            format!("not this program's build: {}", other_builds.join(", ")),
            "another toolchain gives other code; compare the network's CAR in `surety bundle inspect`",
        ));
    }
    let names: Vec<_> = deployment.actors.keys().map(String::as_str).collect();
    Ok(match (&verdicts[..], &names[..]) {
        (_, []) => vec![problem("the deployment file names no actor", RIGHT_FILE)],
        ([], _) => vec![ok(format!("this program's build: {}", names.join(", ")))],
        _ => verdicts,
    })
}

/// The code that an actor's instances run, or what is wrong with them.
fn code_of(client: &Client, name: &str, ids: &[ActorID]) -> Result<Result<(Cid, Label), String>> {
    let (mut seen, mut found) = (BTreeSet::new(), Err(format!("{name} has no instance")));
    let step = ids.len().div_ceil(MAX_INSTANCES).max(1);
    for id in ids.iter().step_by(step).chain(ids.last()) {
        let Some(actor) = client.find_actor(Address::new_id(*id), TipSetKey::HEAD)? else {
            return Ok(Err(format!("{name} should be f0{id}, which is not on this chain")));
        };
        if seen.insert(actor.code.0) {
            found = match Label::of(&client.block(actor.code.0)?) {
                Some(label) if label.actor == name => Ok((actor.code.0, label)),
                other => {
                    let kind = other.map_or("no Surety actor".into(), |label| label.actor);
                    return Ok(Err(format!("{name} should be f0{id}, which is {kind}")));
                }
            };
        }
    }
    Ok(found)
}

pub fn wiring(client: &Client, deployment: &Deployment) -> Result<Vec<Verdict>> {
    let (mut verdicts, mut checked) = (Vec::new(), 0);
    for (actor, query, links) in WIRING {
        let Some(id) = deployment.actors.get(actor).and_then(|ids| ids.first()) else { continue };
        let settings = ask(client, actor, *id, query)?;
        for (place, other) in links {
            let Some(named) = settings.pointer(place).context("a setting is missing")?.as_str()
            else {
                continue;
            };
            checked += 1;
            match deployment.id(other) {
                Some(id) if named == format!("f0{id}") => {}
                Some(id) => verdicts.push(problem(
                    format!("{actor} uses {named} as its {other}, and the file has f0{id}"),
                    format!("if its admin chose {named}, put that in the file; else {RIGHT_FILE}"),
                )),
                None => verdicts.push(warning(
                    format!("{actor} uses {named} as its {other}, and the file has none"),
                    format!("add `{other}: {named}` to the deployment file's actors"),
                )),
            }
        }
    }
    if verdicts.is_empty() {
        verdicts.push(ok(format!("the actors name each other as the file does ({checked} links)")));
    }
    Ok(verdicts)
}

/// What a query without params returns.
fn ask(client: &Client, actor: &str, id: ActorID, query: &str) -> Result<Value> {
    let method = catalog::method(catalog::interface(actor)?, query)?;
    let (to, params, value) = (Address::new_id(id), Vec::new(), TokenAmount::default());
    let call = Call { to, method: method.number, params, value };
    let reply = client.dry_run(Address::new_id(SYSTEM), &call, TipSetKey::HEAD)?;
    anyhow::ensure!(reply.is_ok(), "{actor} failed {query} with {}", reply.failure(&NoNames));
    surety_human::decode(&method.returns, &reply.receipt.data.0)
}

pub fn carried(client: &Client, deployment: &Deployment) -> Result<Verdict> {
    Ok(if carry::unlisted(&client.snapshot()?, deployment)?.is_empty() {
        ok("the manifest lists our code; run `surety carry` before each network upgrade")
    } else {
        warning(
            "the manifest does not list our code, so a network upgrade would halt the chain",
            "patch the nodes before one, or make a new genesis with `surety install --carry`",
        )
    })
}
