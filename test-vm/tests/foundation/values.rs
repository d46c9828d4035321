//! Random values of any shape, within the shape's stated limits and fond of the edges.

use ipld_core::ipld::Ipld;
use ipld_core::serde::to_ipld;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use surety_api::builtin::{EAM, miner};
use surety_api::shape::is_plain;
use surety_api::{ActorID, Address, BigNumber, FixedBytes, Percent, Shape, TokenAmount, wire};

type Values = BoxedStrategy<Ipld>;

/// A runner that draws the same cases every time.
pub fn seeded(cases: u32) -> TestRunner {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}

/// The bytes of params or a return.
pub fn payload(shape: &Shape, value: &Ipld) -> Vec<u8> {
    if *shape == Shape::Unit { Vec::new() } else { wire::encode(value) }
}

fn unsigned(max: u64) -> impl Strategy<Value = u64> {
    prop_oneof![0..=max.min(3), 0..=max, Just(max), Just(max / 2)]
}

fn address() -> impl Strategy<Value = Address> {
    prop_oneof![
        any::<ActorID>().prop_map(Address::new_id),
        any::<u8>().prop_map(|byte| Address::new_secp256k1(&[byte; 65]).unwrap()),
        any::<u8>().prop_map(|byte| Address::new_actor(&[byte])),
        any::<u8>().prop_map(|byte| Address::new_bls(&[byte; 48]).unwrap()),
        any::<[u8; 20]>().prop_map(|bytes| Address::new_delegated(EAM, &bytes).unwrap()),
    ]
}

fn serialized<T: serde::Serialize>(values: impl Strategy<Value = T> + 'static) -> Values {
    values.prop_map(|value| to_ipld(value).unwrap()).boxed()
}

/// Values of a shape.
pub fn values(shape: &Shape) -> Values {
    within(shape, None)
}

fn within(shape: &Shape, max: Option<usize>) -> Values {
    let up_to = |usual: usize| 0..=max.unwrap_or(usual).min(usual);
    match shape {
        Shape::Unit | Shape::Map(_) => Just(Ipld::Null).boxed(),
        Shape::Bool => serialized(any::<bool>()),
        Shape::Uint(max) => serialized(unsigned(*max)),
        Shape::Percent => serialized(unsigned(Percent::ALL.0.into())),
        Shape::Decimal(_) | Shape::Size | Shape::ActorId => serialized(unsigned(u64::MAX)),
        Shape::Flags(flags) => {
            let bits = flags.iter().map(|(_, bits)| *bits).collect::<Vec<_>>();
            serialized(vec(select(bits), 0..3).prop_map(|all| all.iter().fold(0, |a, b| a | b)))
        }
        Shape::Int | Shape::Epoch | Shape::Duration => {
            serialized(prop_oneof![-1..3i64, any::<i64>(), Just(i64::MAX), Just(i64::MIN)])
        }
        Shape::BigInt => serialized(any::<i128>().prop_map(|number| BigNumber(number.into()))),
        Shape::Tokens | Shape::DataCap => serialized(
            prop_oneof![0..3i128, 0..=i128::MAX, Just(i128::MAX)].prop_map(TokenAmount::from_atto),
        ),
        Shape::Address => serialized(address()),
        Shape::Cid => serialized(any::<[u8; 32]>().prop_map(|b| miner::piece_cid(&FixedBytes(b)))),
        Shape::Text => {
            let text = vec(any::<char>(), 0..8).prop_map(String::from_iter);
            let fitting = move |text: String| {
                text[..text.floor_char_boundary(max.unwrap_or(usize::MAX))].to_string()
            };
            serialized(text.prop_map(fitting))
        }
        Shape::Bytes => vec(any::<u8>(), up_to(70)).prop_map(Ipld::Bytes).boxed(),
        Shape::FixedBytes(length) => vec(any::<u8>(), *length).prop_map(Ipld::Bytes).boxed(),
        Shape::Encoded(inner) => {
            values(inner).prop_map(|value| Ipld::Bytes(wire::encode(&value))).boxed()
        }
        Shape::Option(inner) => prop_oneof![Just(Ipld::Null), within(inner, max)].boxed(),
        Shape::List(item) => vec(values(item), up_to(3)).prop_map(Ipld::List).boxed(),
        Shape::Record { fields, .. } => {
            let fields: Vec<_> = fields.iter().map(|f| within(&f.shape, f.max)).collect();
            fields.prop_map(Ipld::List).boxed()
        }
        Shape::Enum { variants, .. } if is_plain(variants) => serialized(0..variants.len()),
        Shape::Enum { variants, .. } => {
            let tagged = variants.iter().enumerate().map(|(position, variant)| {
                values(&variant.shape).prop_map(move |data| Ipld::List(vec![position.into(), data]))
            });
            Union::new(tagged).boxed()
        }
    }
}
