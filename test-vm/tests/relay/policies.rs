//! The three policies, and the strictest of them.

use surety_api::ActorID;
use surety_api::relay::SelectedProvidersMode::{Disabled, Exclusive};
use surety_api::relay::pairing::{EffectivePolicy, GetPairing, UserEntry};
use surety_api::relay::projects::{
    Entitlement, Event, GetAllTerms, GetEntitlement, GetEntitlements, GetTerms, PolicyInfo, Ruling,
    SetPolicy, SetSubscriptionPolicy, StrictestPolicy, Terms, Usage, Verdict,
};
use surety_api::relay::{ChainPolicy, Error, Geolocation, Plan, Policy};
use surety_test_vm::Outcome;
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan};

use crate::{adopt, at, empty, serving, texts};

fn query(developer: Option<ActorID>, index: Option<&str>) -> EffectivePolicy {
    let (developer, index) = (developer.map(at), index.map(String::from));
    EffectivePolicy { chain_id: FVM.into(), developer, index }
}

fn effective(market: &RelayMarket, consumer: ActorID) -> PolicyInfo {
    market.ask_pairing(query(Some(consumer), None)).ok()
}

/// Sets the subscription policy and the admin policy, and waits until they hold.
fn adopt_both(market: &mut RelayMarket, consumer: ActorID, [owners, admins]: [Policy; 2]) {
    let params = SetSubscriptionPolicy { indices: texts(&["admin"]), policy: Some(owners) };
    market
        .tell_projects(consumer, params)
        .emitted(Event::SetSubscriptionPolicy { project: format!("f0{consumer}-admin") });
    adopt(market, consumer, admins);
}

fn set(market: &mut RelayMarket, consumer: ActorID, policy: Option<Policy>) -> Outcome<SetPolicy> {
    market.tell_projects(consumer, SetPolicy { index: "admin".into(), policy })
}

fn slots(count: u64) -> Policy {
    Policy { max_providers_to_pair: Some(count), ..Policy::default() }
}

#[test]
fn slots_of_3_4_and_2_pair_two_and_one_is_refused() {
    let (mut market, consumer, _) = serving::<5>();
    assert_eq!(market.paired(consumer).len(), 3);
    adopt_both(&mut market, consumer, [slots(2), slots(4)]);
    assert_eq!(market.paired(consumer).len(), 2);
    set(&mut market, consumer, Some(slots(1))).refused(Error::TooFewSlots { had: 1 });
}

#[test]
fn epoch_limits_of_10000_9990_and_10010_give_9990() {
    let (mut market, consumer, []) = serving();
    let limits =
        [9_990, 10_010].map(|epoch_cu_limit| Policy { epoch_cu_limit, ..Policy::default() });
    adopt_both(&mut market, consumer, limits);
    assert_eq!(effective(&market, consumer).policy.epoch_cu_limit, 9_990);
}

#[test]
fn a_project_that_has_used_99990_has_an_allowance_of_10() {
    let (mut market, consumer, [provider]) = serving();
    for _ in 0..10 {
        market.serve(consumer, provider, 9_999).ok();
        market.skip_epochs(1);
    }
    assert_eq!(effective(&market, consumer).policy.epoch_cu_limit, 10);
    let entry =
        UserEntry { consumer: at(consumer), chain_id: FVM.into(), block: None, provider: None };
    assert_eq!(market.ask_pairing(entry).ok(), 10);
}

#[test]
fn exclusive_lists_intersect_and_an_empty_one_does_not_count() {
    let (mut market, _, [one, two, three, _]) = serving();
    let by_key = |id: &ActorID| market.chain.key(*id).unwrap().address();
    let [of_plan, of_owner, of_admins] =
        [&[one, two, three][..], &[one, two], &[]].map(|ids| Policy {
            selected_providers_mode: Exclusive,
            selected_providers: ids.iter().map(by_key).collect(),
            ..plan().plan_policy
        });
    market.offer(Plan { plan_policy: of_plan, ..plan() });
    let consumer = market.subscriber("choosy");
    assert_eq!(market.paired(consumer), [one, two, three]);
    adopt_both(&mut market, consumer, [of_owner, of_admins]);
    assert_eq!(market.paired(consumer), [one, two]);
}

#[test]
fn a_policy_is_pending_until_the_next_epoch_and_can_be_cleared() {
    let (mut market, consumer, []) = serving();
    let index = format!("f0{consumer}-admin");
    let now_and_next = |market: &RelayMarket| {
        let PolicyInfo { policy, pending } = market.ask_pairing(query(None, Some(&index))).ok();
        (policy.max_providers_to_pair, pending.and_then(|policy| policy.max_providers_to_pair))
    };
    set(&mut market, consumer, Some(slots(2)))
        .emitted(Event::SetAdminPolicy { project: index.clone() });
    assert_eq!(now_and_next(&market), (Some(3), Some(2)));
    market.skip_epochs(1);
    assert_eq!(now_and_next(&market), (Some(2), None));
    set(&mut market, consumer, None).ok();
    assert_eq!(now_and_next(&market), (Some(2), Some(3)));
}

#[test]
fn the_projects_actor_gives_the_strictest_policy_by_key_or_by_whole_index() {
    let (mut market, consumer, []) = serving();
    adopt(&mut market, consumer, slots(2));
    let ask = |developer: Option<ActorID>, index: Option<&str>| {
        let EffectivePolicy { chain_id, developer, index } = query(developer, index);
        market.ask_projects(StrictestPolicy { chain_id, developer, index })
    };
    let by_key = ask(Some(consumer), None).ok();
    assert_eq!(by_key.policy.max_providers_to_pair, Some(2));
    assert_eq!(ask(None, Some(&format!("f0{consumer}-admin"))).ok(), by_key);
    ask(None, Some("admin")).refused(Error::BadProjectIndex { had: "admin".into() });
    ask(None, None).refused(Error::DeveloperOrIndex);
}

#[test]
fn policies_that_conflict_say_why_there_is_no_pairing() {
    let (mut market, consumer, _) = serving::<1>();
    let pairing = GetPairing { chain_id: FVM.into(), consumer: at(consumer) };
    let chain_policies = vec![ChainPolicy { chain_id: ETH.into(), ..ChainPolicy::default() }];
    adopt(&mut market, consumer, Policy { chain_policies, ..Policy::default() });
    market.ask_pairing(pairing.clone()).refused(Error::ChainNotAllowed { chain_id: FVM.into() });

    let within = |geolocation_profile| Policy { geolocation_profile, ..Policy::default() };
    adopt_both(&mut market, consumer, [Geolocation::EU, Geolocation::AS].map(within));
    market.ask_pairing(pairing).refused(Error::NoCommonRegion);
}

#[test]
fn faulty_policies_and_questions_are_refused() {
    let (mut market, consumer, []) = serving();
    let usual = Policy::default;
    for (policy, error) in [
        (Policy { total_cu_limit: 5, epoch_cu_limit: 6, ..usual() }, "EpochLimitAboveTotal"),
        (Policy { geolocation_profile: Geolocation(128), ..usual() }, "BadGeolocation"),
        (Policy { geolocation_profile: Geolocation::GLS, ..usual() }, "OnlyForPlans"),
        (Policy { selected_providers_mode: Disabled, ..usual() }, "OnlyForPlans"),
        (Policy { selected_providers: vec![at(1)], ..usual() }, "SelectionUnused"),
        (Policy { selected_providers: vec![at(1); 101], ..usual() }, "TooLong"),
    ] {
        set(&mut market, consumer, Some(policy)).refused_as(error);
    }
    let none = SetSubscriptionPolicy { indices: vec![], policy: None };
    market.tell_projects(consumer, none).refused(empty("indices"));

    market.ask_pairing(query(None, None)).refused(Error::DeveloperOrIndex);
    market.ask_pairing(query(Some(consumer), Some("admin"))).refused(Error::DeveloperOrIndex);
    market.ask_pairing(query(None, Some("admin"))).refused_as("BadProjectIndex");
    let unknown = EffectivePolicy { chain_id: "NONE".into(), ..query(Some(consumer), None) };
    market.ask_pairing(unknown).refused_as("UnknownSpec");
}

#[test]
fn entitlements_are_answered_in_order_with_each_refusal_named() {
    let (mut market, consumer, [provider]) = serving();
    market.serve(consumer, provider, 40).ok();
    let usage = |developer, epoch| Usage { developer, chain_id: FVM.into(), epoch };
    let granted = market.ask_projects(GetEntitlement { usage: usage(consumer, 60) }).ok();
    let Entitlement { month_price, subscription_cu_left, project_used_cu, .. } = granted.clone();
    assert_eq!((month_price, subscription_cu_left, project_used_cu), (plan().price, 99_960, 40));
    let usages = vec![usage(provider, 60), usage(consumer, 60), usage(consumer, 61)];
    let refused = |reason: &str| Ruling::Refused(reason.into());
    assert_eq!(
        market.ask_projects(GetEntitlements { usages }).ok(),
        [
            refused("NotADeveloper"),
            Ruling::Granted(granted.clone().into()),
            refused("EpochNotKept")
        ]
    );

    let terms = Terms {
        entitlement: granted,
        is_new: false,
        is_hand_picked: false,
        payer: consumer,
        plan_epoch_cu: 10_000,
        plan_month_cu: 100_000,
        subscription_used_cu: 40,
    };
    assert_eq!(market.ask_projects(GetTerms { usage: usage(consumer, 60) }).ok(), terms);
    market.ask_projects(GetTerms { usage: usage(provider, 60) }).refused_as("NotADeveloper");
    let usages = vec![usage(consumer, 60), usage(provider, 60)];
    assert_eq!(
        market.ask_projects(GetAllTerms { usages }).ok(),
        [Verdict::Granted(terms.into()), Verdict::Refused("NotADeveloper".into())]
    );
}
