//! What people write. Besides not panicking, what is read must print as text that reads the same.

use std::fmt::Debug;
use std::sync::LazyLock;

use serde_json::Value;
use surety_api::Interface;
use surety_api::interface::MethodInfo;
use surety_bundle::{Config, Deployment};
use surety_human::files::{decode_text, parse_value};
use surety_human::{NoNames, addresses, units};
use surety_machine::{Blocks, Machine, Network};
use surety_rpc::{Endpoint, key_file};
use surety_test_vm::scenario::Scenario;
use surety_test_vm::{Builtins, Chain};

use crate::methods;

/// Amounts, sizes, times, addresses and endpoints.
pub fn values(input: &[u8]) -> Option<()> {
    for text in str::from_utf8(input).ok()?.lines() {
        reads_back(text, units::parse_tokens, units::format_tokens);
        reads_back(text, units::parse_datacap, units::format_datacap);
        reads_back(text, units::parse_size, |size| units::format_size(*size));
        reads_back(text, units::parse_duration, |epochs| units::format_duration(*epochs));
        reads_back(text, units::parse_percent, |share| units::format_decimal(*share, 2) + "%");
        reads_back(text, |text| addresses::parse_address(text, &NoNames), ToString::to_string);
        let _ = units::parse_epoch(text, || Some(1_000));
        let _ = surety_files::endpoints::parse(text);
    }
    Some(())
}

fn reads_back<T: Debug + PartialEq>(
    text: &str,
    parse: impl Fn(&str) -> Result<T, String>,
    print: impl Fn(&T) -> String,
) {
    if let Ok(value) = parse(text) {
        assert_eq!(parse(&print(&value)), Ok(value), "{text:?}");
    }
}

/// A file of params, such as a policy or a plan, offered to every method.
pub fn params(input: &[u8]) -> Option<()> {
    let file = parse_value(&decode_text(input).ok()?).ok()?;
    for (actor, method) in methods() {
        encode(actor, method, file.clone());
        if let Some(field) = ["policy", "project_keys"].iter().find(|f| takes(method, f)) {
            encode(actor, method, serde_json::json!({ "name": "app", *field: file }));
        }
    }
    Some(())
}

fn takes(method: &MethodInfo, name: &str) -> bool {
    matches!(&method.params, surety_api::Shape::Record { fields, .. }
        if fields.iter().any(|field| field.name == name))
}

/// A method's name and its params as the words of a command line, one on each line.
pub fn words(input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    let words: Vec<_> = text.lines().map(String::from).collect();
    // These would have the fuzzer read this machine's files, or wait for its own input.
    let names_a_file = ["@", ".json", ".ndjson", ".yaml", ".yml"]
        .iter()
        .any(|mark| text.to_lowercase().contains(mark));
    if names_a_file || words.iter().any(|word| word.ends_with('-')) {
        return None;
    }
    let (name, words) = words.split_first()?;
    let (actor, method) = methods().find(|(_, method)| method.name == name)?;
    encode(actor, method, crate::words::read(&method.params, words).ok()?)
}

fn encode(actor: &Interface, method: &MethodInfo, params: Value) -> Option<()> {
    let params = surety_files::adapt(actor.name, method.name, params).ok()?;
    let bytes = surety_human::encode(&method.params, &params, &NoNames).ok()?;
    assert_eq!((method.recode_params)(&bytes).as_ref(), Some(&bytes), "{}: {params}", method.name);
    Some(())
}

/// A spreadsheet of reports.
pub fn reports(input: &[u8]) -> Option<()> {
    let read = surety_files::reports::parse(&decode_text(input).ok()?, &NoNames).ok()?;
    for report in read.reports {
        assert!(report.indicators.availability.is_none_or(|share| share.0 <= 10_000), "{report:?}");
    }
    Some(())
}

/// A list of pieces.
pub fn pieces(input: &[u8]) -> Option<()> {
    for piece in surety_files::pieces::parse(&decode_text(input).ok()?).ok()? {
        assert!(surety_api::storage::check_piece(piece.data, piece.size).is_ok(), "{piece:?}");
    }
    Some(())
}

/// A scenario file.
pub fn scenario(input: &[u8]) -> Option<()> {
    Scenario::parse("fuzz.yaml", &decode_text(input).ok()?).ok().map(drop)
}

/// An install config, a deployment file, a key file and `FULLNODE_API_INFO`.
pub fn settings(input: &[u8]) -> Option<()> {
    static GENESIS: LazyLock<Machine> = LazyLock::new(|| {
        Chain::genesis(&Builtins::mocks(), Blocks::default(), Network::default()).unwrap().machine
    });
    let text = decode_text(input).ok()?;
    let _ = Endpoint::parse_list(&text);
    key_file::is_key(&text);
    let file = parse_value(&text).ok()?;
    let _ = Config::from_json(&file, &GENESIS);
    let deployment = Deployment::from_json(&file).ok()?.to_json();
    assert_eq!(Deployment::from_json(&deployment).unwrap().to_json(), deployment);
    Some(())
}
