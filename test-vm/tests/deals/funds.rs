//! Collateral, top-ups, the reserve and withdrawals.

use surety_api::TokenAmount;
use surety_api::storage::Error;
use surety_api::storage::deals::{
    AddCollateral, Ending, Event, SettleDeals, Settlement, Source, Stage, Withdraw,
};
use surety_api::units::DAY;
use surety_test_vm::{Behaviour, Key, KeyKind, fil};

use crate::world::{change_owner, id, tenths, tib, world};

#[test]
fn anyone_adds_collateral_for_a_miner() {
    let mut w = world();
    let (provider, amount) = (w.miner, fil(5));
    let added = Event::CollateralAdded { provider, amount: amount.clone() };
    w.send_value(w.stranger, AddCollateral { provider }, amount).emitted(added);
    assert_eq!(w.provider_funds(), [105, 0, 0].map(fil));
    w.send(w.stranger, AddCollateral { provider }).refused_as("Empty");
    let provider = w.owner;
    w.send_value(provider, AddCollateral { provider }, fil(1))
        .refused(Error::NotAMiner { provider });
}

#[test]
fn only_the_present_owner_takes_a_providers_funds() {
    let mut w = world();
    let (deal, former) = (w.start(90, 90), w.owner);
    w.serve(4, 2);
    w.settle(deal);
    let heir = change_owner(&mut w);
    for (source, free) in [(Source::Earnings(w.miner), 4), (Source::Collateral(w.miner), 88)] {
        for from in [former, w.chain.actor("miner-worker"), w.client, w.admin] {
            w.withdraw(from, source).refused_as("WrongCaller");
        }
        let (before, amount) = (w.chain.balance(heir), fil(free));
        let paid = Event::Withdrawn { by: heir, source, recipient: id(heir), amount };
        assert_eq!(w.withdraw(heir, source).emitted(paid).ok(), w.chain.balance(heir) - before);
        assert_eq!(w.withdraw(heir, source).ok(), fil(0));
    }
    assert_eq!(w.provider_funds(), [0, 12, 0].map(fil));
    w.withdraw(heir, Source::Earnings(heir)).refused(Error::NotAMiner { provider: heir });
}

#[test]
fn a_withdrawal_takes_at_most_its_amount_to_any_recipient_but_the_actor() {
    let mut w = world();
    let source = Source::Collateral(w.miner);
    let to =
        |recipient, most| Withdraw { source, amount: Some(fil(most)), recipient: Some(recipient) };
    w.send(w.owner, to(id(w.deals), 1)).refused(Error::PaysDealsActor);
    w.send(w.owner, to(id(999_999), 1)).refused_as("CallFailed");
    let (hostile, new) =
        (w.chain.puppet(&Behaviour::Fail(16)), Key::for_testing(KeyKind::Bls, "new"));
    assert_eq!(w.send(w.owner, to(id(hostile), 30)).ok(), w.chain.balance(hostile));
    assert_eq!(w.send(w.owner, to(new.address(), 500)).ok(), fil(70));
    assert_eq!(w.chain.balance(w.deals), fil(0));
}

#[test]
fn the_client_takes_all_but_what_is_due_and_the_reserve_and_then_notice_has_begun() {
    let mut w = world();
    let deal = w.start(360, 100);
    w.serve(4, 1);
    w.days(3);
    for from in [w.owner, w.stranger] {
        w.withdraw(from, Source::Deal(deal)).refused_as("WrongCaller");
    }
    assert_eq!(w.withdraw(w.client, Source::Deal(deal)).ok(), fil(100 - 2 - 3 - 30));
    assert_eq!(w.withdraw(w.client, Source::Deal(deal)).ok(), fil(0));
    assert_eq!(w.statement(deal).funded_until, 37 * DAY);
    w.serve(1, 2);
    let low = Event::FundsRanLow { deal, end: 37 * DAY };
    w.send(w.owner, SettleDeals { deals: vec![deal] }).emitted(low);
    assert_eq!(w.statement(deal).stage, Stage::Ending);
    w.serve(40, 2);
    assert_eq!(w.settle(deal), Settlement::Closed { earned: fil(29), refund: fil(0) });
    w.withdraw(w.client, Source::Deal(deal)).refused(Error::DealClosed { deal });
}

#[test]
fn the_reserve_is_for_every_piece_until_start_by_and_then_for_the_sealed() {
    let mut w = world();
    let deal = w.open(&tib(), 360, 100);
    assert_eq!(w.clone().withdraw(w.client, Source::Deal(deal)).ok(), fil(70));
    w.accepts(1, deal, &tib()[..8]);
    w.serve(10, 2);
    assert_eq!(w.statement(deal).escrow.reserve, fil(30));
    w.serve(1, 2);
    assert_eq!(w.withdraw(w.client, Source::Deal(deal)).ok(), tenths(1_000 - 55 - 150));
}

#[test]
fn what_is_withheld_makes_the_funds_last_and_the_notice_is_30_days_at_any_score() {
    let mut w = world();
    let deal = w.start(360, 35);
    assert_eq!(w.statement(deal).funded_until, 35 * DAY);
    w.serve(45, 1);
    // At half pay, what is above the reserve is less than an epoch's worth one epoch early.
    assert_eq!(w.statement(deal).end, 40 * DAY - 1);
    let Settlement::Closed { earned, refund } = w.settle(deal) else { panic!("it is open") };
    assert_eq!((&earned + refund, earned), (fil(35), fil(40 * DAY - 1).div_floor(2 * DAY)));
}

#[test]
fn anyones_top_up_is_the_clients_and_lifts_the_notice_if_it_passes_the_reserve() {
    let mut w = world();
    let deal = w.start(360, 40);
    w.serve(15, 2);
    w.fund(deal, fil(0)).refused_as("Empty");
    w.fund(deal + 1, fil(1)).refused(Error::UnknownDeal { deal: deal + 1 });
    w.fund(deal, fil(5)).emitted(Event::DealFunded { deal, amount: fil(5), end: 40 * DAY });
    w.fund(deal, fil(20)).emitted(Event::DealFunded { deal, amount: fil(20), end: 360 * DAY });
    let it = w.statement(deal);
    assert_eq!((it.stage, it.funded_until, it.escrow.free), (Stage::Running, 65 * DAY, fil(20)));
    assert_eq!(w.withdraw(w.stranger, Source::Refunds).ok(), fil(0));
}

#[test]
fn a_deal_without_a_price_never_runs_low() {
    let mut w = world();
    w.offer_with(|it| it.price = TokenAmount::default());
    let deal = w.start(90, 0);
    w.days(60);
    assert_eq!(
        (w.statement(deal).stage, w.statement(deal).funded_until),
        (Stage::Running, 90 * DAY)
    );
}

#[test]
fn what_is_free_is_paid_whatever_the_oracle_does() {
    let mut w = world();
    let (deal, unsealed) = (w.start(360, 100), w.open(&tib(), 30, 30));
    w.serve(5, 2);
    w.settle(deal);
    w.serve(10, 0);
    w.settle(unsealed);
    for behaviour in
        [Behaviour::Fail(20), Behaviour::BurnGas, Behaviour::Answer(Default::default())]
    {
        let mut w = w.clone();
        w.break_oracle(&behaviour);
        w.fund(deal, fil(1)).ok();
        w.end(w.client, deal, Ending::Notice).ok();
        let sources = [Source::Deal(deal), Source::Refunds];
        assert_eq!(sources.map(|it| w.withdraw(w.client, it).ok()), [56, 30].map(fil));
        let sources = [Source::Earnings(w.miner), Source::Collateral(w.miner)];
        assert_eq!(sources.map(|it| w.withdraw(w.owner, it).ok()), [5, 88].map(fil));
    }
}
