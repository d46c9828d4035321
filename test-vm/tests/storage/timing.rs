//! Whoever settles, and whenever, the provider is paid the same.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::storage::allocator::{GetSettings, Limits, SetLimits};
use surety_api::storage::beneficiary::Settle;
use surety_api::storage::registry::RegisterSla;
use surety_api::units::{DAY, HOUR, MIB};
use surety_api::{Size, TokenAmount};
use surety_test_vm::{StorageMarket, fil};

use crate::world::{Cast, Steps, atto, id, milli, world};

/// A provider with one claim, on a network whose income waits for readings.
fn serving() -> (StorageMarket, Cast) {
    let (mut m, cast) = world();
    m.wait_for_readings();
    m.store(cast.alice, cast.miner, &[MIB]);
    (m, cast)
}

#[test]
fn the_last_day_of_a_month_weighs_one_day() {
    for (month, last, score, booked) in [(0, 5, 3, 3_900), (5, 0, 96, 29_100)] {
        let (mut m, Cast { provider, miner, .. }) = serving();
        (0..29).for_each(|_| m.report_after(DAY, miner, month));
        m.report_after(DAY, miner, last);
        let settled = m.earn(provider, 30);
        assert_eq!((settled.score, settled.booked), (Some(score), milli(booked)));
        assert_eq!(m.burnt(), milli(30_000 - booked));
    }
}

#[test]
fn settling_around_every_report_books_the_same_as_settling_once() {
    let (mut eager, Cast { provider, miner, escrow, .. }) = serving();
    let mut patient = eager.clone();
    for met in [5, 0].repeat(5) {
        eager.chain.advance(DAY);
        eager.earn(provider, 1);
        eager.report(miner, met);
        eager.earn(provider, 0);
        patient.report_after(DAY, miner, met);
    }
    patient.earn(provider, 10);
    assert_eq!([eager, patient].map(|m| m.status(escrow).booked), [milli(5_500), milli(5_500)]);
}

#[test]
fn ten_reports_in_an_hour_weigh_one_hour() {
    let (mut m, Cast { provider, miner, .. }) = serving();
    m.report_after(7 * DAY - HOUR, miner, 0);
    (0..10).for_each(|_| m.report_after(HOUR / 10, miner, 5));
    assert_eq!(m.earn(provider, 7 * 24).booked, milli(16_700) + fil(1));
}

const HOURS: i64 = 50 * 24;

/// How many of the five indicators each of two clients has as targets.
const TARGETS: [u8; 2] = [5, 3];

/// What happens to a provider, by the hour.
struct Story {
    /// When each reading is made, and how many indicators it finds met.
    readings: Vec<(i64, u8)>,
    deals: Vec<Deal>,
}

struct Deal {
    client: usize,
    size: Size,
    start: i64,
    /// A piece ends. A claim outlasts the story.
    end: Option<i64>,
}

impl Story {
    fn random(rng: &mut ChaCha8Rng) -> Self {
        let (mut readings, mut hour) = (Vec::new(), 0);
        while hour < HOURS {
            let longest = if rng.gen_bool(0.3) { 7 * 24 } else { 12 };
            hour = HOURS.min(hour + rng.gen_range(1..=longest));
            readings.push((hour, rng.gen_range(0..=5)));
        }
        let deal = |_| {
            let start = rng.gen_range(0..HOURS);
            let end = rng.gen_bool(0.7).then(|| start + rng.gen_range(1..20 * 24));
            Deal { client: rng.gen_range(0..2), size: MIB << rng.gen_range(0..4), start, end }
        };
        Self { readings, deals: (0..6).map(deal).collect() }
    }

    /// The plain model: each hour earns 1 FIL, and is paid by its own reading and bytes.
    fn worth(&self) -> TokenAmount {
        let pay = |hour: i64| {
            let (_, met) = *self.readings.iter().find(|(at, _)| *at > hour).unwrap();
            let mean = |claims_only: bool| {
                let (mut points, mut bytes) = (0, 0);
                for Deal { client, size, start, end } in &self.deals {
                    if *start <= hour && end.is_none_or(|end| !claims_only && hour < end) {
                        let targets = TARGETS[*client];
                        points += size * (100 * u64::from(met.min(targets)) / u64::from(targets));
                        bytes += size;
                    }
                }
                points.checked_div(bytes).unwrap_or(100)
            };
            milli(match mean(false).min(mean(true)) {
                80.. => 1_000,
                50.. => 500,
                _ => 100,
            })
        };
        (0..HOURS).map(pay).sum()
    }

    /// Plays it with settlements at random, before or after an hour's other messages.
    fn booked(&self, rng: &mut ChaCha8Rng, chance: f64) -> TokenAmount {
        let (mut m, Cast { provider, miner, escrow, alice, stranger, .. }) = world();
        let (clients, first, mut paid_until) = ([alice, stranger], m.chain.epoch(), 0);
        let targets = StorageMarket::indicators(TARGETS[1]);
        m.as_anyone(m.registry, RegisterSla { client: id(stranger), provider: miner, targets })
            .ok();
        m.wait_for_readings();
        // Claims come at any time, whatever the score so far.
        let limits = Limits { min_past_score: 0, ..m.chain.query(m.allocator, GetSettings).limits };
        m.chain.send(m.admin, m.allocator, SetLimits(limits)).ok();
        m.chain.checks_invariants = false;
        let mut settle = |m: &mut StorageMarket, hour: i64| {
            m.earn(provider, hour - std::mem::replace(&mut paid_until, hour));
        };
        for hour in 0..=HOURS {
            m.chain.advance_to(first + hour * HOUR);
            if rng.gen_bool(chance) {
                settle(&mut m, hour);
            }
            for (sector, deal) in (1_000..).zip(&self.deals).filter(|(_, it)| it.start == hour) {
                let client = clients[deal.client];
                if let Some(end) = deal.end {
                    m.store_piece((client, miner), sector, deal.size, (end - hour) * HOUR);
                } else {
                    m.grant(client, miner, deal.size);
                    let claims = m.allocate(client, miner, &[deal.size]);
                    m.chain.claim(miner, &claims).unwrap();
                }
            }
            if let Some((_, met)) = self.readings.iter().find(|(at, _)| *at == hour) {
                m.report(miner, *met);
                if rng.gen_bool((chance * 5.0).min(1.0)) {
                    settle(&mut m, hour);
                }
            }
        }
        settle(&mut m, HOURS);
        assert_eq!(m.as_anyone(escrow, Settle).ok().waiting, fil(0));
        m.chain.assert_invariants();
        assert_eq!(m.status(escrow).booked + m.burnt(), fil(HOURS));
        m.status(escrow).booked
    }
}

#[test]
fn any_choice_of_settlement_times_books_what_the_plain_model_does() {
    for seed in 0..6 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let story = Story::random(rng);
        for chance in [0.0, 0.005, 0.08] {
            let shortfall = story.worth() - story.booked(rng, chance);
            let is_rounding = atto(-1_000) < shortfall && shortfall < atto(1_000);
            assert!(is_rounding, "seed {seed} at {chance}: {shortfall} FIL is missing");
        }
    }
}
