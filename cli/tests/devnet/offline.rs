//! The commands that need no node: `encode`, `decode`, help and completions.

use serde_json::json;
use surety_api::oracle::{Event, GetSli, SetSli, Subject};
use surety_api::relay::pairing::{ClaimRewards, Delegate};
use surety_api::{Abort, Error, Events, Method, Role, wire};
use surety_bundle::catalog;
use surety_rpc::types::EventEntry;

use crate::harness::{ROOT, Shell, measured};

#[test]
fn every_way_of_writing_params_gives_the_same_bytes() {
    let shell = Shell::new();
    let yaml = "reports:\r\n  - provider: t01234\r\n    indicators: {Latency: 120}\r\n";
    shell.write("report.yml", format!("\u{feff}# measured today\r\n{yaml}"));
    shell.write("indicators.json", r#"{"latency": 120}"#);
    shell.write("one.json", r#"{"reports": {"provider": "f09", "indicators": {"latency": 120}}}"#);
    let expected = hex::encode(wire::encode_payload(&measured(1234, 120)));
    for params in [
        r#"'{"reports": [{"provider": "f01234", "indicators": {"latency": 120}}]}'"#,
        "'reports: [{provider: 1234, indicators: {latency: 120}}]'",
        "'[{provider: f01234, indicators: {latency: 120}}]'",
        "@report.yml",
        "report.yml",
        "reports.provider=0xff000000000000000000000000000000000004d2 reports.indicators.latency=120",
        "reports.provider=f01234 reports.indicators=@indicators.json",
        "reports.provider=f01234 reports.indicators=indicators.json",
        "@one.json Reports.Provider=f01234",
    ] {
        assert_eq!(shell.ok(&format!("encode oracle set-sli {params}")), expected, "{params}");
    }
    assert_eq!(shell.pipe(yaml, "encode Oracle SET_SLI -").out.trim(), expected);
    let by_order = shell.ok("encode oracle has-role Admin f0100");
    assert_eq!(by_order, shell.ok("encode oracle HasRole account=f0100 role=admin"));
}

#[test]
fn text_is_never_taken_for_a_file_or_for_yaml() {
    let shell = Shell::new();
    for text in ["@handle", "{a: b}", "a=b.json", "007", "-", "\u{1b}[2J $(id)"] {
        let pair = format!("chain_id={text}");
        let hex =
            shell.ok(&format!("encode pairing get-spec {}", shlex::try_quote(&pair).unwrap()));
        let printed = shell.ok(&format!("decode params pairing get-spec {hex}"));
        assert!(!printed.contains('\u{1b}'));
        assert_eq!(serde_json::from_str::<serde_json::Value>(&printed).unwrap()["chain_id"], text);
    }
}

#[test]
fn a_file_of_params_may_come_with_a_fence_and_comments() {
    let shell = Shell::new();
    shell.write("pasted.json", "```json\n// mainnet\n{\"chain_id\": \"FVM\"}\n```\n");
    let encoded = |params| shell.ok(&format!("encode pairing get-spec {params}"));
    assert_eq!(encoded("pasted.json"), encoded("FVM"));
}

#[test]
fn a_code_page_is_not_guessed_in_silence() {
    let shell = Shell::new();
    shell.write("western.yml", b"# \xc3\xe0\xed\nchain_id: Z\xfcrich");
    let ran = shell.run("encode pairing get-spec western.yml");
    assert_eq!(ran.out.trim(), shell.ok("encode pairing get-spec Z\u{fc}rich"));
    assert!(ran.err.contains("line 2 is not UTF-8"), "{}", ran.err);
    shell.write("cyrillic.yml", b"chain_id: \xc3\xe0\xed\xf3");
    shell.fails("encode pairing get-spec cyrillic.yml", "save it as UTF-8");
}

#[test]
fn the_source_designs_files_are_params() {
    let shell = Shell::new();
    let decoded = |method: &str, params: &str| {
        let hex = shell.ok(&format!("encode {method} {params}"));
        shell.json(&format!("decode params {method} {hex}"))
    };
    for name in ["plans.json", "admin-policy.yml"] {
        shell.write(name, std::fs::read(format!("{ROOT}/fixtures/files/{name}")).unwrap());
    }
    assert_eq!(decoded("projects add-plans", "plans.json")["plans"][0]["price"], "25 FIL");
    let policy = decoded("projects set-policy", "web admin-policy.yml");
    assert_eq!(policy["policy"]["geolocation_profile"], "EU,USE");
    assert_eq!(decoded("projects set-policy", "@admin-policy.yml index=web"), policy);
}

#[test]
fn bad_params_are_refused_with_their_cause() {
    let shell = Shell::new();
    shell.write("empty.json", "");
    shell.write("broken.json", "{\"reports\": [");
    for (line, cause) in [
        ("oracel set-sli", "did you mean `oracle`?"),
        ("oracle set-sly", "did you mean `SetSli`?"),
        ("oracle get-sli provder=f01", "did you mean `provider`?"),
        ("oracle", "name an actor and a method"),
        ("oracle get-sli", "provider: it is missing"),
        ("oracle get-sli f01 f02", "one value too many"),
        ("oracle get-sli f01 provider=f02", "given twice"),
        ("oracle set-sli missing.json", "cannot read missing.json"),
        ("oracle set-sli empty.json", "`empty.json` is empty"),
        ("oracle set-sli broken.json", "`broken.json` is not valid JSON or YAML"),
        ("oracle set-sli reports=1 reports.provider=f01", "is not an object"),
        ("pairing undelegate provider=f01 amount=1.5", "needs a unit"),
        ("pairing delegate f01 --value 5", "needs a unit"),
        ("pairing claim-rewards now", "no value is taken"),
        ("oracle get-sli f01 --lotus", "give --deployment"),
        ("beneficiary settle --lotus", "give the address of the one you mean"),
    ] {
        shell.fails(&format!("encode {line}"), cause);
    }
    shell.fails("call oracle get-sli f01", "no node is named");
}

#[test]
fn lotus_commands_are_whole_and_have_their_options_first() {
    let shell = Shell::new();
    shell.write("net.yaml", "{actors: {oracle: f01000, pairing: f01001}, names: {safe: f01002}}");
    let words = |line: &str| {
        shlex::split(&shell.ok(&format!("encode {line} --deployment net.yaml"))).unwrap()
    };
    let expected = |line: String| shlex::split(&line).unwrap();
    let (delegate, provider) = (Delegate::NUMBER, "81420005");
    assert_eq!(
        words("pairing delegate f05 --value 1500milliFIL --from f0100 --lotus"),
        expected(format!(
            "lotus send --from f0100 --method {delegate} --params-hex {provider} f01001 1.5"
        ))
    );
    assert_eq!(
        words("pairing claim-rewards --lotus"),
        expected(format!("lotus send --method {} f01001 0", ClaimRewards::NUMBER))
    );
    assert_eq!(
        words("pairing claim-rewards --multisig safe"),
        expected(format!("lotus msig propose f01002 f01001 0 {} ''", ClaimRewards::NUMBER))
    );
    let query = hex::encode(wire::encode(&GetSli { provider: Subject::Actor(5) }));
    assert_eq!(
        words("oracle get-sli f05 --lotus"),
        expected(format!(
            "lotus state call --encoding hex --ret hex f01000 {} {query}",
            GetSli::NUMBER
        ))
    );
    assert_eq!(words("pairing delegate f05 --lotus=call --value 2FIL")[7..9], ["--value", "2"]);
}

#[test]
fn errors_events_and_params_decode() {
    let shell = Shell::new();
    let abort = Abort::from(Error::MissingRole { account: 100, role: Role::Oracle });
    let error = shell.json(&format!("decode error 0x{}", hex::encode(abort.data)));
    assert_eq!(
        (&error["error"], &error["fields"]["account"]),
        (&json!("MissingRole"), &json!("f0100"))
    );

    let report = measured(1234, 120).reports.remove(0);
    let event = Event::SliSet { provider: report.provider, indicators: report.indicators };
    let entries = json!(event.entries().iter().map(EventEntry::from).collect::<Vec<_>>());
    let response = json!({ "result": [{ "Emitter": 1000, "Entries": entries }] });
    shell.write("entries.json", entries.to_string());
    shell.write("response.json", response.to_string());
    let one = shell.json("decode event oracle @entries.json");
    assert_eq!((&one["event"], &one["fields"]["provider"]), (&json!("sli-set"), &json!("f01234")));
    assert_eq!(shell.json("decode events oracle @response.json"), json!([one]));

    let hex = hex::encode(wire::encode(&measured(1234, 120)));
    shell.write("params.json", shell.ok(&format!("decode params oracle {} {hex}", SetSli::NUMBER)));
    assert_eq!(shell.ok("encode oracle set-sli params.json"), hex);
    shell.fails(&format!("decode params oracle has-role {hex}"), "not the params of HasRole");
    shell.fails(&format!("decode error {hex}"), "not a typed error");
    shell.fails("decode return oracle get-sli '?'", "neither hex nor base64");
    shell.fails("decode event pairing @entries.json", "not an event of the pairing actor");
}

#[test]
fn help_comes_from_the_doc_comments() {
    let shell = Shell::new();
    let (all, sign) = (shell.ok("send --help"), shell.ok("sign --help"));
    assert!(all.contains("--nonce"), "{all}");
    for actor in catalog::interfaces() {
        assert!(all.contains(actor.name), "{all}");
        assert!(actor.documents.iter().all(|document| sign.contains(document.name)), "{sign}");
        let methods = shell.ok(&format!("call {} --help", actor.name));
        assert!(actor.methods.iter().all(|method| methods.contains(method.name)), "{methods}");
    }
    let help = shell.ok("encode oracle set-sli -h");
    for words in [
        "Records measurements",
        "the Oracle role",
        "at most 500",
        "latency (integer; optional)  The time",
    ] {
        assert!(help.contains(words), "{help}");
    }
    assert!(shell.ok("sign version-commit --help").contains("tlp_size"));
    assert!(shell.ok("sign attestation --help").starts_with("ManualAttestation"));
    shell.fails("sign pasport --help", "did you mean `Passport`?");
}

#[test]
fn bash_completes_actors_and_their_methods() {
    let shell = Shell::new();
    shell.write("completions.sh", shell.ok("completions bash"));
    let complete = |words: &str| {
        let script = format!(
            ". ./completions.sh; COMP_WORDS=(surety {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); \
             _surety surety \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[*]}}\""
        );
        String::from_utf8(shell.command("bash").args(["-c", &script]).output().unwrap().stdout)
            .unwrap()
    };
    assert_eq!(complete("send ora"), "oracle\n");
    assert_eq!(complete("call oracle GetS"), "GetSli GetSlis\n");
    assert_eq!(complete("send oracle --non"), "--nonce\n");
    for other in ["zsh", "fish", "powershell", "elvish"] {
        assert!(shell.ok(&format!("completions {other}")).contains("pairing"), "{other}");
    }
}
