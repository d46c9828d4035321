//! Every method's params and return survive the trip from CBOR to JSON text and back.

use proptest::prelude::*;
use surety_api::Shape;
use surety_bundle::catalog;
use surety_human::files::parse_yaml;
use surety_human::text::pretty_json;
use surety_human::{NoNames, decode, encode};

use crate::values::{payload, seeded, values};

fn check(what: &str, shape: &Shape, is_accepted: impl Fn(&[u8]) -> bool) {
    let outcome = seeded(48).run(&values(shape), |value| {
        let bytes = payload(shape, &value);
        prop_assert!(is_accepted(&bytes), "the Rust type and its shape disagree");
        let json = decode(shape, &bytes).unwrap();
        // Through the text that the CLI prints, and the parser that it reads params with.
        let typed = parse_yaml(&pretty_json(&json)).unwrap();
        let again = encode(shape, &typed, &NoNames).unwrap();
        prop_assert_eq!(&again, &bytes, "as {}", json);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{what}: {failure}"));
}

#[test]
fn every_method_round_trips() {
    for actor in catalog::interfaces() {
        for method in &actor.methods {
            let name = format!("{}.{}", actor.name, method.name);
            let is_accepted =
                |bytes: &[u8]| (method.recode_params)(bytes).as_deref() == Some(bytes);
            check(&name, &method.params, is_accepted);
            check(&format!("the return of {name}"), &method.returns, |_| true);
        }
    }
}

#[test]
fn no_two_methods_of_an_actor_share_a_number() {
    for actor in catalog::interfaces() {
        for method in &actor.methods {
            assert_eq!(actor.method_numbered(method.number).unwrap().name, method.name);
        }
    }
}
