//! Sharing out a month's price.

use surety_api::relay::pairing::{
    Advance, Event, Payout, Progress, ProviderMonthlyPayout, RelaySession,
    SubscriptionMonthlyPayout,
};
use surety_api::relay::{Error, Geolocation, Plan};
use surety_api::{Paging, TokenAmount};
use surety_test_vm::fil;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, purchase, stake};

use crate::staking::{freeze, unstake};
use crate::{assert_rejected, at, qos, serving};

#[test]
fn equal_cu_with_the_worst_and_best_qos_earns_33_and_66_and_the_payer_gets_the_dust() {
    let (mut market, _, providers @ [worst, best]) = serving();
    let atto = |amount: u64| TokenAmount::from_atto(amount);
    market.offer(Plan { price: atto(100), ..plan() });
    let consumer = market.subscriber("thrifty");
    for (provider, qos_report) in [(worst, qos(0, 0, 0)), (best, qos(1_000, 1_000, 1_000))] {
        let session = RelaySession { qos_report, ..market.session(provider, 100) };
        market.claim(consumer, &[session]).ok();
    }
    market.skip_month();
    let month_start = 60;
    market
        .tell_pairing(worst, Advance { limit: 10 })
        .emitted(Event::MonthlyPayout {
            provider: best,
            consumer,
            month_start,
            to_vault: atto(66),
            to_delegators: atto(0),
        })
        .emitted(Event::UnearnedReturned {
            payer: consumer,
            consumer,
            month_start,
            amount: atto(1),
        });
    assert_eq!(providers.map(|id| market.claimable(id)), [33, 66].map(atto));
    assert_eq!(market.claimable(consumer), atto(1));
}

#[test]
fn the_price_is_shared_over_all_chains_as_the_queries_foretell() {
    let (mut market, consumer, [both, single]) = serving();
    market.pay_pairing(both, stake(ETH, Geolocation::EU), 10).ok();
    market.skip_epochs(1);
    let on_eth = RelaySession { spec_id: ETH.into(), ..market.session(both, 300) };
    let on_fvm = market.session(both, 500);
    market.claim(consumer, &[on_eth, on_fvm]).ok();
    market.serve(consumer, single, 200).ok();

    let payout = |(provider, chain, tracked_cu, amount): (_, &str, _, _)| Payout {
        consumer,
        month_start: 0,
        provider,
        chain_id: chain.into(),
        tracked_cu,
        amount: fil(amount),
    };
    let expected = [(both, ETH, 300, 30), (both, FVM, 500, 50), (single, FVM, 200, 20)].map(payout);
    let of_provider = ProviderMonthlyPayout { provider: at(both), paging: Paging::default() };
    let of_month = |month_start| SubscriptionMonthlyPayout {
        consumer: at(consumer),
        month_start,
        paging: Paging::default(),
    };
    assert_eq!(market.ask_pairing(of_provider.clone()).ok().items, expected[..2]);
    let mut listed = market.ask_pairing(of_month(None)).ok().items;
    listed.sort_by_key(|each| each.provider);
    assert_eq!(listed, expected);

    market.pay_out();
    assert_eq!([both, single, consumer].map(|id| market.claimable(id)), [80, 20, 0].map(fil));
    assert!(market.ask_pairing(of_provider).ok().items.is_empty());
    assert!(market.ask_pairing(of_month(Some(0))).ok().items.is_empty());
    market.ask_pairing(of_month(None)).refused(Error::NoSubscription { consumer });
}

#[test]
fn cu_served_before_the_month_ends_and_claimed_after_belongs_to_the_old_month() {
    let (mut market, consumer, [provider]) = serving();
    market.pay_projects(consumer, purchase("basic", 1), 100).ok();
    market.chain.advance_to(market.clock.month_blocks - 1);
    let (in_time, too_late) = (market.session(provider, 900), market.session(provider, 900));
    market.skip_epochs(10);
    assert_eq!(market.tell_pairing(consumer, Advance { limit: 5 }).ok(), Progress::default());
    market.claim(consumer, &[in_time]).ok();
    assert_eq!(market.summary(consumer).subscription.unwrap().month_cu_left, 100_000);

    market.skip_epochs(1);
    assert_rejected(&market.claim(consumer, &[too_late]), "EpochNotKept");
    let progress = Progress { months_closed: 1, payouts: 2, judged: 0, pruned: 0 };
    market.tell_pairing(consumer, Advance { limit: 5 }).emitted(Event::Advanced { progress });
    assert_eq!(market.claimable(provider), fil(100));
    market.pay_out();
    assert_eq!([provider, consumer].map(|id| market.claimable(id)), [fil(100), fil(100)]);
}

#[test]
fn a_provider_that_has_unstaked_or_frozen_is_still_paid() {
    let (mut market, consumer, [gone, frozen]) = serving();
    let qos_excellence_report = qos(100, 1_000, 0);
    let last = RelaySession { qos_excellence_report, ..market.session(gone, 300) };
    market.serve(consumer, frozen, 100).ok();
    market.tell_pairing(gone, unstake(gone, &[FVM])).ok();
    market.tell_pairing(frozen, freeze(frozen, &[FVM])).ok();
    market.skip_epochs(2);
    market.claim(consumer, &[last]).ok();
    market.pay_out();
    assert_eq!([gone, frozen].map(|id| market.claimable(id)), [75 + 10, 25].map(fil));
}

#[test]
fn who_sends_advance_and_in_how_many_pieces_changes_nothing() {
    let (mut market, first, providers) = serving::<3>();
    let consumers = [first, market.subscriber("second"), market.subscriber("idle")];
    market.pay_projects(first, purchase("basic", 2), 200).ok();
    market.delegator("saver", providers[0], 7);
    market.skip_epochs(1);
    for (cu, provider) in (11..).step_by(13).zip(providers) {
        market.serve(consumers[0], provider, cu).ok();
        market.serve(consumers[1], provider, cu * cu).ok();
    }
    market.skip_month();
    market.skip_month();
    for limit in [0, 101] {
        market.tell_pairing(first, Advance { limit }).refused_as("OutOfRange");
    }
    let states = [(1, providers[0]), (2, first), (100, market.admin)].map(|(limit, sender)| {
        let mut fork: RelayMarket = market.clone();
        loop {
            let progress = fork.tell_pairing(sender, Advance { limit }).ok();
            assert!(progress.months_closed.max(progress.payouts) <= limit);
            if progress == Progress::default() {
                break;
            }
        }
        [fork.projects, fork.pairing].map(|actor| fork.chain.machine.actor(actor).unwrap())
    });
    assert!(states[0] == states[1] && states[1] == states[2]);
    assert_eq!(states[0][0].balance, fil(100));
}
