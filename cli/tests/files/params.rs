//! Lava's files and arguments as our params.

use anyhow::Result;
use serde_json::{Value, json};
use surety_api::relay::pairing::{
    AddSpecs, BulkStakeProvider, ModifyProvider, StakeProvider, UnstakeProposal,
};
use surety_api::relay::projects::{AddKeys, AddPlans, AddProject, DelPlans, SetPolicy};
use surety_api::relay::{Geolocation, Policy, ProvidersType};
use surety_api::{Address, Method, Percent, wire};
use surety_files::{adapt, endpoints};
use surety_human::files::{parse_value, read_value};
use surety_human::{NoNames, decode, from_json};
use surety_test_vm::{Chain, Market, fil};

use crate::{Folder, fixture, fixture_text, savings};

fn file(name: &str) -> Value {
    read_value(&fixture(name)).unwrap()
}

/// Also checks that the result, which is ours, comes through a second time as it is.
fn read<M: Method>(actor: &str, params: Value) -> Result<M> {
    let method: M = from_json(&adapt(actor, M::NAME, params)?, &NoNames)?;
    let ours = decode(&M::shape(), &wire::encode(&method))?;
    assert_eq!(from_json::<M>(&adapt(actor, M::NAME, ours)?, &NoNames)?, method);
    Ok(method)
}

#[track_caller]
fn assert_refused<M: Method>(actor: &str, params: &str, cause: &str) {
    let outcome = parse_value(params).and_then(|params| read::<M>(actor, params));
    let error = format!("{:#}", outcome.unwrap_err());
    assert!(error.contains(cause), "{error}");
}

#[test]
fn a_plan_proposal_keeps_its_price_and_its_limit_on_projects() {
    let AddPlans { plans } = read("projects", file("plans.json")).unwrap();
    let [plan] = plans.as_slice() else { panic!("{plans:?}") };
    assert_eq!((&*plan.index, &plan.price, plan.projects_limit), ("team", &fil(25), 5));
    assert_eq!(plan.annual_discount_percentage, Percent::whole(15));
    assert_eq!(plan.plan_policy.max_providers_to_pair, Some(6));

    let two_files = json!({ "plans": [file("plans.json"), file("plans.json")] });
    assert_eq!(
        read::<AddPlans>("projects", two_files).unwrap().plans,
        [plan.clone(), plan.clone()]
    );
    for names in [
        json!({ "proposal": { "plans": ["a", "b"] }, "deposit": "1ulava" }),
        json!({ "plans": "a,b" }),
    ] {
        assert_eq!(read::<DelPlans>("projects", names).unwrap().plans, ["a", "b"]);
    }
}

#[test]
fn an_amount_too_large_for_a_float_is_exact_without_quotes() {
    let text =
        fixture_text("plans.json").replace("\"25000000000000000000\"", "25000000000000000001");
    let AddPlans { plans } = read("projects", parse_value(&text).unwrap()).unwrap();
    assert_eq!(plans[0].price.atto().to_string(), "25000000000000000001");
}

#[test]
fn a_faulty_plan_proposal_gets_its_cause() {
    let text = fixture_text("plans.json");
    for (old, new, cause) in [
        ("attofil", "ulava", "Lava denomination"),
        ("\"25000000000000000000\"", "25.000", "decimal mark or thousands"),
        ("\"denom\": \"attofil\", ", "", "denom"),
        ("\"projects\"", "\"projects_limit\": 9, \"projects\"", "not both"),
        ("\"projects\"", "\"project_limit\"", "did you mean `projects_limit`?"),
        ("\"plans\"", "\"specs\"", "unknown key `specs`"),
    ] {
        assert_refused::<AddPlans>("projects", &text.replace(old, new), cause);
    }
}

#[test]
fn a_spec_has_one_collection_for_all_its_enabled_paths() {
    let AddSpecs { specs } = read("pairing", file("specs.json")).unwrap();
    let collections: Vec<_> = (specs[0].api_collections.iter())
        .map(|each| (each.enabled, &*each.api_interface, &*each.add_on, each.extensions.join(",")))
        .collect();
    assert_eq!(
        collections,
        [(true, "jsonrpc", "", "archive".into()), (true, "jsonrpc", "trace", String::new())]
    );
    assert_eq!(specs[0].min_stake_provider, fil(500));
    assert_eq!((&*specs[1].imports[0], specs[1].providers_types), ("FVM", ProvidersType::Static));

    for (key, typo) in [("imports", "imprts"), ("add_on", "ad_on"), ("enabled", "enable")] {
        let text = fixture_text("specs.json").replace(key, typo);
        assert_refused::<AddSpecs>("pairing", &text, &format!("did you mean `{key}`?"));
    }
}

#[test]
fn an_unstake_proposal_keeps_its_words_and_may_not_slash_delegators() {
    let proposal: UnstakeProposal = read("pairing", file("unstake.json")).unwrap();
    let entries: Vec<_> =
        proposal.providers_info.iter().map(|each| (each.provider, &*each.chain_id)).collect();
    assert_eq!(entries, [(Address::new_id(1002), "FVM"), (Address::new_id(1009), "*")]);
    assert_eq!(proposal.title, "Remove two providers");
    let as_field: UnstakeProposal =
        read("pairing", json!({ "providers_info": file("unstake.json") })).unwrap();
    assert_eq!(as_field.providers_info, proposal.providers_info);

    let text = fixture_text("unstake.json");
    let slashing = text.replace("\"title\"", "\"DelegatorsSlashing\": [{}], \"title\"");
    assert_refused::<UnstakeProposal>("pairing", &slashing, "delegators cannot be slashed");
    assert_refused::<UnstakeProposal>(
        "pairing",
        &text.replace("f01002", "lava@1q0"),
        "Lava address",
    );
}

#[test]
fn policy_and_key_files_are_the_values_of_their_fields() {
    let (policy, keys) = (file("admin-policy.yml"), file("project-keys.yml"));
    let project: AddProject =
        read("projects", json!({ "name": "web", "policy": policy, "project-keys": keys })).unwrap();
    let kinds: Vec<_> =
        project.project_keys.iter().map(|key| (key.key.id().unwrap(), key.kinds.0)).collect();
    assert_eq!(kinds, [(1010, 1), (1011, 2), (1012, 3)]);
    assert_eq!(project.policy.as_ref().unwrap().epoch_cu_limit, 9000);

    let set = |policy| {
        read::<SetPolicy>("projects", json!({ "index": "web", "policy": policy })).unwrap()
    };
    assert_eq!(set(policy).policy, project.policy);
    assert_eq!(set(json!({ "Policy": null })).policy, Some(Policy::default()));
    assert_eq!(set(Value::Null).policy, None);
    assert_refused::<AddKeys>("projects", "{index: web, Project-Keys: [{key: f01}]}", "kinds");
}

#[test]
fn every_file_reads_the_same_however_it_is_saved_and_with_its_keys_in_capitals() {
    fn capitals(value: &Value) -> Value {
        match value {
            Value::Object(fields) => {
                fields.iter().map(|(key, item)| (key.to_uppercase(), capitals(item))).collect()
            }
            Value::Array(items) => items.iter().map(capitals).collect(),
            other => other.clone(),
        }
    }
    fn check<M: Method>(actor: &str, name: &str, as_params: fn(Value) -> Value) {
        let expected: M = read(actor, as_params(file(name))).unwrap();
        let (folder, recased) = (Folder::new(), capitals(&file(name)).to_string());
        for bytes in savings(&fixture_text(name)).into_iter().chain([recased.into()]) {
            let contents = read_value(&folder.write(name, bytes)).unwrap();
            assert_eq!(read::<M>(actor, as_params(contents)).unwrap(), expected, "{name}");
        }
    }
    check::<AddPlans>("projects", "plans.json", |file| file);
    check::<AddSpecs>("pairing", "specs.json", |file| file);
    check::<UnstakeProposal>("pairing", "unstake.json", |file| file);
    check::<AddKeys>(
        "projects",
        "project-keys.yml",
        |file| json!({ "index": "a", "project_keys": file }),
    );
    check::<SetPolicy>(
        "projects",
        "subscription-policy.yml",
        |file| json!({ "index": "a", "policy": file }),
    );
}

#[test]
fn endpoints_have_a_host_a_port_regions_and_names() {
    let parsed =
        endpoints::parse(" a.example:443,1\n[::1]:80, eu,AS ,jsonrpc,trace  b:1,GL ").unwrap();
    let parts: Vec<_> = parsed
        .iter()
        .map(|each| (&*each.ip_port, each.geolocation.0, each.addons.join("+")))
        .collect();
    assert_eq!(
        parts,
        [
            ("a.example:443", 1, "".into()),
            ("[::1]:80", 34, "jsonrpc+trace".into()),
            ("b:1", 65535, "".into())
        ]
    );
    for (text, cause) in [
        ("a.example,EU", "host:port"),
        ("https://a.example:443,EU", "host:port"),
        ("a.example:70000,EU", "host:port"),
        ("a.example:443", "region is missing"),
        ("a.example:443,jsonrpc", "the choices are"),
        ("a.example:443,0", "names no region"),
        ("a.example:443,128", "names no region"),
        ("a.example:443,EU,b.example:443,AS", "space between endpoints"),
    ] {
        let error = format!("{:#}", endpoints::parse(text).unwrap_err());
        assert!(error.contains(cause) && error.contains(text), "{error}");
    }
}

#[test]
fn staking_takes_lavas_arguments() {
    let text = "{chain-ids: 'FVM,FVMT', amount: 5 FIL, endpoints: 'a:1,EU b:1,AF', geolocation: 'AF,EU', provider-moniker: acme}";
    let BulkStakeProvider { bulks, moniker, .. } =
        read("pairing", parse_value(text).unwrap()).unwrap();
    assert_eq!(
        (&*moniker, bulks.len(), bulks[0].chain_ids.len(), bulks[0].endpoints.len()),
        ("acme", 1, 2, 2)
    );
    assert_eq!(bulks[0].geolocation, Some(Geolocation::AF | Geolocation::EU));

    let params =
        json!({ "chain-id": "FVM", "endpoints": ["a:1,EU", "b:1,AF"], "geolocation": "*" });
    let change: ModifyProvider = read("pairing", params).unwrap();
    assert_eq!((change.endpoints, change.geolocation), (bulks[0].endpoints.clone(), None));
    assert_refused::<StakeProvider>("pairing", "{chain-id: FVM, amount: 5 FIL}", "message's value");
    assert_refused::<StakeProvider>("pairing", "{chain-id: FVM, validator: f01}", "no validators");
}

#[test]
fn the_actors_accept_what_is_read() {
    let mut chain = Chain::with(&[Market::Relay]);
    let [projects, pairing, admin] = ["projects", "pairing", "admin"].map(|name| chain.actor(name));
    chain.send(admin, projects, read::<AddPlans>("projects", file("plans.json")).unwrap()).ok();
    chain.send(admin, pairing, read::<AddSpecs>("pairing", file("specs.json")).unwrap()).ok();

    let endpoints = "eu.example.com:443,EU us.example.com:443,USE,jsonrpc,trace,archive";
    let stake =
        read::<StakeProvider>("pairing", json!({ "chain-id": "FVM", "endpoints": endpoints }));
    let vault = chain.account("vault");
    chain.send_value(vault, pairing, stake.unwrap(), fil(500)).ok();
}
