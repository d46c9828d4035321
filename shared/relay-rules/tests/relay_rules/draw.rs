use surety_api::relay::SelectedProvidersMode::{Exclusive, Mixed};
use surety_api::relay::pairing::{Availability, Candidate, ChainRules, Draw, Standing};
use surety_api::relay::{Geolocation as Geo, Policy, ProvidersType, Service};
use surety_api::{ActorID, Decimal, FixedBytes, Percent, hash};
use surety_relay_rules::{Urn, pair};

use crate::policy::{needs, on, selecting};

const PLAIN: u64 = 0b001;
const DEBUG: u64 = 0b011;
const ARCHIVE: u64 = 0b101;

fn provider(provider: ActorID) -> Candidate {
    Candidate {
        provider,
        stake: 100,
        geolocation: Geo::EU,
        services: PLAIN,
        active_from: Some(0),
        availability: None,
    }
}

fn draw(slots: u64, policy: Policy, candidates: impl IntoIterator<Item = Candidate>) -> Draw {
    let service = |(add_on, extension): (&str, &str)| Service {
        api_interface: "jsonrpc".into(),
        add_on: add_on.into(),
        extension: extension.into(),
    };
    let services = [("", ""), ("debug", ""), ("", "archive")].map(service).into();
    Draw {
        epoch: 600,
        seed: FixedBytes([7; 32]),
        chain_id: "FVM".into(),
        project: "f0100-admin".into(),
        policy: Policy { max_providers_to_pair: Some(slots), ..policy },
        rules: ChainRules {
            enabled: true,
            providers_types: ProvidersType::Dynamic,
            min_stake: 1,
            services,
        },
        candidates: candidates.into_iter().collect(),
        standings: vec![],
    }
}

fn over_epochs(draw: &Draw, epochs: u32) -> impl Iterator<Item = Vec<ActorID>> {
    let seed = |epoch: u32| FixedBytes(hash::blake2b(&epoch.to_be_bytes()));
    (0..epochs).map(move |epoch| pair(&Draw { seed: seed(epoch), ..draw.clone() }))
}

/// Pearson's statistic of who gets the one slot, among providers 0, 1 and 2.
fn chi_square(draw: &Draw, weights: [f64; 3]) -> f64 {
    const EPOCHS: u32 = 3_000;
    let mut counts = [0.0; 3];
    over_epochs(draw, EPOCHS).for_each(|paired| counts[paired[0] as usize] += 1.0);
    let expected = weights.map(|weight| f64::from(EPOCHS) * weight / weights.iter().sum::<f64>());
    counts.iter().zip(expected).map(|(count, expected)| (count - expected).powi(2) / expected).sum()
}

/// With two degrees of freedom, chance passes this once in a hundred.
const CHI_SQUARE_LIMIT: f64 = 9.21;

#[test]
fn stakes_of_1_2_and_7_are_picked_in_that_proportion() {
    let staked = [(0, 1), (1, 2), (2, 7)].map(|(id, stake)| Candidate { stake, ..provider(id) });
    let draw = draw(1, Policy::default(), staked);
    assert!(chi_square(&draw, [1.0, 2.0, 7.0]) < CHI_SQUARE_LIMIT);
    assert!(chi_square(&draw, [1.5, 2.0, 6.5]) > CHI_SQUARE_LIMIT);
}

#[test]
fn reputation_scales_the_chance() {
    let mut draw = draw(1, Policy::default(), (0..3).map(provider));
    draw.standings = [(0, 100), (1, 600)]
        .map(|(provider, score)| Standing { provider, score: Decimal(score) })
        .into();
    assert!(chi_square(&draw, [2.0, 0.75, 1.25]) < CHI_SQUARE_LIMIT);
}

#[test]
fn each_region_of_the_policy_gets_its_slots() {
    let located =
        |id| Candidate { geolocation: if id < 10 { Geo::USC } else { Geo::AS }, ..provider(id) };
    let policy = Policy { geolocation_profile: Geo::USC | Geo::AS, ..Policy::default() };
    for paired in over_epochs(&draw(4, policy, (0..20).map(located)), 20) {
        assert_eq!(
            paired.iter().map(|&id| id < 10).collect::<Vec<_>>(),
            [true, true, false, false]
        );
    }
}

#[test]
fn every_strict_filter_leaves_out_its_providers() {
    let report =
        |percent, fresh_until| Some(Availability { share: Percent::whole(percent), fresh_until });
    let good = |id| Candidate { services: DEBUG, availability: report(99, 600), ..provider(id) };
    let candidates = [
        good(0),
        Candidate { active_from: None, ..good(1) },
        Candidate { active_from: Some(601), ..good(2) },
        Candidate { stake: 0, ..good(3) },
        Candidate { geolocation: Geo::AS, ..good(4) },
        Candidate { services: ARCHIVE, ..good(5) },
        Candidate { availability: report(98, 600), ..good(6) },
        Candidate { availability: report(100, 599), ..good(7) },
        Candidate { availability: None, ..good(8) },
        good(9),
        Candidate { active_from: Some(600), ..good(10) },
    ];
    let policy = Policy {
        geolocation_profile: Geo::EU,
        min_availability: Some(Percent::whole(99)),
        chain_policies: on("FVM", vec![needs("debug", &[], false)]).chain_policies,
        ..selecting(Exclusive, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 10])
    };
    let mut draw = draw(u64::MAX, policy, candidates);
    assert_eq!(pair(&draw), [0, 10]);
    draw.rules.providers_types = ProvidersType::Static;
    assert_eq!(pair(&draw), [0, 4, 5, 6, 7, 8, 9, 10]);
}

#[test]
fn a_mixed_selection_fills_the_second_half_and_falls_back_when_it_runs_out() {
    let policy = |ids: &[u64]| Policy { geolocation_profile: Geo::EU, ..selecting(Mixed, ids) };
    let selected = Vec::from_iter(0..20);
    for paired in over_epochs(&draw(20, policy(&selected), (0..200).map(provider)), 10) {
        assert!(paired[10..].iter().all(|&id| id < 20) && paired[..10].iter().any(|&id| id >= 20));
    }
    let paired = pair(&draw(6, policy(&[3]), (0..200).map(provider)));
    assert!(paired.len() == 6 && paired.contains(&3));
}

#[test]
fn only_requirements_marked_mixed_are_mixed() {
    let offering = |id| Candidate {
        services: [PLAIN, DEBUG, DEBUG, DEBUG | ARCHIVE][id as usize % 4],
        ..provider(id)
    };
    let policy = on("FVM", vec![needs("debug", &[], false), needs("", &["archive"], true)]);
    let draw = draw(4, Policy { geolocation_profile: Geo::EU, ..policy }, (0..80).map(offering));
    let pairings: Vec<_> = over_epochs(&draw, 30).collect();
    assert!(pairings.iter().flatten().all(|id| id % 4 != 0));
    let is_always_archive = |slot: usize| pairings.iter().all(|paired| paired[slot] % 4 == 3);
    assert_eq!([0, 1, 2, 3].map(is_always_archive), [false, true, false, true]);
}

#[test]
fn the_largest_draw_has_100_distinct_providers() {
    let richest = |id| Candidate { stake: u64::MAX, geolocation: Geo::GL.known(), ..provider(id) };
    let paired = pair(&draw(u64::MAX, Policy::default(), (0..4096).map(richest)));
    assert_eq!(std::collections::BTreeSet::from_iter(paired).len(), 100);
}

/// The worked example in docs/relay-draw.md.
#[test]
fn one_urn_serves_many_projects_and_stops_at_the_provider_sought() {
    let mut draw = draw(9, Policy::default(), (1..=30).map(provider));
    let urn = Urn::of(&draw);
    for consumer in 100..110 {
        draw.project = format!("f0{consumer}-admin");
        let whole = pair(&draw);
        for sought in 1..=30 {
            let end = whole.iter().position(|&id| id == sought).map_or(9, |at| at + 1);
            assert_eq!(urn.pair(&draw.project, Some(sought)), whole[..end]);
        }
    }
}

#[test]
fn the_documented_example_holds() {
    let staked = [
        (1001, 10, Geo::USC),
        (1002, 20, Geo::USC),
        (1003, 30, Geo::EU),
        (1004, 40, Geo::EU),
        (1005, 50, Geo::USC | Geo::EU),
    ];
    let candidates =
        staked.map(|(id, stake, geolocation)| Candidate { stake, geolocation, ..provider(id) });
    let policy = Policy { geolocation_profile: Geo::USC | Geo::EU, ..Policy::default() };
    assert_eq!(pair(&draw(3, policy, candidates)), [1005, 1002, 1004]);
}
