//! The inputs that the fuzzer starts from.

use std::fs;
use std::path::Path;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use surety_api::oracle::{Event, Indicators, Subject};
use surety_api::{Abort, Error, Events, Shape, wire};

use crate::shapes::{payload, seeded, values};
use crate::{methods, text};

pub type Seeds = Vec<Vec<u8>>;

/// The files in a folder of the repository.
pub fn files(folder: &str) -> Seeds {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let entries = fs::read_dir(&folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    entries.filter_map(|entry| fs::read(entry.ok()?.path()).ok()).collect()
}

/// Each line of those files.
pub fn lines(folder: &str) -> Seeds {
    files(folder).concat().split(|byte| *byte == b'\n').map(Vec::from).collect()
}

fn any_payload(shape: &Shape, runner: &mut TestRunner) -> Vec<u8> {
    payload(shape, &values(shape).new_tree(runner).unwrap().current())
}

/// Params for every method, and each of the users' files for the methods that take it.
pub fn params() -> Seeds {
    let (mut runner, files, mut seeds) = (seeded(1), files("fixtures/files"), Vec::new());
    for (position, (_, method)) in methods::all().iter().enumerate() {
        let json = surety_human::decode(&method.params, &any_payload(&method.params, &mut runner));
        seeds.extend(json.map(|json| methods::offer(position, json.to_string().as_bytes())));
        let offers = files.iter().map(|file| methods::offer(position, file));
        seeds.extend(offers.filter(|offer| text::params(offer).is_some()));
    }
    seeds
}

/// Params and a return for every method.
pub fn cbor() -> Seeds {
    let (mut runner, mut seeds) = (seeded(1), Vec::new());
    for (position, (_, method)) in methods::all().iter().enumerate() {
        for shape in [&method.params, &method.returns] {
            seeds.push(methods::offer(position, &any_payload(shape, &mut runner)));
        }
    }
    seeds
}

pub fn receipts() -> Seeds {
    let indicators = Indicators { latency: Some(80), ..Indicators::default() };
    let event = Event::SliSet { provider: Subject::Actor(1_000), indicators };
    let errors = [Error::internal("a cause"), Error::empty("reports")];
    let errors = errors.map(|error| Abort::from(error).data);
    errors.into_iter().chain([wire::encode(&event.entries())]).collect()
}
