//! Complaints, and the jail that they lead to.

use surety_api::ActorID;
use surety_api::relay::pairing::{Advance, Event, RelayPayment, RelaySession, ReportedProvider};
use surety_api::relay::projects::{DelPlans, FewestSlots};
use surety_api::relay::{Error, Geolocation, Plan, Policy};
use surety_api::units::{DAY, HOUR};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, stake};
use surety_test_vm::{Outcome, fil};

use crate::staking::{freeze, unfreeze, unstake};
use crate::{adopt, at, entry, serving, texts};

/// A session that reports others.
pub fn report(
    market: &mut RelayMarket,
    provider: ActorID,
    cu: u64,
    ids: &[ActorID],
) -> RelaySession {
    let reported =
        |&id| ReportedProvider { address: at(id), disconnections: 2, errors: 1, timestamp_s: 0 };
    let unresponsive_providers = ids.iter().map(reported).collect();
    RelaySession { unresponsive_providers, ..market.session(provider, cu) }
}

/// Has a provider claim such a session.
pub fn complain(
    market: &mut RelayMarket,
    consumer: ActorID,
    provider: ActorID,
    cu: u64,
    ids: &[ActorID],
) -> Outcome<RelayPayment> {
    let session = report(market, provider, cu, ids);
    market.claim(consumer, &[session])
}

/// Three paired providers that are old enough to be judged, of whom the chain can spare one.
pub fn seasoned() -> (RelayMarket, ActorID, [ActorID; 3]) {
    let (mut market, consumer, providers) = serving();
    let plan_policy = Policy { max_providers_to_pair: Some(2), ..plan().plan_policy };
    market.offer(Plan { index: "small".into(), plan_policy, ..plan() });
    market.skip_epochs(8);
    (market, consumer, providers)
}

fn judge_after(market: &mut RelayMarket, epochs: u32) -> Outcome<Advance> {
    market.skip_epochs(epochs);
    market.tell_pairing(market.admin, Advance { limit: 10 })
}

pub fn jailed_after(market: &mut RelayMarket, epochs: u32) -> usize {
    let outcome = judge_after(market, epochs);
    outcome.ok();
    outcome.count_events("provider-jailed")
}

#[test]
fn a_sessions_cu_is_split_among_the_paired_others_that_it_reports() {
    let (mut market, consumer, [provider, one, two]) = serving();
    let unpaired = market.provider("unpaired");
    let outcome =
        complain(&mut market, consumer, provider, 101, &[one, two, one, provider, unpaired]);
    for provider in [one, two] {
        let chain_id = FVM.into();
        outcome.emitted(Event::ProviderReported {
            provider,
            chain_id,
            epoch: 60,
            cu: 50,
            disconnections: 2,
            errors: 1,
        });
    }
    assert_eq!(outcome.count_events("provider-reported"), 2);
}

#[test]
fn complaints_must_exceed_the_service_claimed_by_the_end_of_the_collection_time() {
    for (served, expected) in [(99, 1), (100, 0)] {
        let (mut market, consumer, [provider, suspect, _]) = seasoned();
        complain(&mut market, consumer, provider, 100, &[suspect]).ok();
        let late = market.session(suspect, served);
        assert_eq!(judge_after(&mut market, 2).ok().judged, 0);
        market.claim(consumer, &[late]).ok();
        assert_eq!(jailed_after(&mut market, 1), expected);
    }
}

#[test]
fn service_counts_for_eight_epochs_and_complaints_for_two() {
    for (epochs_ago, expected) in [(7, 0), (8, 1)] {
        let (mut market, consumer, [provider, suspect, _]) = seasoned();
        market.serve(consumer, suspect, 100).ok();
        market.skip_epochs(epochs_ago);
        complain(&mut market, consumer, provider, 100, &[suspect]).ok();
        assert_eq!(jailed_after(&mut market, 3), expected);
    }
    for (gap, expected) in [(1, 1), (2, 0)] {
        let (mut market, consumer, [provider, suspect, _]) = seasoned();
        market.serve(consumer, suspect, 100).ok();
        complain(&mut market, consumer, provider, 60, &[suspect]).ok();
        market.skip_epochs(gap);
        complain(&mut market, consumer, provider, 60, &[suspect]).ok();
        assert_eq!(jailed_after(&mut market, 3), expected);
    }
}

#[test]
fn two_jails_last_an_hour_and_the_third_a_day_and_until_an_unfreeze() {
    let (mut market, consumer, [provider, suspect, _]) = seasoned();
    let is_paired = |market: &RelayMarket| market.paired(consumer).contains(&suspect);
    for (length, frozen) in [(HOUR, false), (HOUR, false), (DAY, true)] {
        assert!(is_paired(&market));
        complain(&mut market, consumer, provider, 100, &[suspect]).ok();
        let until = market.epoch() + market.clock.span(4) + length;
        judge_after(&mut market, 3).emitted(Event::ProviderJailed {
            provider: suspect,
            chain_id: FVM.into(),
            complaint_cu: 100,
            serviced_cu: 0,
            until,
            frozen,
        });
        assert!(is_paired(&market));
        market.chain.advance_to(until - 1);
        assert!(!is_paired(&market));
        let mut impatient = market.clone();
        impatient.tell_pairing(suspect, freeze(suspect, &[FVM])).ok();
        impatient
            .tell_pairing(suspect, unfreeze(suspect, &[FVM]))
            .refused(Error::StillJailed { chain_id: FVM.into(), until });
        market.chain.advance(1);
    }
    assert!(!is_paired(&market));
    market.tell_pairing(suspect, unfreeze(suspect, &[FVM])).ok();
    market.skip_epochs(1);
    let entry = entry(&market, suspect);
    assert_eq!((is_paired(&market), entry.jails, entry.stake), (true, 0, fil(10)));
}

#[test]
fn one_outage_is_punished_once_and_a_quiet_day_starts_the_count_again() {
    let (mut market, consumer, [provider, suspect, _]) = seasoned();
    let spare = market.chain.account("spare");
    market.pay_pairing(spare, stake(FVM, Geolocation::AS), 10).ok();
    adopt(
        &mut market,
        consumer,
        Policy { geolocation_profile: Geolocation::EU, ..Policy::default() },
    );
    for _ in 0..3 {
        complain(&mut market, consumer, provider, 100, &[suspect]).ok();
        market.skip_epochs(1);
    }
    assert_eq!(jailed_after(&mut market, 2), 1);
    market.chain.advance(DAY + HOUR);
    complain(&mut market, consumer, provider, 100, &[suspect]).ok();
    assert_eq!(jailed_after(&mut market, 3), 1);
    assert_eq!(entry(&market, suspect).jails, 1);
}

#[test]
fn jail_never_takes_a_chain_below_the_smallest_plans_slots() {
    let (mut market, consumer, [provider, one, two]) = seasoned();
    complain(&mut market, consumer, provider, 100, &[one, two]).ok();
    assert_eq!(jailed_after(&mut market, 3), 1);
    market.skip_epochs(1);
    assert_eq!(market.paired(consumer).len(), 2);
}

#[test]
fn a_newcomer_is_spared_and_a_complaint_lapses_with_its_epoch() {
    let (mut market, consumer, [provider, suspect, _]) = seasoned();
    let (mut fork, epoch) = (market.clone(), market.epoch() - 60);
    let early = RelaySession { epoch, ..report(&mut fork, provider, 100, &[suspect]) };
    fork.claim(consumer, &[early]).ok();
    assert_eq!(jailed_after(&mut fork, 3), 0);

    complain(&mut market, consumer, provider, 100, &[suspect]).ok();
    assert_eq!([10, 11].map(|epochs| jailed_after(&mut market.clone(), epochs)), [1, 0]);
}

#[test]
fn a_provider_is_judged_on_each_chain_by_itself() {
    let (mut market, consumer, providers @ [provider, suspect, _]) = seasoned();
    for id in providers {
        market.pay_pairing(id, stake(ETH, Geolocation::EU), 10).ok();
    }
    market.skip_epochs(9);
    let on_eth = report(&mut market, provider, 100, &[suspect]);
    market.claim(consumer, &[RelaySession { spec_id: ETH.into(), ..on_eth }]).ok();
    complain(&mut market, consumer, provider, 100, &[suspect]).ok();
    assert_eq!(jailed_after(&mut market.clone(), 3), 2);

    market.serve(consumer, suspect, 100).ok();
    assert_eq!(jailed_after(&mut market, 3), 1);
    assert!(market.summary(suspect).provider.iter().map(|entry| entry.jails).eq([0, 1]));
}

#[test]
fn a_provider_cannot_dodge_a_complaint_by_leaving_or_freezing() {
    let (mut base, consumer, [provider, suspect, _]) = seasoned();
    complain(&mut base, consumer, provider, 100, &[suspect]).ok();
    let leave =
        |market: &mut RelayMarket| market.tell_pairing(suspect, unstake(suspect, &[FVM])).ok();
    let come_back = |market: &mut RelayMarket| {
        market.pay_pairing(suspect, stake(FVM, Geolocation::EU), 10).ok()
    };
    let [mut away, mut restaked, mut frozen] = [(); 3].map(|()| base.clone());
    leave(&mut away);
    leave(&mut restaked);
    come_back(&mut restaked);
    frozen.tell_pairing(suspect, freeze(suspect, &[FVM])).ok();
    assert_eq!([&mut away, &mut restaked, &mut frozen].map(|fork| jailed_after(fork, 3)), [1; 3]);
    come_back(&mut away);
    away.skip_epochs(1);
    assert!(!away.paired(consumer).contains(&suspect));
}

#[test]
fn jails_add_up_across_stakes_and_the_long_one_still_needs_an_unfreeze() {
    let (mut market, consumer, [provider, suspect, _]) = seasoned();
    for jails in 1..=3 {
        complain(&mut market, consumer, provider, 100, &[suspect]).ok();
        assert_eq!(jailed_after(&mut market, 3), 1);
        market.tell_pairing(suspect, unstake(suspect, &[FVM])).ok();
        market.pay_pairing(suspect, stake(FVM, Geolocation::EU), 10).ok();
        let entry = entry(&market, suspect);
        assert_eq!((entry.jails, entry.frozen), (jails, jails == 3));
        market.chain.advance_to(entry.jail_end);
    }
}

#[test]
fn the_floor_counts_a_plan_until_its_last_month_is_closed() {
    let (mut market, _, _) = seasoned();
    market.tell_projects(market.admin, DelPlans { plans: texts(&["basic", "small"]) }).ok();
    assert_eq!(market.ask_projects(FewestSlots).ok(), 3);
    market.pay_out();
    assert_eq!(market.ask_projects(FewestSlots).ok(), 0);
}
