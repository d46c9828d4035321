//! For every method, a value in any spelling and format is read as that value, or refused.
//!
//! Values are drawn from the declarations, so a new method or setting is tried as it is added.

mod figures;
mod formats;
mod writer;

use anyhow::Result;
use serde_json::Value;
use surety_api::{Shape, Wire, wire};
use surety_bundle::{Config, catalog};
use surety_files::adapt;
use surety_human::{NoNames, encode, to_json};

use self::formats::Format;
use self::writer::Writer;

const CASES: u64 = 16;

#[derive(Default)]
struct Tally {
    read: usize,
    refused: usize,
    faults: Vec<String>,
}

fn check(actor: &str, name: &str, shape: &Shape, tally: &mut Tally) {
    let adapted = |params: Value| adapt(actor, name, params);
    let read = |params: Value| -> Result<_> { Ok(encode(shape, &adapted(params)?, &NoNames)?) };
    for format in Format::ALL {
        for case in 0..CASES {
            // A writer who takes care is never refused.
            let is_careful = case.is_multiple_of(2);
            let mut writer = Writer::new(&format!("{actor}{name}{format:?}{case}"), is_careful);
            let (value, written) = writer.draw(shape, None);
            let ours = to_json(shape, &value).unwrap();
            // A spec's collections of one kind are merged, however they are written.
            let expected =
                if name == "AddSpecs" { read(ours).unwrap() } else { wire::encode(&value) };
            let (text, parsed) = format.write_and_parse(shape, &written, &mut writer);
            match parsed.and_then(read) {
                Ok(bytes) if bytes == expected => tally.read += 1,
                Err(_) if !is_careful => tally.refused += 1,
                Ok(_) => tally.faults.push(format!("{actor}.{name} is misread:\n{text}")),
                Err(error) => tally.faults.push(format!("{actor}.{name}: {error:#}\n{text}")),
            }
        }
    }
}

#[test]
fn every_method_document_and_setting_is_read_as_written_or_refused() {
    let mut tally = Tally::default();
    check("install", "Config", &Config::shape(), &mut tally);
    for actor in catalog::interfaces() {
        let methods = actor.methods.iter().map(|method| (method.name, &method.params));
        let documents = actor.documents.iter().map(|document| (document.name, &document.shape));
        for (name, shape) in methods.chain(documents).filter(|(_, shape)| **shape != Shape::Unit) {
            check(actor.name, name, shape, &mut tally);
        }
    }
    let Tally { read, refused, faults } = tally;
    println!("{read} read, {refused} refused, {} faults", faults.len());
    assert!(faults.is_empty(), "{}", faults[..faults.len().min(20)].join("\n\n"));
    assert!(refused > 0, "no doubtful spelling was tried");
}
