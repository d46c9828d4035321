//! Generated from the declarations: whatever is sent to any method, it ends with a typed error or
//! with success, and never with a panic or a trap.

use std::sync::LazyLock;

use ipld_core::ipld::Ipld;
use proptest::strategy::{Strategy, ValueTree};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::builtin::SYSTEM;
use surety_api::interface::MethodInfo;
use surety_api::method::MAX_PARAMS_BYTES;
use surety_api::{Access, ActorID, Address, ExitCode, Shape, TokenAmount, wire};
use surety_bundle::{Bundle, catalog};
use surety_human::output::{parse, split_variant};
use surety_test_vm::scenario::{DEMOS, Runner, Scenario};
use surety_test_vm::{Applied, Chain, Market, Receipt};

use crate::values::{payload, seeded, values};

/// A method of an instance, on a chain with every market.
struct Target {
    actor: &'static str,
    method: &'static MethodInfo,
    chain: Chain,
    from: ActorID,
    to: ActorID,
    /// Params of the right types, within their limits.
    sample: Ipld,
}

fn targets() -> impl Iterator<Item = Target> {
    static CHAIN: LazyLock<Chain> = LazyLock::new(|| Chain::with(&Market::ALL));
    catalog::definitions().iter().flat_map(|definition| {
        let actor = definition.interface.name;
        definition.interface.methods.iter().map(move |method| {
            let mut chain = CHAIN.clone();
            let (from, to) = if method.access == Access::Constructor {
                let code = Bundle::embedded().module(actor).unwrap().code;
                (SYSTEM, chain.machine.add_actor(code).unwrap())
            } else {
                (chain.admin(), chain.deployment.actors[actor][0])
            };
            let sample = values(&method.params).new_tree(&mut seeded(1)).unwrap().current();
            Target { actor, method, chain, from, to, sample }
        })
    })
}

impl Target {
    fn bytes(&self) -> Vec<u8> {
        payload(&self.method.params, &self.sample)
    }

    fn send(&self, params: Vec<u8>, value: i64) -> Receipt {
        let (mut chain, value) = (self.chain.clone(), TokenAmount::from_atto(value));
        chain.fund(Address::new_id(self.from), value.clone()).unwrap();
        chain.send_raw(self.from, self.to, self.method.number, params, |m| m.value = value).unwrap()
    }

    #[track_caller]
    fn refuses(&self, what: &str, params: Vec<u8>, value: i64, error: &str) {
        let receipt = self.send(params, value);
        assert!(
            receipt.error().is_some_and(|found| found.name == error),
            "{}.{} with {what} should fail with {error}, and ended with {}",
            self.actor,
            self.method.name,
            receipt.summary()
        );
    }
}

#[test]
fn malformed_params_are_refused() {
    for target in targets() {
        let valid = target.bytes();
        let mut cases = vec![
            ("a trailing byte", [&valid[..], &[0, 0]].concat()),
            ("a map", vec![0xa1, 0x61, b'a', 0]),
            ("a float", wire::encode(&0.5)),
            ("deep nesting", [vec![0x81; 50_000], vec![0]].concat()),
            ("a list that claims 2^64 items", [vec![0x9b], vec![0xff; 8]].concat()),
        ];
        if !valid.is_empty() {
            cases.push(("no bytes", Vec::new()));
            cases.push(("its last byte cut", valid[..valid.len() - 1].into()));
            cases.push(("half cut", valid[..valid.len() / 2].into()));
        }
        for (what, params) in cases {
            target.refuses(what, params, 0, "MalformedParams");
        }
        target.refuses("too many bytes", vec![0; MAX_PARAMS_BYTES + 1], 0, "TooLong");
    }
}

#[test]
fn wrongly_typed_and_overlong_fields_are_refused() {
    let nested = (0..200).fold(Ipld::Float(0.5), |inner, _| Ipld::List(vec![inner]));
    for target in targets() {
        let (Shape::Record { fields, .. }, Ipld::List(sample)) =
            (&target.method.params, &target.sample)
        else {
            continue;
        };
        for (position, field) in fields.iter().enumerate() {
            let with = |value: Ipld| {
                let mut changed = sample.clone();
                changed[position] = value;
                wire::encode(&changed)
            };
            target.refuses(field.name, with(Ipld::Float(0.5)), 0, "MalformedParams");
            target.refuses(field.name, with(nested.clone()), 0, "MalformedParams");
            let overlong = field.max.and_then(|max| match &field.shape {
                Shape::Text => Some("x".repeat(max + 1).into()),
                Shape::Bytes => Some(Ipld::Bytes(vec![0; max + 1])),
                Shape::List(item) => {
                    let item = values(item).new_tree(&mut seeded(1)).unwrap().current();
                    Some(Ipld::List(vec![item; max + 1]))
                }
                _ => None,
            });
            if let Some(overlong) = overlong {
                target.refuses(field.name, with(overlong), 0, "TooLong");
            }
        }
    }
}

#[test]
fn unwanted_value_is_refused() {
    for target in targets().filter(|target| !target.method.payable) {
        target.refuses("value", target.bytes(), 1, "NotPayable");
    }
}

#[test]
fn a_stranger_has_no_role_and_constructs_nothing() {
    for mut target in targets() {
        target.from = target.chain.account("stranger");
        match target.method.access {
            Access::Role(_) => target.refuses("a stranger", target.bytes(), 0, "MissingRole"),
            Access::Constructor => {
                target.refuses("a stranger", target.bytes(), 0, "WrongCaller");
                (target.from, target.to) =
                    (SYSTEM, target.chain.deployment.actors[target.actor][0]);
                target.refuses("a second call", target.bytes(), 0, "AlreadyConstructed");
            }
            _ => {}
        }
    }
}

#[test]
fn an_unknown_method_is_refused() {
    let mut chain = Chain::with(&Market::ALL);
    for instances in chain.deployment.actors.clone().into_values() {
        for number in [2, 1 << 24, u64::MAX] {
            let receipt = chain.send_raw(chain.admin(), instances[0], number, vec![], |_| {});
            assert_eq!(receipt.unwrap().exit_code, ExitCode::USR_UNHANDLED_MESSAGE);
        }
    }
}

#[track_caller]
fn assert_clean(chain: &Chain, receipt: &Receipt, what: impl Fn() -> String) {
    if receipt.is_ok() {
        assert_eq!(chain.violations().unwrap(), [""; 0], "after {}", what());
    } else {
        let is_typed = receipt.error().is_some_and(|error| error.name != "Internal");
        let has_panicked = receipt.exit_code == ExitCode::USR_ASSERTION_FAILED;
        assert!(is_typed && !has_panicked, "{} ended with {}", what(), receipt.summary());
    }
}

#[test]
fn extreme_params_of_the_right_types_end_cleanly() {
    for target in targets().filter(|target| target.method.access != Access::Constructor) {
        let (method, mut runner) = (target.method, seeded(1));
        for _ in 0..4 {
            let value = values(&method.params).new_tree(&mut runner).unwrap().current();
            let (mut chain, params) = (target.chain.clone(), payload(&method.params, &value));
            let receipt = chain.send_raw(target.from, target.to, method.number, params, |_| {});
            assert_clean(&chain, &receipt.unwrap(), || format!("{} {value:?}", method.name));
        }
    }
}

/// Replaces one part of a value, at any depth, with a random one of its shape.
fn alter(shape: &Shape, value: &mut Ipld, rng: &mut ChaCha8Rng) {
    let variant = match shape {
        Shape::Enum { variants, .. } => split_variant(variants, value).ok().map(|(v, _)| v.clone()),
        _ => None,
    };
    match (shape, &mut *value, variant) {
        (Shape::Record { fields, .. }, Ipld::List(parts), _) if !fields.is_empty() => {
            let position = rng.gen_range(0..fields.len());
            alter(&fields[position].shape, &mut parts[position], rng);
        }
        (Shape::List(item), Ipld::List(items), _) if !items.is_empty() && rng.gen_bool(0.8) => {
            alter(item, items.choose_mut(rng).unwrap(), rng);
        }
        (Shape::Option(inner), present, _) if *present != Ipld::Null => alter(inner, present, rng),
        (Shape::Encoded(inner), Ipld::Bytes(bytes), _) => {
            let mut decoded = wire::decode(bytes).unwrap();
            alter(inner, &mut decoded, rng);
            *bytes = wire::encode(&decoded);
        }
        (_, Ipld::List(pair), Some(variant)) => alter(&variant.shape, &mut pair[1], rng),
        _ => {
            let (choices, mut runner) = (values(shape), seeded(1));
            let mut draws = std::iter::repeat_with(|| choices.new_tree(&mut runner).unwrap());
            *value = draws.nth(rng.gen_range(0..16)).unwrap().current();
        }
    }
}

/// A message that worked, with one field changed, gets past the early checks that stop random ones.
#[test]
fn the_demos_messages_with_one_field_altered_end_cleanly() {
    let rounds = std::env::var("SURETY_ALTERATIONS").map_or(6, |n| n.parse().unwrap());
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    for (file, text) in DEMOS {
        let (scenario, mut chain) = (Scenario::parse(file, text).unwrap(), Chain::empty());
        chain.journal = Some(Vec::new());
        let mut runner = Runner::new(&scenario, chain).unwrap();
        runner.finish().unwrap();
        for Applied { before, message, .. } in runner.chain.journal.take().unwrap() {
            let deployment = &runner.chain.deployment;
            let actor = message.to.id().ok().and_then(|to| deployment.kind_of(to));
            let interface = actor.map(|actor| catalog::interface(actor).unwrap());
            let Some(method) = interface.and_then(|i| i.method_numbered(message.method_num)) else {
                continue;
            };
            for _ in 0..rounds {
                let mut value = parse(&method.params, &message.params).unwrap();
                alter(&method.params, &mut value, rng);
                let mut altered = message.clone();
                altered.params = payload(&method.params, &value).into();
                let mut chain = Chain::resume(before.clone(), deployment.clone());
                let receipt = chain.apply(altered, surety_machine::ApplyKind::Explicit).unwrap();
                assert_clean(&chain, &receipt, || format!("{file}: {} {value:?}", method.name));
            }
        }
    }
}
