//! What a consumer's quality reports are worth.

use surety_api::relay::Error;
use surety_api::relay::pairing::{Parameters, QosReport};
use surety_api::{Decimal, Percent, Result, ensure};

const ONE: u64 = Decimal::<6>::ONE.0;

/// The parts of a CU in which tracked CU is added up.
pub const PARTS_PER_CU: u128 = ONE as u128 * Percent::ALL.0 as u128;

/// No report scores worse than 1,000 seconds, so the square of a score fits a `u64`.
const WORST_SCORE: u128 = 1_000 * ONE as u128;

/// The passable QoS, from 0 to 1: the geometric mean of a report's three shares.
pub fn passable(report: &QosReport) -> Result<Decimal<6>> {
    let shares = [report.latency.0, report.availability.0, report.sync.0];
    ensure!(shares.iter().all(|&share| share <= ONE), Error::BadQosReport);
    Ok(Decimal(cube_root(shares.iter().product())))
}

/// Rounded down, of a number up to 10^18.
fn cube_root(cube: u64) -> u64 {
    (0..20).rev().fold(0, |root, bit| {
        let larger: u64 = root | 1 << bit;
        // It stays below 2^60, and a check for overflow would be most of the gas.
        if larger.wrapping_mul(larger).wrapping_mul(larger) <= cube { larger } else { root }
    })
}

/// The CU by which a month's price is shared: `weight` of it depends on the passable QoS.
pub fn tracked_cu(rewarded: u64, passable: Decimal<6>, weight: Percent) -> u64 {
    (tracked_parts(rewarded, passable, weight) / PARTS_PER_CU) as u64
}

/// The same in parts of a CU, in which it needs no rounding.
pub fn tracked_parts(rewarded: u64, passable: Decimal<6>, weight: Percent) -> u128 {
    let lost = u128::from(ONE - passable.0) * u128::from(weight.0);
    u128::from(rewarded) * (PARTS_PER_CU - lost)
}

/// The excellence score in seconds, of which lower is better: latency, lag and failed relays.
pub fn excellence(report: &QosReport, parameters: &Parameters) -> Result<Decimal<6>> {
    ensure!((1..=ONE).contains(&report.availability.0), Error::BadQosReport);
    let wide = |number: Decimal<6>| u128::from(number.0);
    let (one, availability) = (u128::from(ONE), wide(report.availability));
    let lag = wide(report.sync) * wide(parameters.reputation_latency_over_sync_factor) / one;
    let failures =
        wide(parameters.reputation_relay_failure_cost) * (one - availability) / availability;
    Ok(Decimal((wide(report.latency) + lag + failures).min(WORST_SCORE) as u64))
}
