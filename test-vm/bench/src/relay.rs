//! The relay market's rows.

use std::collections::BTreeMap;

use surety_api::relay::pairing::{
    Advance, ClaimRewards, GetPairing, MAX_SESSIONS, Outcome, QosReport, RelayPayment, RelaySession,
};
use surety_api::relay::{Geolocation, Plan, Policy};
use surety_api::{ActorID, Address, Decimal};

use crate::{Bench, Group};
use surety_test_chain::relay::{ETH, FVM, RelayMarket, plan, purchase, stake};
use surety_test_chain::{Market, fil};

pub(crate) const GROUPS: &[Group] = &[
    Group {
        rows: &["relay.pairing_50", "relay.payment_1", "relay.payment_100", "relay.payment_1_busy"],
        is_quick: true,
        run: fifty_providers,
    },
    Group { rows: &["relay.payment_100_later"], is_quick: true, run: months_under_way },
    Group {
        rows: &[
            "relay.stake_in_100",
            "relay.new_epoch_100",
            "relay.buy_in_100",
            "relay.payment_in_100",
            "relay.month_end_in_100",
            "relay.claim_100_delegators",
        ],
        is_quick: true,
        run: |bench| drop(market_of(bench, 100)),
    },
    Group {
        rows: &[
            "relay.pairing_1000",
            "relay.stake_in_1000",
            "relay.new_epoch_1000",
            "relay.buy_in_1000",
            "relay.payment_in_1000",
            "relay.month_end_in_1000",
            "relay.claim_1000_delegators",
        ],
        is_quick: false,
        run: |bench| {
            let mut market = market_of(bench, 1_000);
            let consumer = market.chain.actor("member 0");
            measure_pairing(bench, "relay.pairing_1000", &mut market, consumer);
        },
    },
];

const SLOTS: u64 = 12;

fn plan_with_slots(slots: u64) -> Plan {
    let plan_policy = Policy { max_providers_to_pair: Some(slots), ..plan().plan_policy };
    Plan { plan_policy, ..plan() }
}

fn new_market(bench: &Bench) -> RelayMarket {
    let mut market = RelayMarket::on(bench.chain(&[Market::Relay]));
    market.offer(plan_with_slots(SLOTS));
    market
}

/// Stakes the nth member on FVM. Members are spread over the seven regions, with unequal stakes.
fn stake_member(market: &mut RelayMarket, nth: usize) -> ActorID {
    let id = market.chain.account(&format!("member {nth}"));
    market.pay_pairing(id, stake(FVM, Geolocation(1 << (nth % 7))), 10 + nth as i64 % 90).ok();
    id
}

/// A provider with so much stake that every pairing has it.
fn stake_whale(market: &mut RelayMarket, chain_id: &str) -> ActorID {
    let id = market.chain.account("whale");
    market.pay_pairing(id, stake(chain_id, Geolocation::GL), 100_000).ok();
    id
}

/// One session with both QoS reports from each of the consumers, in turn.
fn payment<'a>(
    market: &mut RelayMarket,
    (provider, chain_id): (ActorID, &str),
    consumers: impl IntoIterator<Item = &'a ActorID>,
) -> RelayPayment {
    let report = |latency, sync| QosReport { latency, availability: Decimal(990_000), sync };
    let sign = |&consumer| {
        let session = RelaySession {
            spec_id: chain_id.into(),
            qos_report: Some(report(Decimal(950_000), Decimal::ONE)),
            qos_excellence_report: Some(report(Decimal(80_000 + provider), Decimal(200_000))),
            ..market.session(provider, 100)
        };
        market.chain.sign(consumer, market.pairing, session)
    };
    RelayPayment { relays: consumers.into_iter().map(sign).collect(), ..RelayPayment::default() }
}

fn assert_all_paid(outcomes: &[Outcome]) {
    assert!(outcomes.iter().all(|each| matches!(each, Outcome::Accepted { rewarded_cu: 100, .. })));
}

fn measure_payment(
    bench: &mut Bench,
    row: &str,
    mut market: RelayMarket,
    (provider, chain_id): (ActorID, &str),
    consumers: &[ActorID],
) {
    let params = payment(&mut market, (provider, chain_id), consumers);
    assert_all_paid(&bench.measure(row, &mut market.chain, provider, market.pairing, params));
}

fn measure_pairing(bench: &mut Bench, row: &str, market: &mut RelayMarket, consumer: ActorID) {
    let params = GetPairing { chain_id: FVM.into(), consumer: Address::new_id(consumer) };
    let pairing = bench.measure(row, &mut market.chain, consumer, market.pairing, params);
    assert_eq!(pairing.providers.len() as u64, SLOTS);
}

fn fifty_providers(bench: &mut Bench) {
    let mut market = new_market(bench);
    let whale = stake_whale(&mut market, FVM);
    let others: Vec<_> = (1..50).map(|nth| stake_member(&mut market, nth)).collect();
    let consumers: Vec<_> = (0..10).map(|nth| market.subscriber(&format!("dapp {nth}"))).collect();
    market.skip_epochs(1);

    let claimant = (whale, FVM);
    measure_pairing(bench, "relay.pairing_50", &mut market, consumers[0]);
    measure_payment(bench, "relay.payment_1", market.clone(), claimant, &consumers[..1]);
    measure_payment(bench, "relay.payment_100", market.clone(), claimant, &consumers.repeat(10));

    // This consumer is paired with everyone, and shares the others' cluster.
    market.offer(plan_with_slots(50));
    let critic = market.subscriber("critic");
    for _ in 0..=market.clock.epochs_to_save {
        market.skip_epochs(1);
        let params = payment(&mut market, claimant, &consumers[1..]);
        assert_all_paid(&market.tell_pairing(whale, params).ok());
    }
    for provider in others {
        let params = payment(&mut market, (provider, FVM), &[critic]);
        assert_all_paid(&market.tell_pairing(provider, params).ok());
    }
    measure_payment(bench, "relay.payment_1_busy", market, claimant, &consumers[..1]);
}

/// Every provider has claimed from all of its consumers. Then one claims again from ten, for none of
/// which it was drawn first.
fn months_under_way(bench: &mut Bench) {
    let mut market = new_market(bench);
    let providers: Vec<_> = (0..50).map(|nth| stake_member(&mut market, nth)).collect();
    let consumers: Vec<_> = (0..50).map(|nth| market.subscriber(&format!("dapp {nth}"))).collect();
    market.skip_epochs(1);

    let pairings: BTreeMap<_, _> = consumers.iter().map(|&id| (id, market.paired(id))).collect();
    let served_by = |provider: ActorID, from_place: usize| -> Vec<ActorID> {
        let has_it = |consumer: &ActorID| pairings[consumer][from_place..].contains(&provider);
        consumers.iter().copied().filter(has_it).collect()
    };
    for &provider in &providers {
        let params = payment(&mut market, (provider, FVM), &served_by(provider, 0));
        if !params.relays.is_empty() {
            assert_all_paid(&market.tell_pairing(provider, params).ok());
        }
    }
    let claimant = providers.into_iter().find(|&provider| served_by(provider, 1).len() >= 10);
    let claimant = claimant.expect("the average provider has 11 such consumers");
    let sessions = served_by(claimant, 1)[..10].repeat(10);
    measure_payment(bench, "relay.payment_100_later", market, (claimant, FVM), &sessions);
}

/// Measures the main messages among `size` members, each of whom is a provider on one chain, and
/// a subscriber, a delegator and a client of the only provider on another.
fn market_of(bench: &mut Bench, size: usize) -> RelayMarket {
    let mut market = new_market(bench);
    let (projects, pairing, whale) =
        (market.projects, market.pairing, stake_whale(&mut market, ETH));
    let join = |nth| {
        stake_member(&mut market, nth);
        market.subscriber(&format!("member {nth}"));
        market.delegator(&format!("member {nth}"), whale, 1)
    };
    let members: Vec<_> = (0..size).map(join).collect();
    let newcomer = market.chain.account("newcomer");
    market.skip_epochs(1);

    let row = format!("relay.new_epoch_{size}");
    bench.measure(&row, &mut market.chain, newcomer, pairing, Advance { limit: 20 });
    for consumers in members.chunks(MAX_SESSIONS) {
        let params = payment(&mut market, (whale, ETH), consumers);
        assert_all_paid(&market.tell_pairing(whale, params).ok());
    }
    let row = format!("relay.payment_in_{size}");
    measure_payment(bench, &row, market.clone(), (whale, ETH), &members[..1]);

    let mut fork = market.clone();
    let (row, params) = (format!("relay.stake_in_{size}"), stake(FVM, Geolocation::EU));
    bench.measure_value(&row, &mut fork.chain, (newcomer, pairing), params, fil(50));
    let (row, params) = (format!("relay.buy_in_{size}"), purchase("basic", 1));
    bench.measure_value(&row, &mut fork.chain, (newcomer, projects), params, fil(100));

    fork.skip_month();
    let row = format!("relay.month_end_in_{size}");
    let progress = bench.measure(&row, &mut fork.chain, newcomer, pairing, Advance { limit: 1 });
    assert_eq!((progress.months_closed, progress.payouts), (1, 1));
    let row = format!("relay.claim_{size}_delegators");
    bench.measure(&row, &mut fork.chain, members[0], pairing, ClaimRewards);
    market
}
