//! What a heading names: the provider, or an indicator and its unit.

use anyhow::{Context, Result, bail, ensure};
use surety_api::Percent;
use surety_api::oracle::Indicators;
use surety_human::text::quote;

use crate::object::resembles;

const PROVIDER_NAMES: &[&str] = &["provider", "storageprovider", "miner", "sp"];
const PROVIDER_SUFFIXES: &[&str] = &["", "id", "address"];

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
    /// Each unit, and how many of the stored unit it is. The first is the default.
    pub fn units(self) -> &'static [(&'static str, f64)] {
        match self {
            Self::Share => &[("%", 100.0), ("percent", 100.0), ("pct", 100.0), ("fraction", 1e4)],
            Self::Time => &[("ms", 1.0), ("s", 1e3), ("sec", 1e3), ("seconds", 1e3)],
            Self::Speed => &[("Mbps", 1.0), ("Mbit/s", 1.0), ("Gbps", 1e3), ("Gbit/s", 1e3)],
        }
    }

    /// How many of the stored unit this unit is.
    pub fn scale_of(self, unit: &str) -> Result<f64> {
        ensure!(!unit.ends_with("Bps"), "{} counts bytes; give the speed in Mbps", quote(unit));
        let found = self.units().iter().find(|(name, _)| name.eq_ignore_ascii_case(unit));
        found.map(|(_, scale)| *scale).with_context(|| {
            let names: Vec<_> = self.units().iter().map(|(name, _)| *name).collect();
            format!("{} is not one of the units {}", quote(unit), names.join(", "))
        })
    }
}

pub struct Indicator {
    pub name: &'static str,
    pub quantity: Quantity,
    /// Stores a value that is within its quantity's range.
    pub set: fn(&mut Indicators, u32),
}

static INDICATORS: [Indicator; 6] = [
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
                let advice = || format!("did you mean `{}`? If not, rename it", meant.name);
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
    let letters = heading.to_lowercase().replace(['_', '-', ' ', '\u{a0}'], "");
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

/// The indicator that a heading holds the name of, rightly spelled or nearly.
fn nearly_named(heading: &str) -> Option<&'static Indicator> {
    let lower = heading.to_lowercase();
    let words = || lower.split(|c: char| !c.is_alphabetic());
    INDICATORS.iter().find(|indicator| {
        lower.contains(indicator.name) || words().any(|word| resembles(word, indicator.name))
    })
}
