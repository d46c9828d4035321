//! One libFuzzer binary for every parser, which `scripts/fuzz.sh` builds and runs.

#![no_main]

mod binary;
mod ethereum;
mod methods;
mod seeds;
mod services;
#[path = "../../test-vm/tests/foundation/values.rs"]
mod shapes;
mod text;
#[path = "../../cli/src/params.rs"]
mod words;

use std::path::PathBuf;
use std::sync::{LazyLock, OnceLock};
use std::{env, fs, process};

use self::seeds::{Seeds, files, lines};

/// It gives `None` for an input that was refused, which is as good a result as any.
type Parser = fn(&[u8]) -> Option<()>;

/// A name, a parser, its longest input in bytes, and the inputs to start from.
type Target = (&'static str, Parser, usize, fn() -> Seeds);

const TARGETS: &[Target] = &[
    ("values", text::values, 128, || lines("fuzz/seeds/values")),
    ("params", text::params, 1536, seeds::params),
    ("words", text::words, 256, || files("fuzz/seeds/words")),
    ("reports", text::reports, 512, || files("fixtures/files")),
    ("pieces", text::pieces, 512, || files("fixtures/files")),
    ("scenario", text::scenario, 1024, || files("fuzz/seeds/scenario")),
    ("settings", text::settings, 512, || {
        LazyLock::force(&text::GENESIS);
        files("fuzz/seeds/settings")
    }),
    ("keys", text::keys, 256, || files("fuzz/seeds/keys")),
    ("cbor", binary::cbor, 512, seeds::cbor),
    ("receipts", binary::receipts, 512, seeds::receipts),
    ("rpc", binary::rpc, 1024, || lines("fuzz/seeds/rpc")),
    ("car", binary::car, 2048, || files("fuzz/seeds/car")),
    ("calldata", ethereum::calldata, 512, ethereum::calldata_seeds),
    ("transaction", ethereum::transaction, 256, ethereum::transaction_seeds),
    ("config", services::config, 256, || files("fuzz/seeds/config")),
    ("targets", services::targets, 512, || files("fuzz/seeds/targets")),
    ("requests", services::requests, 512, || lines("fuzz/seeds/requests")),
    ("answers", services::answers, 512, || lines("fuzz/seeds/answers")),
    ("locators", services::locators, 128, services::locator_seeds),
    ("layer", services::layer, 512, services::layer_seeds),
    ("typed", services::typed, 128, || lines("fuzz/seeds/typed")),
];

static PARSER: OnceLock<Parser> = OnceLock::new();

/// Chooses `SURETY_FUZZ_TARGET`, and writes its seeds to `SURETY_FUZZ_CORPUS` if that is set.
/// Without a target, it lists them all.
fn prepare() {
    let Ok(wanted) = env::var("SURETY_FUZZ_TARGET") else {
        TARGETS.iter().for_each(|(name, _, longest, _)| println!("{name} {longest}"));
        process::exit(0);
    };
    let target = TARGETS.iter().find(|(name, ..)| *name == wanted);
    let (_, parser, _, seeds) = target.unwrap_or_else(|| panic!("no target is named {wanted:?}"));
    PARSER.get_or_init(|| *parser);
    if let Some(corpus) = env::var_os("SURETY_FUZZ_CORPUS").map(PathBuf::from) {
        for (nth, seed) in seeds().into_iter().enumerate() {
            fs::write(corpus.join(format!("seed-{nth}")), seed).expect("the corpus is a folder");
        }
    }
}

libfuzzer_sys::fuzz_target!(init: prepare(), |input: &[u8]| {
    PARSER.get().expect("a target was chosen")(input);
});
