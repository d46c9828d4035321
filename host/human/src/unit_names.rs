//! The units that people write, and their sizes.

use heck::ToSnakeCase;
use surety_api::units::EPOCH_SECONDS;

/// A unit's names, of which errors show the first, and its size.
pub type Unit = (&'static [&'static str], u64);

pub const TOKEN_UNITS: &[Unit] = &[
    // Test networks call their coin tFIL.
    (&["FIL", "tFIL"], 10u64.pow(18)),
    (&["milliFIL", "mFIL"], 10u64.pow(15)),
    (&["microFIL", "μFIL", "µFIL", "uFIL"], 10u64.pow(12)),
    (&["nanoFIL", "nFIL"], 10u64.pow(9)),
    (&["picoFIL", "pFIL"], 10u64.pow(6)),
    (&["femtoFIL", "fFIL"], 10u64.pow(3)),
    (&["attoFIL", "aFIL"], 1),
];

/// A lone letter is binary, as in a sector of `32G`.
pub const SIZE_UNITS: &[Unit] = &[
    (&["EiB", "Ei"], 1 << 60),
    (&["PiB", "Pi", "P"], 1 << 50),
    (&["TiB", "Ti", "T"], 1 << 40),
    (&["GiB", "Gi", "G"], 1 << 30),
    (&["MiB", "Mi", "M"], 1 << 20),
    (&["KiB", "Ki", "K"], 1 << 10),
    (&["B", "byte", "bytes"], 1),
    (&["EB"], 10u64.pow(18)),
    (&["PB"], 10u64.pow(15)),
    (&["TB"], 10u64.pow(12)),
    (&["GB"], 10u64.pow(9)),
    (&["MB"], 10u64.pow(6)),
    (&["kB"], 10u64.pow(3)),
];

pub const SECOND: u64 = 1000;
pub const EPOCH: u64 = EPOCH_SECONDS * SECOND;
const DAY: u64 = 24 * 3600 * SECOND;

pub const MILLISECONDS: Unit = (&["ms", "msec", "millisecond", "milliseconds"], 1);
pub const SECONDS: Unit = (&["s", "sec", "secs", "second", "seconds"], SECOND);

pub const TIME_UNITS: &[Unit] = &[
    MILLISECONDS,
    SECONDS,
    (&["min", "mins", "minute", "minutes"], 60 * SECOND),
    (&["h", "hr", "hrs", "hour", "hours"], 3600 * SECOND),
    (&["d", "day", "days"], DAY),
    (&["w", "wk", "wks", "week", "weeks"], 7 * DAY),
    (&["y", "yr", "yrs", "year", "years"], 365 * DAY),
    (&["epochs", "epoch"], EPOCH),
];

pub const SPEED_UNITS: &[Unit] = &[
    (&["kbps", "kbit/s", "kb/s"], 1),
    (&["Mbps", "Mbit/s", "Mb/s"], 1000),
    (&["Gbps", "Gbit/s", "Gb/s"], 1_000_000),
];

pub const PERCENT_UNIT: Unit = (&["%", "percent", "pct"], 1);

/// Units that are never read, and that still tell a figure's size.
const UNREAD_UNITS: &[&str] =
    &["m", "mo", "month", "months", "us", "ns", "bp", "bps", "ppm", "fraction", "ratio"];

/// Whether a word is a unit of any quantity, read or not.
pub fn is_unit(word: &str) -> bool {
    let tables = [TOKEN_UNITS, SIZE_UNITS, TIME_UNITS, SPEED_UNITS, &[PERCENT_UNIT]];
    let read = tables.into_iter().flatten().flat_map(|(names, _)| names.iter());
    read.chain(UNREAD_UNITS).any(|name| name.eq_ignore_ascii_case(word))
}

/// The two parts of a name such as `period_days`, in snake case.
pub fn split_unit(name: &str) -> Option<(String, String)> {
    let words = name.to_snake_case();
    let (stem, last) = words.rsplit_once('_')?;
    is_unit(last).then(|| (stem.into(), last.into()))
}

/// Whether a figure would lose its unit if it were moved from under one name to under the other.
pub fn loses_unit(from: &str, to: &str) -> bool {
    split_unit(from).is_some_and(|(_, unit)| split_unit(to).is_none_or(|(_, kept)| kept != unit))
}
