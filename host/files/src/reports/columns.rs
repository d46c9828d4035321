//! What a heading names: the provider, or an indicator and its unit.

use anyhow::{Context, Error, Result, bail, ensure};
use surety_api::Percent;
use surety_api::oracle::Indicators;
use surety_human::scale::Scale;
use surety_human::text::{folded, quote};

use crate::object::resembles;

const PROVIDER_NAMES: &[&str] = &["provider", "storageprovider", "miner", "sp"];
const PROVIDER_SUFFIXES: &[&str] = &["", "id", "address"];

/// What monitors call the indicators. An `uptime` may as well be a time, so none is read as one.
const OTHER_NAMES: &[(&str, &str)] = &[
    ("uptime", "availability"),
    ("successrate", "availability"),
    ("ping", "latency"),
    ("responsetime", "latency"),
    ("rtt", "latency"),
    ("ttfb", "latency"),
    ("speed", "bandwidth"),
    ("throughput", "bandwidth"),
];

/// What an indicator measures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    /// Stored in hundredths of a percent.
    Share,
    /// Stored in milliseconds.
    Time,
    /// Stored in megabits a second.
    Speed,
}

impl Quantity {
    /// How many of the stored unit a figure without a unit is.
    pub fn default_scale(self) -> f64 {
        if self == Self::Share { 100.0 } else { 1.0 }
    }

    /// How many of the stored unit this unit is.
    pub fn scale_of(self, unit: &str) -> Result<f64> {
        let scale = match self {
            Self::Share if unit.eq_ignore_ascii_case("fraction") => {
                return Ok(Percent::ALL.0.into());
            }
            Self::Share => Scale::PERCENT,
            Self::Time => Scale::MILLISECONDS,
            Self::Speed => Scale::MEGABITS,
        };
        Ok(scale.ratio_of(unit).map_err(Error::msg)? * self.default_scale())
    }
}

pub struct Indicator {
    pub name: &'static str,
    pub quantity: Quantity,
    /// Stores a value that is within its quantity's range.
    pub set: fn(&mut Indicators, u32),
}

pub static INDICATORS: [Indicator; 6] = [
    indicator("availability", Quantity::Share, |all, value| all.availability = share(value)),
    indicator("latency", Quantity::Time, |all, value| all.latency = Some(value)),
    indicator("indexing", Quantity::Share, |all, value| all.indexing = share(value)),
    indicator("retention", Quantity::Share, |all, value| all.retention = share(value)),
    indicator("bandwidth", Quantity::Speed, |all, value| all.bandwidth = Some(value)),
    indicator("stability", Quantity::Share, |all, value| all.stability = share(value)),
];

const fn indicator(
    name: &'static str,
    quantity: Quantity,
    set: fn(&mut Indicators, u32),
) -> Indicator {
    Indicator { name, quantity, set }
}

fn share(hundredths: u32) -> Option<Percent> {
    hundredths.try_into().ok().map(Percent)
}

/// A column of figures.
#[derive(Clone, Copy)]
pub struct Column {
    pub indicator: &'static Indicator,
    /// The scale of the unit that its heading names, if it names one.
    pub scale: Option<f64>,
}

/// Where a row has each of its values.
pub struct Layout {
    pub provider: usize,
    pub columns: Vec<(usize, Column)>,
    /// The headings of the other columns.
    pub ignored: Vec<String>,
}

impl Layout {
    pub fn of(headings: &[&str]) -> Result<Self> {
        let mut providers = (0..headings.len()).filter(|at| names_provider(headings[*at]));
        let provider = providers.next().context("it has no `provider`")?;
        if let Some(second) = providers.next() {
            let (first, second) = (quote(headings[provider]), quote(headings[second]));
            bail!("both {first} and {second} name the provider; rename one");
        }

        let (mut columns, mut others) = (Vec::<(usize, Column)>::new(), Vec::new());
        for (at, heading) in headings.iter().enumerate().filter(|(at, _)| *at != provider) {
            match column(heading) {
                Some(Ok(column)) => {
                    let name = column.indicator.name;
                    ensure!(!has(&columns, column.indicator), "it has {name} twice");
                    columns.push((at, column));
                }
                unread => others.push((*heading, unread.and_then(Result::err))),
            }
        }

        let mut ignored = Vec::new();
        for (heading, cause) in others {
            // Beside `latency`, a `latency target` is just another column.
            if let Some(meant) = nearly_named(heading).filter(|meant| !has(&columns, meant)) {
                let advice =
                    || format!("did you mean `{}`? If not, rename it", respelled(heading, meant));
                let cause = cause.map_or_else(advice, |cause| cause.to_string());
                bail!("heading {}: {cause}", quote(heading));
            }
            ignored.extend((!heading.is_empty()).then(|| heading.to_string()));
        }
        Ok(Self { provider, columns, ignored })
    }
}

/// Whether these cells could be a header, if perhaps a faulty one.
pub fn is_header(cells: &[&str]) -> bool {
    cells.iter().any(|cell| names_provider(cell))
        && cells.iter().any(|cell| nearly_named(cell).is_some())
}

fn has(columns: &[(usize, Column)], indicator: &Indicator) -> bool {
    columns.iter().any(|(_, column)| column.indicator.name == indicator.name)
}

/// A heading's words and units, without what sets them apart.
fn compact(heading: &str) -> String {
    heading.chars().filter(|c| c.is_alphanumeric() || "%/".contains(*c)).collect()
}

fn names_provider(heading: &str) -> bool {
    let letters = folded(heading);
    let mut suffixes = PROVIDER_NAMES.iter().filter_map(|name| letters.strip_prefix(name));
    suffixes.any(|suffix| PROVIDER_SUFFIXES.contains(&suffix))
}

/// The column of a heading that starts with an indicator's name. The rest must be a unit.
fn column(heading: &str) -> Option<Result<Column>> {
    let compact = compact(heading);
    let (indicator, unit) = INDICATORS.iter().find_map(|indicator| {
        let (name, unit) = compact.split_at_checked(indicator.name.len())?;
        name.eq_ignore_ascii_case(indicator.name).then_some((indicator, unit))
    })?;
    let unit = unit.trim_start_matches("in").trim_start_matches('/');
    let scale = (!unit.is_empty()).then(|| indicator.quantity.scale_of(unit)).transpose();
    Some(scale.map(|scale| Column { indicator, scale }))
}

/// The indicator that a heading holds a name of, rightly spelled or nearly.
fn nearly_named(heading: &str) -> Option<&'static Indicator> {
    let lower = heading.to_lowercase();
    let words: Vec<_> =
        lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let by_own_name = INDICATORS.iter().find(|indicator| {
        lower.contains(indicator.name) || words.iter().any(|word| resembles(word, indicator.name))
    });
    by_own_name.or_else(|| {
        let is_pair =
            |name: &str| words.windows(2).any(|pair| name.strip_prefix(pair[0]) == Some(pair[1]));
        let (_, ours) =
            OTHER_NAMES.iter().find(|(name, _)| words.contains(name) || is_pair(name))?;
        INDICATORS.iter().find(|indicator| indicator.name == *ours)
    })
}

/// An indicator's name with the unit that a heading ends in, without which its figures would
/// change their size.
fn respelled(heading: &str, indicator: &Indicator) -> String {
    let mut words = heading.rsplit(|c: char| !c.is_alphabetic() && !"%/".contains(c));
    let last = words.find(|word| !word.is_empty()).unwrap_or_default();
    let is_unit = Scale::is_unit(last) || indicator.quantity.scale_of(last).is_ok();
    let is_bracketed = heading.ends_with([')', ']']);
    match is_unit || is_bracketed {
        true => format!("{} ({last})", indicator.name),
        false => indicator.name.into(),
    }
}
