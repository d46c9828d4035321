//! What is plotted.

use surety_api::oracle::Indicators;
use surety_api::{ChainEpoch, TokenAmount};
use surety_human::text::grouped;
use surety_human::units::format_decimal;

/// A chart.
#[derive(Clone, Debug)]
pub enum Chart {
    /// One indicator over time.
    Readings(Plot),
    /// Payouts, oldest first.
    Payouts(Vec<Payout>),
}

/// One indicator over time, and its target.
#[derive(Clone, Debug)]
pub struct Plot {
    /// The indicator.
    pub indicator: &'static Indicator,
    /// The first epoch, the epoch after the last and the reading of each measured span, in order.
    pub spans: Vec<(ChainEpoch, ChainEpoch, u32)>,
    /// The target, if there is one.
    pub target: Option<u32>,
}

/// What one settlement or bill paid a provider.
#[derive(Clone, Debug)]
pub struct Payout {
    /// When.
    pub epoch: ChainEpoch,
    /// What it got.
    pub paid: TokenAmount,
    /// What its score cost it, where the event tells.
    pub withheld: TokenAmount,
}

/// One of the six service level indicators.
#[derive(Debug)]
pub struct Indicator {
    /// Its key.
    pub key: &'static str,
    /// Its unit. Shares have none, and count hundredths of a percent.
    pub unit: Option<&'static str>,
    /// Whether its target is the most, and not the least.
    pub is_ceiling: bool,
    value: fn(&Indicators) -> Option<u32>,
}

/// The indicators, in the oracle's order.
pub static INDICATORS: [Indicator; 6] = [
    Indicator::share("availability", |all| all.availability.map(|share| share.0.into())),
    Indicator { key: "latency", unit: Some("ms"), is_ceiling: true, value: |all| all.latency },
    Indicator::share("indexing", |all| all.indexing.map(|share| share.0.into())),
    Indicator::share("retention", |all| all.retention.map(|share| share.0.into())),
    Indicator {
        key: "bandwidth",
        unit: Some("Mbit/s"),
        is_ceiling: false,
        value: |all| all.bandwidth,
    },
    Indicator::share("stability", |all| all.stability.map(|share| share.0.into())),
];

impl Indicator {
    const fn share(key: &'static str, value: fn(&Indicators) -> Option<u32>) -> Self {
        Self { key, unit: None, is_ceiling: false, value }
    }

    pub(crate) fn of(&self, all: &Indicators) -> Option<u32> {
        (self.value)(all)
    }

    /// Whether a reading meets a target.
    pub fn meets(&self, reading: u32, target: u32) -> bool {
        if self.is_ceiling { reading <= target } else { reading >= target }
    }

    /// The strictest of several targets.
    pub(crate) fn strictest(&self, targets: &[Indicators]) -> Option<u32> {
        let set = targets.iter().filter_map(|each| self.of(each));
        if self.is_ceiling { set.min() } else { set.max() }
    }

    /// A value with its unit.
    pub fn show(&self, value: u32) -> String {
        match self.unit {
            Some(unit) => format!("{} {unit}", grouped(value.into())),
            None => format!("{}%", format_decimal(value, 2)),
        }
    }
}
