//! The draw on the host, against the draw in the actor.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::relay::SelectedProvidersMode::{Allowed, Exclusive, Mixed};
use surety_api::relay::pairing::{Candidate, GetDraw, RelaySession, SeedSource, StakeProvider};
use surety_api::relay::{Endpoint, Geolocation as Geo, Plan, Policy};
use surety_api::{ActorID, hash};
use surety_machine::{beacon_randomness, tipset_cid};
use surety_relay_rules::pair;
use surety_test_vm::relay::{FVM, RelayMarket, endpoint, plan, stake};
use surety_test_vm::{Chain, Config, Market, fil};

use crate::pairing::requiring;
use crate::staking::freeze;
use crate::{adopt, at, qos, texts};

/// Stakes a provider, and returns it as the draw ought to see it.
fn random_provider(market: &mut RelayMarket, rng: &mut ChaCha8Rng, nth: usize) -> Candidate {
    let provider = market.chain.account(&format!("provider {nth}"));
    let geolocation = Geo(1 << rng.gen_range(0..7) | 1 << rng.gen_range(0..7));
    let offers: [(&[&str], u64); 3] = [(&[], 0b001), (&["archive"], 0b011), (&["debug"], 0b101)];
    let (extras, services) = *offers.choose(rng).unwrap();
    let (own, limit) = (rng.gen_range(5..500), rng.gen_range(1..100));
    let params = StakeProvider {
        endpoints: vec![Endpoint { addons: texts(extras), ..endpoint(geolocation) }],
        delegate_limit: fil(limit),
        ..stake(FVM, geolocation)
    };
    market.pay_pairing(provider, params, own).ok();
    let delegated = if rng.gen_bool(0.2) { rng.gen_range(1..200) } else { 0 };
    if delegated > 0 {
        market.delegator(&format!("provider {nth}"), provider, delegated);
    }
    let is_frozen = rng.gen_bool(0.1);
    if is_frozen {
        market.tell_pairing(provider, freeze(provider, &[FVM])).ok();
    }
    let stake = (own + delegated.min(limit)) as u64 * 1_000_000_000;
    let active_from = (!is_frozen).then_some(0);
    Candidate { provider, stake, geolocation, services, active_from, availability: None }
}

fn random_policy(rng: &mut ChaCha8Rng, providers: &[Candidate]) -> Policy {
    let mode = *[Allowed, Allowed, Mixed, Exclusive].choose(rng).unwrap();
    let selected = providers.iter().filter(|_| mode != Allowed && rng.gen_bool(0.6));
    let selected_providers = selected.map(|each| at(each.provider)).collect();
    let mixed = rng.gen_bool(0.7);
    let chains = [vec![], requiring("debug", &[], mixed), requiring("", &["archive"], mixed)];
    Policy {
        chain_policies: chains.choose(rng).unwrap().clone(),
        geolocation_profile: if rng.gen_bool(0.3) { Geo::GL } else { Geo(rng.gen_range(1..128)) },
        max_providers_to_pair: Some(rng.gen_range(2..=12)),
        selected_providers_mode: mode,
        selected_providers,
        ..Policy::default()
    }
}

#[test]
fn the_hosts_pairing_equals_the_actors_on_random_networks() {
    let mut real_draws = 0;
    for (seed, size) in (0..).zip([8, 20, 40, 140]) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut config = Config::of(&[Market::Relay]);
        config.relay.seed_source = [SeedSource::Beacon, SeedSource::Tipset][seed as usize % 2];
        let mut market = RelayMarket::on(Chain::configured(&config));
        market.chain.checks_invariants = false;
        let plan_policy = Policy { max_providers_to_pair: Some(12), ..plan().plan_policy };
        market.offer(Plan { plan_policy, ..plan() });
        let consumer = market.subscriber("dapp");
        // Accounts are numbered as they are made, and staking in another order splits full pages.
        let mut order: Vec<usize> = (0..size).collect();
        for nth in &order {
            market.chain.account(&format!("provider {nth}"));
        }
        order.shuffle(rng);
        let mut staked: Vec<_> =
            order.into_iter().map(|nth| random_provider(&mut market, rng, nth)).collect();
        staked.sort_by_key(|candidate| candidate.provider);

        for _ in 0..15 {
            adopt(&mut market, consumer, random_policy(rng, &staked));
            let query = GetDraw { chain_id: FVM.into(), consumer: at(consumer), block: None };
            let draw = market.ask_pairing(query).ok();
            let expected_seed = match config.relay.seed_source {
                SeedSource::Beacon => beacon_randomness(market.epoch()),
                SeedSource::Tipset => hash::blake2b(&tipset_cid(market.epoch() - 1).to_bytes()),
            };
            assert_eq!((draw.seed.0, &draw.candidates), (expected_seed, &staked));
            let paired = market.paired(consumer);
            assert_eq!(pair(&draw), paired, "network {seed}, epoch {}", market.epoch());
            real_draws += usize::from(!paired.is_sorted());

            for &provider in paired.iter().take(2) {
                let qos_excellence_report =
                    qos(rng.gen_range(10..900), rng.gen_range(500..=1_000), 0);
                let session =
                    RelaySession { qos_excellence_report, ..market.session(provider, 50) };
                market.claim(consumer, &[session]).ok();
            }
        }
        market.chain.assert_invariants();
    }
    assert!(real_draws >= 30, "only {real_draws} pairings had more candidates than slots");
}

/// A policy has at least two slots, so the first one stands for a draw of one.
#[test]
fn stakes_of_1_2_and_7_take_the_first_slot_in_that_proportion() {
    const EPOCHS: u32 = 400;
    let mut market = RelayMarket::default();
    let consumer = market.subscriber("dapp");
    let providers: [ActorID; 3] = [10, 20, 70].map(|amount| {
        let id = market.chain.account(&format!("stake of {amount}"));
        market.pay_pairing(id, stake(FVM, Geo::EU), amount).ok();
        id
    });
    adopt(&mut market, consumer, Policy { max_providers_to_pair: Some(2), ..Policy::default() });
    let mut counts = [0.0; 3];
    for _ in 0..EPOCHS {
        market.skip_epochs(1);
        let first = market.paired(consumer)[0];
        counts[providers.iter().position(|&id| id == first).unwrap()] += 1.0;
    }
    let expected = [0.1, 0.2, 0.7].map(|share| share * f64::from(EPOCHS));
    let term = |(count, expected): (&f64, f64)| (count - expected).powi(2) / expected;
    // With two degrees of freedom, chance passes 9.21 once in a hundred.
    assert!(counts.iter().zip(expected).map(term).sum::<f64>() < 9.21, "{counts:?}");
}
