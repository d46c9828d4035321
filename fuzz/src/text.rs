//! What people write. Besides not panicking, what is read must print as text that reads the same.

use std::fmt::Debug;
use std::sync::LazyLock;

use serde_json::Value;
use surety_api::Interface;
use surety_api::interface::MethodInfo;
use surety_bundle::Config;
use surety_human::files::{decode_text, parse_value};
use surety_human::{NoNames, addresses, units};
use surety_machine::{Blocks, Machine, Network};
use surety_rpc::{AddressBook, Endpoint, key_file};
use surety_test_vm::scenario::Scenario;
use surety_test_vm::{Builtins, Chain};

use crate::methods;

/// For the addresses in an install config. Making it takes longer than an input may.
pub static GENESIS: LazyLock<Machine> = LazyLock::new(|| {
    Chain::genesis(&Builtins::mocks(), Blocks::default(), Network::default()).unwrap().machine
});

/// Amounts, sizes, times, addresses and endpoints.
pub fn values(input: &[u8]) -> Option<()> {
    let text = str::from_utf8(input).ok()?;
    reads_back(text, units::parse_tokens, units::format_tokens);
    reads_back(text, units::parse_datacap, units::format_datacap);
    reads_back(text, units::parse_big, ToString::to_string);
    reads_back(text, units::parse_integer::<i64>, ToString::to_string);
    reads_back(text, units::parse_size, |size| units::format_size(*size));
    reads_back(text, units::parse_duration, |epochs| units::format_duration(*epochs));
    reads_back(text, units::parse_percent, |share| units::format_decimal(*share, 2) + "%");
    reads_back(text, |text| units::parse_decimal(text, 6), |it| units::format_decimal(*it, 6));
    reads_back(text, |text| addresses::parse_address(text, &NoNames), ToString::to_string);
    reads_back(text, |text| addresses::parse_actor_id(text, &NoNames), |id| format!("f0{id}"));
    let _ = units::parse_epoch(text, || Some(1_000));
    let _ = surety_files::endpoints::parse(text);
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

/// One method's params in a file, such as a policy or a plan.
pub fn params(input: &[u8]) -> Option<()> {
    let ((actor, method), file) = methods::pick(input)?;
    let file = parse_value(&decode_text(file).ok()?).ok()?;
    let wrapped = ["policy", "project_keys"].iter().find(|field| takes(method, field));
    let as_field = wrapped.and_then(|field| {
        encode(actor, method, serde_json::json!({ "name": "app", *field: file }))
    });
    encode(actor, method, file).or(as_field)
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
    let (actor, method) = *methods::all().iter().find(|(_, method)| method.name == name)?;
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

/// An install config, and a deployment file with its names.
pub fn settings(input: &[u8]) -> Option<()> {
    let file = parse_value(&decode_text(input).ok()?).ok()?;
    let _ = Config::from_json(&file, &GENESIS);
    let book = AddressBook::from_json(&file).ok()?;
    assert_eq!(AddressBook::from_json(&book.to_json()).unwrap(), book);
    Some(())
}

/// A key file, and `FULLNODE_API_INFO`.
pub fn keys(input: &[u8]) -> Option<()> {
    let text = decode_text(input).ok()?;
    let _ = Endpoint::parse_list(&text);
    key_file::is_key(&text).then_some(())
}
