//! One libFuzzer binary for every parser. `SURETY_FUZZ_TARGET` chooses; see `scripts/fuzz.sh`.

#![no_main]

mod binary;
mod text;
#[path = "../../cli/src/params.rs"]
mod words;

use std::sync::LazyLock;

use surety_api::Interface;
use surety_api::interface::MethodInfo;
use surety_bundle::catalog;

type Target = fn(&[u8]) -> Option<()>;

static TARGET: LazyLock<Target> =
    LazyLock::new(|| match std::env::var("SURETY_FUZZ_TARGET").unwrap_or_default().as_str() {
        "values" => text::values,
        "params" => text::params,
        "words" => text::words,
        "reports" => text::reports,
        "pieces" => text::pieces,
        "scenario" => text::scenario,
        "settings" => text::settings,
        "cbor" => binary::cbor,
        "car" => binary::car,
        other => panic!("SURETY_FUZZ_TARGET names no target: {other:?}"),
    });

// A target gives `None` for an input that was refused, which is as good a result as any.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    TARGET(input);
});

fn methods() -> impl Iterator<Item = (&'static Interface, &'static MethodInfo)> {
    catalog::interfaces().iter().flat_map(|actor| actor.methods.iter().map(move |m| (actor, m)))
}
