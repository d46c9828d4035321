//! `surety policy effective`

use serde_json::{Value, json};

use crate::{Folder, fixture_text, savings};

#[track_caller]
fn effective(folder: &Folder, arguments: &str) -> Value {
    let (code, output, errors) = folder.run(&format!("policy effective --chain {arguments}"));
    assert_eq!(code, Some(0), "{errors}");
    serde_json::from_str(&output).unwrap()
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &str, words: &[&str]) {
    let (code, output, errors) = folder.run(&format!("policy effective --chain {arguments}"));
    assert_eq!((code, output.as_str()), (Some(1), ""), "{errors}");
    assert!(words.iter().all(|word| errors.contains(word)), "{words:?} in {errors}");
}

#[test]
fn the_manuals_example_takes_the_strictest_of_each_setting() {
    let folder = Folder::new();
    let strictest = effective(&folder, "FVM plans.json admin-policy.yml subscription-policy.yml");
    let collection = |add_on| json!({ "api_interface": "jsonrpc", "internal_path": "", "type": "POST", "add_on": add_on });
    let requirements = json!([
        { "collection": collection(""), "extensions": ["archive"], "mixed": true },
        { "collection": collection("trace"), "extensions": [], "mixed": false },
    ]);
    assert_eq!(
        strictest,
        json!({
            "chain_policies": [{ "chain_id": "FVM", "apis": [], "requirements": requirements }],
            "geolocation_profile": 2,
            "total_cu_limit": 400_000,
            "epoch_cu_limit": 5000,
            "max_providers_to_pair": 4,
            "selected_providers_mode": "EXCLUSIVE",
            "selected_providers": ["f01002", "f01003"],
            "min_availability": 99.5,
        })
    );

    folder.write("strictest.json", strictest.to_string());
    assert_eq!(effective(&folder, "FVM strictest.json"), strictest);
}

#[test]
fn a_policy_reads_the_same_however_it_is_saved_or_cased() {
    let folder = Folder::new();
    let (text, expected) =
        (fixture_text("admin-policy.yml"), effective(&folder, "FVM admin-policy.yml"));
    let recased = text
        .replace("Policy:", "POLICY:")
        .replace("total_cu_limit", "TotalCuLimit")
        .replace("EU,USE", "eu, use")
        .replace("EXCLUSIVE", "exclusive")
        .replace("f01001", "T01001")
        .replace("FVM", "fvm");
    for bytes in savings(&text).into_iter().chain([recased.into()]) {
        folder.write("saved.yml", bytes);
        assert_eq!(effective(&folder, "FVM saved.yml"), expected);
    }
}

#[test]
fn what_comes_along_from_a_web_page_or_an_editor_is_forgiven() {
    let folder = Folder::new();
    let (policy, plans) = (fixture_text("admin-policy.yml"), fixture_text("plans.json"));
    for (original, text) in [
        ("admin-policy.yml", format!("```yaml\n{policy}```\n")),
        ("admin-policy.yml", policy.replace(": ", ":\u{a0}")),
        ("plans.json", format!("// Draft\n{}", plans.replacen('\n', "\n  // By: us\n", 3))),
    ] {
        folder.write("pasted", text);
        assert_eq!(
            effective(&folder, "FVM pasted"),
            effective(&folder, &format!("FVM {original}"))
        );
    }
}

#[test]
fn the_largest_limits_stay_exact() {
    let folder = Folder::new();
    folder.write("plan.yml", "Policy: {total_cu_limit: 9223372036854775807}");
    assert_eq!(effective(&folder, "ETH1 plan.yml")["epoch_cu_limit"], i64::MAX);
}

#[test]
fn a_conflict_or_a_fault_names_its_file_and_cause() {
    let folder = Folder::new();
    for (policy, cause) in [
        ("Policy: {geolocation_profile: AU}", "region"),
        ("Policy: {chain_policies: [{chain_id: ETH1}]}", "FVM"),
        ("Policy: {max_providers_to_pair: 1}", "1"),
        ("Policy: {geolocation_profile: 0}", "GLS"),
        ("Policy: {epoch_cu_limt: 5}", "did you mean `epoch_cu_limit`?"),
        ("Policy: {total_cu_limit: 5, Total-CU-Limit: 6}", "twice"),
        ("Policy:\ntotal_cu_limit: 5", "all belongs under `Policy`"),
        ("Policy: {selected_providers_mode: 2, selected_providers: [lava@1abc]}", "Lava address"),
        ("Policy: [", "line"),
        ("# nothing yet", "empty"),
    ] {
        folder.write("third.yml", policy);
        assert_refused(&folder, "FVM plans.json admin-policy.yml third.yml", &["third.yml", cause]);
    }
    assert_refused(&folder, "ETH1 subscription-policy.yml", &["subscription-policy.yml", "ETH1"]);
    assert_refused(&folder, "FVM plans.json absent.yml", &["cannot read absent.yml"]);
}

#[test]
fn selections_that_share_no_provider_get_a_note() {
    let folder = Folder::new();
    folder
        .write("other.yml", "Policy: {selected_providers_mode: MIXED, selected_providers: [f09]}");
    let (code, _, errors) = folder.run("policy effective --chain FVM admin-policy.yml other.yml");
    assert!(code == Some(0) && errors.contains("none is paired"), "{errors}");
}

#[test]
fn one_of_several_plans_is_chosen_by_its_index_whatever_its_price() {
    let folder = Folder::new();
    let plan = |index, slots| {
        let price = json!({ "denom": "ulava", "amount": "1" });
        json!({ "index": index, "price": price, "plan_policy": { "max_providers_to_pair": slots } })
    };
    folder.write(
        "two.json",
        json!({ "proposal": { "plans": [plan("small", 2), plan("large", 9)] } }).to_string(),
    );
    assert_eq!(effective(&folder, "FVM --plan large two.json")["max_providers_to_pair"], 9);
    assert_refused(&folder, "FVM two.json", &["--plan", "small, large"]);
    assert_refused(&folder, "FVM --plan larg two.json", &["did you mean `large`?"]);
    assert_refused(&folder, "FVM --plan large admin-policy.yml", &["no plans"]);
}
